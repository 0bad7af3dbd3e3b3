import numpy as np
import pyloudnorm
import pytest
import soundfile

import rtsep
from rtsep.audio.reader import AudioReader
from rtsep.corrections import loudness
from rtsep.corrections.corrected import Corrected, Rename
from rtsep.corrections.export import export
from rtsep.corrections.order import Order
from rtsep.corrections.result import read_result
from tests.corrections.made_up import RATE, audio_of, write_folder


@pytest.fixture
def corrected(folder):
    return Corrected.of(read_result(folder))


@pytest.mark.parametrize(("suffix", "least_db"), [("wav", 120), ("flac", 100), ("m4a", 20)])
def test_what_is_heard_in_a_stretch_comes_out_in_each_format(corrected, folder, tmp_path, suffix, least_db):
    order = Order(folder=tmp_path / "x", gains={1: 0.5, 2: 0, 4: 2}, is_mix=True, format=suffix, stretch=(1, 4))
    (path,), warnings = export(corrected, order)
    assert (path.name, warnings) == (f"Speaker 1 + telephone 0.01-0.04.{suffix}", [])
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


def test_speakers_are_levelled_and_other_sources_are_not(corrected, folder, tmp_path, monkeypatch):
    monkeypatch.setattr(loudness, "_PIECE_SECONDS", 2)
    order = Order(folder=tmp_path / "x", gains={1: 1, 2: 1, 3: 1, 4: 1}, is_mix=False, levels_speakers=True)
    *people, telephone = (soundfile.read(path, dtype="float32")[0] for path in export(corrected, order)[0])
    talk = [audio[audio.any(axis=1)] for audio in people]
    assert [pyloudnorm.Meter(RATE).integrated_loudness(each) for each in talk] == pytest.approx([-23] * 3, abs=0.1)
    np.testing.assert_array_equal(telephone, audio_of(folder)[4])


def test_what_would_clip_is_lowered_with_a_warning(corrected, tmp_path):
    paths, warnings = export(corrected, Order(folder=tmp_path, gains={1: 10, 3: 10}, is_mix=False, format="flac"))
    assert warnings == ["all is 7.0 dB lower, so that nothing clips"]
    assert [np.abs(soundfile.read(path)[0]).max() for path in paths] == pytest.approx([0.891, 0.446], abs=0.01)


def test_a_stretch_keeps_its_place_in_the_timecode(tmp_path):
    corrected = Corrected.of(read_result(write_folder(tmp_path / "out", time_reference=1000)))
    (path,), _ = export(corrected, Order(folder=tmp_path, gains={1: 1}, is_mix=False, stretch=(2, 3)))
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
