import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtsep
from benchmarks.scenes import Part, build_scene

HEAD = rtsep.Settings(rig="binaural")


def run(engine, blocks):
    """Streams by id, with the background as 0, and the reports and events."""
    outputs = [*map(engine.process, blocks), engine.flush()]
    background = np.concatenate([output.background for output in outputs])
    audio, position = {0: background}, 0
    for output in outputs:
        assert output.start_frame == position
        for key, piece in output.streams.items():
            audio.setdefault(key, np.zeros_like(background))[position : position + len(piece)] = piece
        position += len(output.background)
    return audio, [r for output in outputs for r in output.reports], [e for output in outputs for e in output.events]


def assert_same(first, second):
    assert first[0].keys() == second[0].keys()
    for key in first[0]:
        np.testing.assert_array_equal(first[0][key], second[0][key])
    assert first[1:] == second[1:]


@pytest.fixture(scope="module")
def short(two_talkers):
    return two_talkers.mixture[:32077]


@pytest.fixture(scope="module")
def whole(short):
    result = run(rtsep.Engine(16000), [short])
    assert len(result[0]) == 3
    return result


@settings(max_examples=6)
@given(cuts=st.lists(st.integers(0, 32077), max_size=40))
def test_any_split_into_blocks_gives_the_same_output(short, whole, cuts):
    assert_same(run(rtsep.Engine(16000), np.split(short, sorted(cuts))), whole)


@pytest.mark.parametrize("size", [1, 128, 129])
def test_even_blocks_give_the_same_output(short, whole, size):
    assert_same(run(rtsep.Engine(16000), np.split(short, range(size, len(short), size))), whole)


def test_reset_gives_a_fresh_engine(short, whole):
    engine = rtsep.Engine(16000)
    engine.process(short[::-1, ::-1] * 5)
    engine.reset()
    assert_same(run(engine, [short]), whole)


@pytest.mark.parametrize(("sample_rate", "latency_ms"), [(16000, 16), (44100, 16), (48000, 8)])
def test_no_output_depends_on_input_later_than_the_latency(sample_rate, latency_ms):
    mixture = build_scene([Part("voice-en", 40), Part("voice-it", -30)], 1.5, sample_rate=sample_rate).mixture
    chosen = rtsep.Settings(latency_ms=latency_ms)
    engine = rtsep.Engine(sample_rate, chosen)
    assert engine.latency_seconds <= latency_ms / 1000
    before, *_ = run(engine, [mixture])
    birth = int(np.flatnonzero(before[2].any(axis=1))[0])
    for cut in (birth, birth + engine.latency_frames - 1, sample_rate + 7):
        changed = mixture.copy()
        changed[cut:] = 3 * mixture[cut:, ::-1]
        after, *_ = run(rtsep.Engine(sample_rate, chosen), [changed])
        safe = cut - engine.latency_frames + 1
        for key in before.keys() | after.keys():
            silence = np.zeros_like(mixture)
            np.testing.assert_array_equal(before.get(key, silence)[:safe], after.get(key, silence)[:safe])
    # The last change, made while the streams were running, did reach back into the latency.
    assert not np.array_equal(before[1][safe:cut], after[1][safe:cut])


def test_output_is_ready_within_the_latency(short):
    engine, ready = rtsep.Engine(16000, HEAD), 0
    for given_frames in range(1, 1000):
        ready += len(engine.process(short[given_frames : given_frames + 1]).background)
        assert given_frames - ready < engine.latency_frames


@pytest.mark.parametrize("sample_rate", [8000, 11025, 22050, 96000, 192000])
def test_streams_and_background_add_up_to_the_input_at_any_rate(sample_rate):
    mixture = build_scene([Part("voice-en", 40)], 1.2, rt60_seconds=0.15, sample_rate=sample_rate).mixture
    audio, *_ = run(rtsep.Engine(sample_rate, HEAD), [mixture])
    assert audio.keys() == {0, 1}
    assert audio[1].dtype == audio[0].dtype == np.float32
    np.testing.assert_allclose(sum(audio.values()), mixture, atol=1e-4)


@pytest.mark.parametrize("frames", [0, 1, 127, 128, 129])
def test_a_few_samples_come_back_whole(short, frames):
    audio, *_ = run(rtsep.Engine(16000, rtsep.Settings(azimuths=(10,))), [short[:frames]])
    np.testing.assert_allclose(sum(audio.values()), short[:frames], atol=1e-6)


def test_the_callers_block_is_left_alone(short):
    block = short.copy()
    block[5] = np.nan
    rtsep.Engine(16000).process(block)
    np.testing.assert_array_equal(block[6:], short[6:])
    assert np.isnan(block[5]).all()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rtsep.Engine(4000), "4000 Hz"),
        (lambda: rtsep.Engine(16000, channel_count=3), "not 3"),
        (lambda: rtsep.Engine(16000).process(np.zeros((2, 500))), r"\(2, 500\)"),
        (lambda: rtsep.Engine(16000).process(np.zeros((500, 2), np.int16)), "int16"),
        (lambda: rtsep.separate(np.zeros((500, 2))), "sample_rate"),
        (lambda: rtsep.separate(np.zeros((2, 500)), 16000), r"\(frames, channels\)"),
        (lambda: rtsep.Settings(max_source=2), "did you mean 'max_sources'"),
        (lambda: rtsep.Settings().replace(latency_ms=1), "latency_ms"),
    ],
)
def test_a_wrong_call_names_its_cause(call, cause):
    with pytest.raises(rtsep.InputError, match=cause):
        call()


def test_a_flushed_engine_asks_for_a_reset(short):
    engine = rtsep.Engine(16000)
    engine.flush()
    with pytest.raises(rtsep.InputError, match="reset"):
        engine.process(short)
