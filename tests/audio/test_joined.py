"""Files that were joined end to end, as by `cat`."""

from contextlib import closing

import numpy as np
import pytest

from rtsep.audio.reader import AudioReader
from rtsep.audio.wav_writer import WavWriter
from tests.audio.media import KINDS, encode, noise, read, saved


def tones(rate, frequencies_hz, seconds=1):
    return 0.25 * np.sin(2 * np.pi * np.outer(np.arange(seconds * rate) / rate, frequencies_hz))


def pitches_hz(samples, rate, seconds):
    spectra = np.abs(np.fft.rfft(samples[round(seconds * rate) :][: rate // 4], axis=0))
    assert spectra.max(axis=0) / (rate / 8) == pytest.approx(0.25, rel=0.15)
    return list(4 * spectra.argmax(axis=0))


def joined(path, *contents):
    path.write_bytes(b"".join(contents))
    return path


@pytest.mark.parametrize(("name", "codec"), KINDS.items())
def test_every_part_is_read_at_its_own_pitch_and_level(tmp_path, name, codec):
    mono = saved(tmp_path / name, tones(32000, [400]), 32000, codec).read_bytes()
    stereo = saved(tmp_path / name, tones(48000, [600, 1000]), 48000, codec).read_bytes()
    samples, told = read(joined(tmp_path / name, mono, stereo, mono))
    assert samples.shape == (pytest.approx(3 * 48000, abs=0.2 * 48000), 2)
    assert [pitches_hz(samples, 48000, at) for at in (0.4, 1.4, 2.4)] == [[400, 400], [600, 1000], [400, 400]]
    assert told == "its sample rate or its channels change on the way: all is read at 48000 Hz, with 2 channels"


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg", "a.mp3"])
def test_a_file_that_is_joined_to_itself_comes_twice_with_nothing_between(tmp_path, name):
    path = saved(tmp_path / name, noise(16000), 16000, KINDS[name])
    once = read(path)[0]
    samples, told = read(joined(path, *2 * [path.read_bytes() + (b"TAGa title".ljust(128) if "mp3" in name else b"")]))
    np.testing.assert_allclose(samples, np.tile(once, (2, 1)), atol=1e-4)
    assert told == ""


@pytest.mark.parametrize(("name", "codecs"), [("a.ts", ("mp2", "aac")), ("a.ogg", ("flac", "libopus"))])
def test_the_codec_may_change_at_a_join(tmp_path, name, codecs):
    parts = [encode(tmp_path / name, tones(48000, [400, 600]), 48000, codec).read_bytes() for codec in codecs]
    samples, told = read(joined(tmp_path / name, *parts))
    assert (len(samples), pitches_hz(samples, 48000, 1.4), told) == (pytest.approx(96000, abs=3000), [400, 600], "")


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ts", "bare.mp3"])
def test_a_seek_lands_in_the_right_part(tmp_path, name):
    shapes = (noise(3 * 16000, 1), 16000), (noise(4 * 24000), 24000)
    codec = "mp2" if name == "a.ts" else KINDS[name]
    path = joined(tmp_path / name, *(saved(tmp_path / name, *shape, codec).read_bytes() for shape in shapes))
    whole = read(path)[0]
    with AudioReader(path) as reader:
        for frame in (150001, 50000, 71000, 0):
            reader.seek(frame)
            np.testing.assert_allclose(next(reader.blocks(0.25)), whole[frame : frame + 6000], atol=2e-3)


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.mp3", "a.mka"])
def test_what_follows_a_part_that_was_cut_short_is_read(tmp_path, name):
    content = saved(tmp_path / name, noise(32000), 16000, KINDS[name]).read_bytes()
    once = read(tmp_path / name)[0]
    samples, told = read(joined(tmp_path / name, content[: len(content) // 2], content))
    assert (len(samples) > 40000, np.array_equal(samples[-len(once) :], once)) == (True, True)
    assert ("cut short" in told, "part 1 of 2" in told) == (True, True)


def test_a_part_that_cannot_be_read_is_named_and_costs_no_other(tmp_path):
    content = saved(tmp_path / "a.flac", noise(8000), 8000, None).read_bytes()
    samples, told = read(joined(tmp_path / "a.flac", content, content[:20], content))
    assert (len(samples), "left out" in told, "part 2 of 3" in told) == (16000, True, True)


def test_a_join_after_three_gigabytes_is_found(tmp_path):
    path, silence_bytes = saved(tmp_path / "a.wav", noise(8000), 8000, None), 3 * 2**30
    content = path.read_bytes()
    with closing(WavWriter(tmp_path / "long.wav", 8000, 2)) as writer:  # a hole, so it takes no disk
        writer.frames = silence_bytes // 8
    with (tmp_path / "long.wav").open("ab") as file:
        file.write(content)
    with AudioReader(tmp_path / "long.wav") as reader:
        reader.seek(silence_bytes // 8)
        assert np.array_equal(np.concatenate(list(reader.blocks())), read(path)[0])
