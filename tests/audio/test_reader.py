"""Seeking, pairs of mono files, and pipes."""

import io
import struct
import sys
import tempfile

import numpy as np
import pytest
import soundfile

import rtsep
from rtsep.audio.reader import AudioReader
from tests.audio.media import encode, noise, read

AUDIO = noise(80000)


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.wav", "pcm_s16le"),
        ("a.flac", "flac"),
        ("a.m4a", "alac"),
        ("a.m4a", "aac"),
        ("a.mp3", "libmp3lame"),
        ("a.aac", "aac"),
        ("a.ts", "aac"),
        ("a.mka", "flac"),
        ("a.opus", "libopus"),
    ],
)
def test_blocks_start_where_the_reader_was_sent(tmp_path, name, codec):
    with AudioReader(encode(tmp_path / name, AUDIO, 8000, codec)) as reader:
        whole = np.concatenate(list(reader.blocks()))
        assert reader.frames == pytest.approx(len(whole), rel=0.05)
        for frame in (70001, 17, 50000, 0):
            reader.seek(frame)
            np.testing.assert_allclose(next(reader.blocks(0.5)), whole[frame : frame + 4000], atol=2e-3)
        assert np.array_equal(np.concatenate(list(reader.blocks(0.013))), whole[4000:])
        reader.seek(10**9)
        assert (list(reader.blocks()), reader.warnings) == ([], [])


def sides(tmp_path, left, right, right_rate=8000):
    soundfile.write(tmp_path / "L.wav", left, 8000, "FLOAT")
    return tmp_path / "L.wav", encode(tmp_path / "R.wv", right, right_rate, "wavpack")


def test_two_mono_files_are_left_and_right(tmp_path):
    pair = sides(tmp_path, AUDIO[:, :1], AUDIO[:, 1:])
    assert (np.array_equal(read(pair)[0], AUDIO), read(pair)[1]) == (True, "")
    assert np.array_equal(read(pair, (2, 1))[0], AUDIO[:, ::-1])
    samples, told = read(sides(tmp_path, AUDIO[:, :1], AUDIO[:100, 1:]))
    assert (samples.shape, samples[100:, 1].any(), "differ in length" in told) == (AUDIO.shape, False, True)
    assert rtsep.separate(sides(tmp_path, AUDIO[:800, :1], AUDIO[:800, 1:])).background.shape == (800, 2)


def test_files_that_cannot_be_left_and_right_are_refused(tmp_path):
    with pytest.raises(rtsep.InputError, match="8000 and 16000 Hz"):
        read(sides(tmp_path, AUDIO[:, :1], AUDIO[:, 1:], 16000))
    with pytest.raises(rtsep.InputError, match="one channel each, not 2 and 1"):
        read(sides(tmp_path, AUDIO, AUDIO[:, 1:]))


class Pipe(io.RawIOBase):
    """It cannot seek, and gives a little at a time."""

    def __init__(self, content):
        self.rest = io.BytesIO(content)

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.rest.readinto(memoryview(buffer)[:4093])


def pipe_in(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Pipe(content))))


@pytest.mark.parametrize("stated", [0xFFFFFFFF, 0x7FFFF000, 0, 6000, None], ids=["ffmpeg", "sox", "0", "stale", "true"])
@pytest.mark.parametrize("rewindable", [False, True])
def test_a_piped_wav_is_read_whole_whatever_length_it_states(tmp_path, monkeypatch, stated, rewindable):
    soundfile.write(tmp_path / "a.wav", np.int16(AUDIO * 32768), 8000, "PCM_24")
    content = (tmp_path / "a.wav").read_bytes()
    if stated is None:
        pipe_in(monkeypatch, content + b"LIST\4\0\0\0INFO")
    else:
        pipe_in(monkeypatch, content[:4] + bytes(4) + content[8:40] + stated.to_bytes(4, "little") + content[44:])
    if not rewindable:
        monkeypatch.delattr(tempfile, "TemporaryFile")
    with AudioReader("-", rewindable=rewindable) as reader:
        for _ in range(1 + rewindable):
            reader.seek(0)
            assert np.array_equal(np.concatenate(list(reader.blocks())), AUDIO)
    assert (reader.name, reader.warnings) == ("standard input", [])


def test_a_pipe_may_hold_another_format_but_not_nothing(tmp_path, monkeypatch):
    pipe_in(monkeypatch, encode(tmp_path / "a.m4a", AUDIO, 8000, "alac").read_bytes())
    with AudioReader("-", rewindable=False) as reader:
        assert np.array_equal(np.concatenate(list(reader.blocks())), AUDIO)
    pipe_in(monkeypatch, b"")
    with pytest.raises(rtsep.InputError, match="standard input is empty"):
        read("-")


@pytest.mark.parametrize("rewindable", [False, True])
def test_wavs_that_follow_each_other_in_a_pipe_are_read_whole_and_a_cut_is_told(tmp_path, monkeypatch, rewindable):
    soundfile.write(tmp_path / "a.wav", AUDIO, 8000, "FLOAT")
    soundfile.write(tmp_path / "b.wav", AUDIO[:, 0], 8000, "FLOAT")
    first, second = (tmp_path / "a.wav").read_bytes(), (tmp_path / "b.wav").read_bytes()
    pipe_in(monkeypatch, first + b"LIST\4\0\0\0INFO" + second[:-4000])
    with AudioReader("-", rewindable=rewindable) as reader:
        assert np.array_equal(np.concatenate(list(reader.blocks())), np.r_[AUDIO, AUDIO[:-1000, [0, 0]]])
    assert sum("cut short" in warning for warning in reader.warnings) == 1


@pytest.mark.parametrize("form", ["plain", "rf64", "last", "crashed", "piped", "pair"])
def test_a_broadcast_wavs_timecode_is_found(tmp_path, monkeypatch, form):
    path, late_evening = tmp_path / "a.wav", 23 * 3600 * 96000
    soundfile.write(path, AUDIO[:1000, 0], 96000, format="RF64" if form == "rf64" else "WAV")
    with AudioReader(path) as reader:
        assert reader.time_reference is None
    content, bext = path.read_bytes(), struct.pack("<4sI338xQ256x", b"bext", 602, late_evening)
    content = content + bext if form == "last" else content.replace(b"fmt ", bext + b"fmt ", 1)
    path.write_bytes(content[:-100] if form == "crashed" else content)
    pipe_in(monkeypatch, content)
    with AudioReader({"piped": "-", "pair": (path, path)}.get(form, path), rewindable=False) as reader:
        assert reader.time_reference == late_evening
