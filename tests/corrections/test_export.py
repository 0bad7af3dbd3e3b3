import numpy as np
import pyloudnorm
import pytest
import soundfile
import soxr

import rtsep
from rtsep.audio.reader import AudioReader
from rtsep.corrections.corrected import Corrected, Rename
from rtsep.corrections.export import export
from rtsep.corrections.loudness import CEILING, limited
from rtsep.corrections.order import Order
from rtsep.corrections.result import read_result
from rtsep.simulation.sources import whole_source
from tests.corrections.made_up import RATE, SECONDS, audio_of, edit_summary, write_folder


@pytest.fixture
def corrected(folder):
    return Corrected.of(read_result(folder))


@pytest.mark.parametrize(
    ("name", "least_db"), [("wav", 120), ("wav16", 70), ("wav24", 115), ("flac", 100), ("m4a", 20), ("mp3", 20)]
)
def test_what_is_heard_in_a_stretch_comes_out_in_each_format(corrected, folder, tmp_path, name, least_db):
    order = Order(folder=tmp_path / "x", gains={1: 0.5, 2: 0, 4: 2}, is_mix=True, format=name, stretch=(1, 4))
    (path,), warnings = export(corrected, order)
    assert (path.name, warnings) == (f"Speaker 1 + telephone 0.01-0.04.{'wav' if 'wav' in name else name}", [])
    with AudioReader(path) as reader:
        written = reader.first_seconds(3)
    audio = audio_of(folder)
    wanted = (0.5 * audio[1] + 2 * audio[4])[RATE : 4 * RATE]
    assert np.std(written - wanted) < np.std(wanted) * 10 ** (-least_db / 20)


def test_files_are_named_for_their_sources_and_replace_nothing(corrected, tmp_path):
    for stream_id, name in {1: "../a/b: c?", 2: "con", 3: "é" * 200, 4: "BACKGROUND"}.items():
        corrected = corrected.after(Rename(stream_id, name))
    order = Order(folder=tmp_path / "x", gains=dict.fromkeys(corrected.ids, 1), is_mix=False)
    names = ["_a_b_ c_.wav", "_con.wav", "é" * 90 + ".wav", "BACKGROUND.wav", "Background (2).wav"]
    assert export(corrected, order)[0] == [order.folder / name for name in names]
    assert export(corrected, order)[0][1].name == "_con (2).wav"
    assert len(list(order.folder.iterdir())) == 10


def test_speakers_are_levelled_and_other_sources_are_not(corrected, folder, tmp_path):
    order = Order(folder=tmp_path / "x", gains={1: 1, 2: 1, 3: 1, 4: 1}, is_mix=False, levels_speakers=True)
    *people, telephone = (soundfile.read(path, dtype="float32")[0] for path in export(corrected, order)[0])
    talk = [audio[audio.any(axis=1)] for audio in people]
    assert [pyloudnorm.Meter(RATE).integrated_loudness(each) for each in talk] == pytest.approx([-23] * 3, abs=0.1)
    np.testing.assert_array_equal(telephone, audio_of(folder)[4])


def test_what_would_clip_is_lowered_with_a_warning(corrected, tmp_path):
    paths, warnings = export(corrected, Order(folder=tmp_path, gains={1: 10, 3: 10}, is_mix=False, format="flac"))
    assert warnings == ["all is 7.0 dB lower, so that nothing clips"]
    assert [np.abs(soundfile.read(path)[0]).max() for path in paths] == pytest.approx([0.891, 0.446], abs=0.01)


@pytest.mark.parametrize("name", ["wav", "wav16", "wav24"])
def test_a_stretch_keeps_its_place_in_the_timecode(tmp_path, name):
    corrected = Corrected.of(read_result(write_folder(tmp_path / "out", time_reference=1000)))
    (path,), _ = export(corrected, Order(folder=tmp_path, gains={1: 1}, is_mix=False, format=name, stretch=(2, 3)))
    with AudioReader(path) as reader:
        assert (reader.time_reference, reader.frames) == (1000 + 2 * RATE, RATE)


def test_a_cancelled_or_empty_export_leaves_nothing(corrected, tmp_path):
    def cancel(done_seconds, all_seconds):
        if done_seconds > 0.7 * all_seconds:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        export(corrected, Order(folder=tmp_path / "x", gains={1: 1, 2: 1}, is_mix=False), cancel)
    with pytest.raises(rtsep.InputError, match="nothing to export"):
        export(corrected, Order(folder=tmp_path / "x", gains={1: 0}, is_mix=True))
    assert not list((tmp_path / "x").iterdir())


@pytest.mark.parametrize(("name", "subtype"), [("wav16", "PCM_16"), ("wav24", "PCM_24"), ("wav", "FLOAT")])
def test_silence_stays_silent_at_each_depth(corrected, tmp_path, name, subtype):
    (path,), _ = export(corrected, Order(folder=tmp_path, gains={2: 1}, is_mix=False, format=name))
    assert soundfile.info(path).subtype == subtype
    assert not soundfile.read(path)[0][: 3 * RATE].any()


def test_dither_keeps_a_tone_that_is_under_the_last_bit(corrected, folder, tmp_path):
    gain = 0.3 / 2**15 / 0.2
    (path,), _ = export(corrected, Order(folder=tmp_path, gains={1: gain}, is_mix=False, format="wav16"))
    written, wanted = soundfile.read(path)[0], gain * audio_of(folder)[1]
    assert np.sum(written * wanted) / np.sum(wanted**2) == pytest.approx(1, abs=0.05)


def test_mono_does_not_cancel_a_voice_whose_channels_are_opposed(corrected, folder, tmp_path):
    paths, _ = export(corrected, Order(folder=tmp_path, gains={1: 1, 3: 1}, is_mix=False, is_mono=True))
    alike, opposed = (soundfile.read(path, dtype="float32")[0] for path in paths)
    np.testing.assert_allclose(alike, audio_of(folder)[1].mean(axis=1), atol=1e-7)
    assert np.std(opposed) == pytest.approx(np.std(audio_of(folder)[3]), rel=0.01)


@pytest.mark.parametrize(("is_mix", "is_mono"), [(False, False), (True, True)])
def test_a_real_voice_reaches_the_loudness_of_a_podcast_with_its_true_peaks_held(folder, tmp_path, is_mix, is_mono):
    voice = whole_source("voice-en", RATE)[: SECONDS * RATE].copy()
    voice[5 * RATE] = 3 * np.abs(voice).max()  # a click
    soundfile.write(folder / "stream-1.wav", 0.01 * np.column_stack([voice, voice]), RATE, "FLOAT")
    edit_summary(folder, lambda summary: summary["streams"][0].update(active=[[0.5, 11.5]]))
    order = Order(folder=tmp_path, gains={1: 1}, is_mix=is_mix, is_mono=is_mono, levels_speakers=True, target_lufs=-16)
    (path,), warnings = export(Corrected.of(read_result(folder)), order)
    written = soundfile.read(path)[0]
    assert (pyloudnorm.Meter(RATE).integrated_loudness(written), warnings) == (pytest.approx(-16, abs=0.5), [])
    true_peak = max(np.abs(each).max() for each in (written, soxr.resample(written, 1, 8)))
    assert true_peak == pytest.approx(CEILING, rel=0.02)


def test_the_limiter_leaves_alone_what_is_far_from_a_peak():
    audio = np.full((RATE, 2), 0.3, np.float32) * np.hanning(RATE).astype(np.float32)[:, None]
    audio[RATE // 2] = 2
    held = limited(audio, RATE)
    assert np.abs(held).max() <= CEILING * 1.001
    np.testing.assert_allclose(held[: RATE * 45 // 100], audio[: RATE * 45 // 100], rtol=1e-5)
