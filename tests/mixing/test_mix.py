import numpy as np
import pytest
import soundfile

import rtsep
from benchmarks.measures import si_sdr_db
from rtsep.mixing.faders import BACKGROUND_ID, Faders
from rtsep.mixing.mix import with_kept_ranges_open
from rtsep.mixing.mixer import Mixer


def mixed(audio, mix, block_frames):
    engine = rtsep.Engine(16000, with_kept_ranges_open(rtsep.Settings(rig="binaural"), mix))
    mixer = Mixer(engine, mix)
    outputs = [engine.process(audio[start : start + block_frames]) for start in range(0, len(audio), block_frames)]
    return np.concatenate([mixer.process(output) for output in (*outputs, engine.flush())])


def gain_db(truth, audio, talker, part=slice(32000, None)):
    image = truth.images[talker][part]
    return si_sdr_db(audio[part], image) - si_sdr_db(truth.mixture[part], image)


@pytest.mark.parametrize(("option", "talker"), [("--keep=20:60", 0), ("--keep=−30°", 1), ("--mute=60..20", 1)])
def test_process_writes_the_mix(cli, talk_file, two_talkers, tmp_path, option, talker):
    assert cli("process", talk_file, "-o", tmp_path, "--rig", "binaural", option)[0] == 0
    assert gain_db(two_talkers, soundfile.read(tmp_path / "talk/mix.wav")[0], talker) > 5


def test_a_mix_from_an_earlier_run_does_not_linger(cli, talk_file, tmp_path):
    for options, exists in ((["--split-outputs"], True), (["--mute", "Speech"], True), ([], False)):
        assert cli("process", talk_file, "-o", tmp_path, *options)[0] == 0
        assert (tmp_path / "talk/mix.wav").exists() == exists


def test_a_kept_talker_is_heard_from_the_first_word(two_talkers):
    alone = two_talkers.images[0][:4000].astype(np.float32)
    assert np.std(mixed(alone, rtsep.Mix(keep=[(20, 60)]), 4000)) > 0.5 * np.std(alone)


def test_muting_by_label_lowers_the_named_streams(two_talkers):
    audio = mixed(two_talkers.mixture, rtsep.Mix(mute=["speech"]), 16000)
    assert np.std(audio[48000:]) < 0.5 * np.std(two_talkers.mixture[48000:])


@pytest.mark.parametrize("mix", [rtsep.Mix(mute=[(20, 60)]), rtsep.Mix(keep=["speech"])])
def test_any_split_into_blocks_gives_the_same_mix(two_talkers, mix):
    np.testing.assert_allclose(*(mixed(two_talkers.mixture, mix, size) for size in (100, 16000)), atol=1e-6)


def test_split_outputs_hold_one_talker_each(two_talkers):
    audio = mixed(two_talkers.mixture, rtsep.Mix(split=True), 16000)[32000:]
    assert audio.shape[1] == 4
    assert not audio[:, 2:].any()
    for microphone, image in enumerate(two_talkers.images):
        wanted = image[32000:, microphone]
        worse, better = sorted(si_sdr_db(audio[:, channel], wanted) for channel in (0, 1))
        assert better > 5 > 0 > worse


def test_a_change_fades_and_ends_at_the_chosen_depth():
    engine = rtsep.Engine(16000)
    mixer, steady = Mixer(engine, rtsep.Mix()), np.full((8000, 2), 0.5, np.float32)
    before = mixer.process(engine.process(steady))
    mixer.mix = rtsep.Mix(keep=["bell"], lower_db=20)
    audio = np.concatenate([before, mixer.process(engine.process(steady))])
    assert (audio[0, 0], audio[-1, 0]) == pytest.approx((0.5, 0.05))
    assert np.abs(np.diff(audio, axis=0)).max() < 0.002


@pytest.mark.parametrize(
    ("option", "cause"),
    [("--keep=speach", "'speech'"), ("--keep=20,60", "LOW:HIGH"), ("--mute=0:120", "120"), ("--lower=6", "--keep")],
)
def test_a_wrong_choice_gets_one_line_and_status_2(cli, talk_file, tmp_path, option, cause):
    status, _, errors = cli("process", talk_file, "-o", tmp_path, option)
    assert (status, len(errors.splitlines())) == (2, 1)
    assert cause in errors


@pytest.mark.parametrize(
    ("faders", "gains"),
    [
        (Faders(soloed=frozenset({2}), muted=frozenset({2})), (0, 0, 1)),
        (Faders(muted=frozenset({BACKGROUND_ID, 1}), gains_db={2: -20}), (0, 0, 0.1)),
        (Faders(soloed=frozenset({BACKGROUND_ID, 1}), gains_db={1: 6.0206}), (1, 2, 0)),
        (Faders(soloed=frozenset({1}), gains_db={1: -20}, is_bypassed=True), (1, 1, 1)),
    ],
)
def test_faders_act_before_the_next_report_and_without_a_click(faders, gains):
    mixer = Mixer(rtsep.Engine(16000, rtsep.Settings(azimuths=(40, -30))), rtsep.Mix())
    background, first, second = (np.full((1000, 2), level, np.float32) for level in (0.01, 0.1, 0.3))
    mixer.faders = faders
    output = rtsep.Output(start_frame=0, streams={1: first, 2: second}, background=background, reports=(), events=())
    audio = mixer.process(output)[:, 0]
    assert (audio[0], audio[-1]) == pytest.approx((0.41, np.dot(gains, (0.01, 0.1, 0.3))), abs=1e-3)
    assert np.abs(np.diff(audio)).max() < 0.001
