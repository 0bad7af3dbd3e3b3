"""Files with several sound tracks."""

import numpy as np
import pytest
import soundfile

import rtsep
from rtsep.audio.reader import AudioReader
from tests.audio.media import encode, film, noise, read

AUDIO = noise(19200, 4)
MONO = [(AUDIO[:, [channel]], 48000) for channel in range(4)]


@pytest.mark.parametrize("name", ["a.mxf", "a.mov", "a.mkv", "a.avi"])
def test_two_mono_tracks_are_left_and_right_unless_one_is_chosen(tmp_path, name):
    path = film(tmp_path / name, MONO[:2], "pcm_s24le")
    for choice, channels in (({}, [0, 1]), ({"channels": (2, 1)}, [1, 0]), ({"track": 2}, [1])):
        samples, told = read(path, **choice)
        assert (np.array_equal(samples, AUDIO[:, channels]), told) == (True, "")
    with AudioReader(path) as reader:
        reader.seek(10001)
        assert np.array_equal(next(reader.blocks()), AUDIO[10001:, :2])


def test_two_mono_tracks_in_an_ogg_file_are_left_and_right(tmp_path):
    samples, told = read(encode(tmp_path / "a.ogg", AUDIO[:, :1], 48000, "flac", tracks=2))
    assert (np.array_equal(samples, AUDIO[:, [0, 0]]), told) == (True, "")


def test_a_cameras_four_mono_tracks_are_four_channels(tmp_path):
    path = film(tmp_path / "a.mxf", MONO, "pcm_s24le")
    samples, told = read(path)
    assert (np.array_equal(samples, AUDIO[:, :2]), "--track" in told, "--channels" in told) == (True, True, True)
    assert np.array_equal(read(path, (4, 3))[0], AUDIO[:, [3, 2]])


def test_a_mono_track_that_starts_later_keeps_its_place_beside_the_other(tmp_path):
    skipped = iter((0, 3))
    path = film(tmp_path / "a.mkv", MONO[:2], "pcm_s16le", edit=lambda packets: packets[next(skipped) :])
    expected = AUDIO[:, :2].copy()
    expected[: 3 * 256, 1] = 0
    assert np.array_equal(read(path)[0], expected)


@pytest.mark.parametrize("first", [(AUDIO[:, :2], 48000), (AUDIO[:, :1], 44100)], ids=["stereo", "another rate"])
def test_other_tracks_are_no_pair_and_the_warning_names_the_option(tmp_path, first):
    path = film(tmp_path / "a.mkv", [first, MONO[3]], "pcm_s16le")
    samples, told = read(path)
    assert (np.array_equal(samples, first[0]), "track 1 of 2; --track" in told) == (True, True)
    samples, told = read(path, track=2)
    assert (np.array_equal(samples, AUDIO[:, 3:]), told) == (True, "")


def test_a_track_that_is_not_there_is_refused(tmp_path):
    path = film(tmp_path / "a.mkv", MONO[:2], "pcm_s16le")
    for track in (0, 3, 1.5):
        with pytest.raises(rtsep.InputError, match=f"a.mkv has no sound track {track}: its tracks are 1 to 2"):
            read(path, track=track)
    for name in ("a.wav", "a.flac", "a.mp3"):
        soundfile.write(tmp_path / name, AUDIO[:, :2], 48000)
        assert len(read(tmp_path / name, track=1)[0]) == len(AUDIO)
        with pytest.raises(rtsep.InputError, match="no sound track 2: it has only one"):
            read(tmp_path / name, track=2)
