"""A file that lost its end gets a warning, and a whole one never does."""

import struct

import pytest
import soundfile

import rtsep
from tests.audio.media import KINDS, encode, film, noise, read, saved

AUDIO = noise(96000)


@pytest.mark.parametrize(
    ("name", "codec"), [*KINDS.items(), ("a.opus", "libopus"), ("a.webm", "libopus"), ("live.webm", "libopus")]
)
def test_a_sound_file_that_is_cut_short_is_read_with_one_warning(tmp_path, name, codec):
    path = saved(tmp_path / name, AUDIO, 48000, codec)
    assert read(path)[1] == ""
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4 + 17])
    samples, told = read(path)
    assert (0.4 < len(samples) / len(AUDIO) < 0.9, "cut short" in told, "\n" in told) == (True, True, False)


@pytest.mark.parametrize("name", ["a.mxf", "a.mkv", "a.avi", "a.mov"])
def test_a_video_that_is_cut_short_is_read_with_a_warning(tmp_path, name):
    options = {"movflags": "faststart"} if name == "a.mov" else {}
    path = film(tmp_path / name, [(AUDIO[:48000], 48000)], "pcm_s16le", options=options)
    assert read(path)[1] == ""
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    assert "cut short" in read(path)[1]


def test_a_cut_between_two_frames_or_pages_shows_too(tmp_path):
    path = encode(tmp_path / "a.mp3", AUDIO, 48000, "libmp3lame")
    path.write_bytes(path.read_bytes()[: -20 * 384])
    assert "cut short: it ends after 1.5 s" in read(path)[1]
    content = encode(tmp_path / "a.opus", AUDIO, 48000, "libopus").read_bytes()
    (tmp_path / "a.opus").write_bytes(content[: content.rindex(b"OggS")])
    assert "may be cut short" in read(tmp_path / "a.opus")[1]


def test_a_file_that_lost_the_index_at_its_end_is_refused_as_cut_short(tmp_path):
    path = encode(tmp_path / "a.caf", AUDIO, 48000, "alac")
    path.write_bytes(path.read_bytes()[:100000])
    with pytest.raises(rtsep.InputError, match=r"a\.caf is cut short"):
        read(path)


APE_TAG = bytes(range(256)) * 8 + struct.pack("<8sIIII8x", b"APETAGEX", 2000, 2080, 0, 0)


@pytest.mark.parametrize("name", ["a.mp3", "bare.mp3", "a.flac", "a.aiff", "a.ogg", "a.m4a", "a.mka", "a.aac"])
def test_a_tag_or_padding_after_a_whole_file_is_no_cause_for_a_warning(tmp_path, name):
    path = saved(tmp_path / name, AUDIO[:24000], 48000, KINDS[name])
    content, frames = path.read_bytes(), len(read(path)[0])
    for trailer in (b"TAGa title".ljust(128, b"\0"), bytes(300), APE_TAG):
        path.write_bytes(content + trailer)
        samples, told = read(path)
        assert (len(samples), told) == (frames, ""), trailer[:3]


@pytest.mark.parametrize("name", ["a.aiff", "a.caf", "a.w64", "a.au"])
def test_an_odd_number_of_bytes_is_no_cause_for_a_warning(tmp_path, name):
    soundfile.write(tmp_path / name, AUDIO[:1001, 0], 8000, "PCM_24")
    assert read(tmp_path / name)[1] == ""
