"""Files that a crash cut short, or that are damaged otherwise."""

import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import rtsep
from rtsep.audio.reader import AudioReader
from rtsep.store import rig_file
from tests.audio.media import encode, noise, read

AUDIO = noise(40000)
RIG = Path(__file__).parents[1] / "fixtures" / "format-1.rig"


def patched(path, **patches):
    """Overwrites the bytes that follow each chunk's name."""
    content = bytearray(path.read_bytes())
    for name, patch in patches.items():
        start = content.index(name.encode()) + 4
        content[start : start + len(patch)] = patch
    path.write_bytes(content)
    return path


def written(path, kind="WAV", subtype="PCM_16", endian="FILE"):
    samples = AUDIO if subtype == "FLOAT" else np.int16(AUDIO * 32768)
    soundfile.write(path, samples, 16000, subtype, endian, kind)
    return path


@pytest.mark.parametrize(
    ("form", "patches", "cause"),
    [
        ((), {"RIFF": bytes(4), "data": bytes(4)}, "no length"),
        ((), {"data": bytes(4)}, "no length"),
        (("WAVEX", "FLOAT"), {"data": bytes(4)}, "no length"),
        (("WAV", "PCM_24", "BIG"), {"data": bytes(4)}, "no length"),
        (("RF64",), {"ds64": b"\x1c" + bytes(27)}, "header"),
        ((), {"RIFF": b"\xff" * 4, "data": b"\xff" * 4}, "more sound"),
        ((), {"RIFF": struct.pack("<I", 4036), "data": struct.pack("<I", 4000)}, "less sound"),
    ],
)
def test_a_wav_with_a_wrong_length_is_read_to_its_real_end_with_a_warning(tmp_path, form, patches, cause):
    path = patched(written(tmp_path / "a.wav", *form), **patches)
    samples, told = read(path)
    assert (np.array_equal(samples, AUDIO), cause in told) == (True, True)
    with AudioReader(path) as reader:
        reader.seek(39000)
        assert np.array_equal(next(reader.blocks()), AUDIO[39000:])


def test_a_compressed_wav_with_no_length_is_read_too(tmp_path):
    samples, told = read(patched(written(tmp_path / "a.wav", "WAV", "IMA_ADPCM"), data=bytes(4)))
    assert (len(samples) >= len(AUDIO), "no length" in told) == (True, True)


def test_a_wav_that_ends_inside_a_frame_loses_only_that(tmp_path):
    path = written(tmp_path / "a.wav")
    path.write_bytes(path.read_bytes()[: 44 + 4 * 1000 + 3])
    samples, told = read(path)
    assert (np.array_equal(samples, AUDIO[:1000]), "more sound" in told) == (True, True)


@pytest.mark.parametrize("trailer", [b"LIST\4\0\0\0INFO", b"TAGa title".ljust(128), b"ID3\3\0\0\0\0\0\0", b"\0"])
def test_a_tag_after_the_samples_is_not_sound(tmp_path, trailer):
    path = written(tmp_path / "a.wav")
    path.write_bytes(path.read_bytes() + trailer)
    samples, told = read(path)
    assert (np.array_equal(samples, AUDIO), told) == (True, "")


@pytest.mark.parametrize("stated", [4 * len(AUDIO), 0xFFFFFFFF], ids=["wrapped", "saturated"])
def test_a_plain_wav_past_4_gb_is_read_whole(tmp_path, stated):
    path = patched(written(tmp_path / "a.wav"), data=struct.pack("<I", stated))
    with path.open("r+b") as file:  # a hole, so it takes no disk
        file.seek(44 + 2**32)
        file.write(np.int16(AUDIO * 32768).tobytes())
    with AudioReader(path) as reader:
        assert reader.frames == 2**30 + len(AUDIO)
        reader.seek(2**30 - 20000)
        assert np.array_equal(np.concatenate(list(reader.blocks()))[20000:], AUDIO)
    path.unlink()


def test_a_flac_that_is_cut_short_or_has_a_hole_keeps_its_times(tmp_path):
    content = written(tmp_path / "a.flac", "FLAC").read_bytes()
    middle = len(content) // 2
    (tmp_path / "cut.flac").write_bytes(content[:middle])
    samples, told = read(tmp_path / "cut.flac")
    assert (len(samples) > 15000, "cut short" in told) == (True, True)
    assert np.array_equal(samples, AUDIO[: len(samples)])
    (tmp_path / "hole.flac").write_bytes(content[:middle] + bytes(500) + content[middle + 500 :])
    samples, told = read(tmp_path / "hole.flac")
    assert (np.array_equal(samples[30000:], AUDIO[30000:]), "damaged" in told) == (True, True)


def test_an_ogg_that_lost_a_page_says_so(tmp_path):
    soundfile.write(tmp_path / "a.ogg", AUDIO, 16000)
    content = (tmp_path / "a.ogg").read_bytes()
    middle = len(content) // 2
    (tmp_path / "a.ogg").write_bytes(content[:middle] + bytes(100) + content[middle + 100 :])
    samples, told = read(tmp_path / "a.ogg")
    assert f"damaged: {(len(AUDIO) - len(samples)) / 16000:.2f} s are missing" in told


def test_an_m4a_that_is_cut_short_is_read_if_it_has_its_index(tmp_path):
    for name, options in (("first.m4a", {"movflags": "faststart"}), ("last.m4a", {})):
        content = encode(tmp_path / name, AUDIO, 16000, "aac", options=options).read_bytes()
        (tmp_path / name).write_bytes(content[: len(content) // 2])
    samples, told = read(tmp_path / "first.m4a")
    assert (len(samples) > 15000, "cut short" in told) == (True, True)
    with pytest.raises(rtsep.InputError, match=r"last\.m4a.*index is missing"):
        read(tmp_path / "last.m4a")


@pytest.fixture(scope="module")
def sound_files(tmp_path_factory):
    folder, short = tmp_path_factory.mktemp("whole"), AUDIO[:6000]
    for kind in ("wav", "wavex", "rf64", "w64", "aiff", "caf", "au", "flac", "ogg", "mp3"):
        soundfile.write(folder / f"a.{kind}", short, 16000)
    for name, codec in (("a.opus", "libopus"), ("a.webm", "libopus"), ("a.wv", "wavpack"), ("a.ts", "aac")):
        encode(folder / name, short, 16000, codec)
    encode(folder / "a.mp4", short, 16000, "aac", video=True, options={"movflags": "faststart"})
    return [path.read_bytes() for path in sorted(folder.iterdir())]


PATCHES = st.lists(
    st.tuples(
        st.integers(0, 100) | st.integers(0, 1500),
        st.binary(min_size=1, max_size=4) | st.sampled_from([bytes(4), b"\xff" * 4, b"\xff\xff\xff\x7f"]),
    ),
    max_size=3,
)
CUTS = st.none() | st.integers(0, 100) | st.integers(0, 5000)


def spoiled(content, patches, cut):
    changed = bytearray(content)
    for start, patch in patches:
        changed[start : start + len(patch)] = patch
    return changed[:cut]


@settings(max_examples=400)
@given(kind=st.integers(0, 14), patches=PATCHES, cut=CUTS)
def test_damaged_audio_is_read_or_refused_by_name(sound_files, tmp_path_factory, kind, patches, cut):
    path = tmp_path_factory.getbasetemp() / "hurt.audio"
    path.write_bytes(spoiled(sound_files[kind], patches, cut))
    try:
        with AudioReader(path) as reader:
            frames = sum(len(block) for block in reader.blocks())
        outcome = 0 < frames < 70 * reader.sample_rate + 10**6
    except rtsep.InputError as error:
        outcome = "hurt.audio" in str(error) and "\n" not in str(error)
    assert outcome


@settings(max_examples=60)
@given(
    patches=st.lists(st.tuples(st.integers(0, 2000), st.text('0123456789-e.,[]{}"', max_size=3).map(str.encode))),
    cut=st.none() | st.integers(0, 2000),
)
def test_a_damaged_rig_file_works_or_is_refused_by_name(tmp_path_factory, patches, cut):
    path = tmp_path_factory.getbasetemp() / "hurt.rig"
    path.write_bytes(spoiled(RIG.read_bytes(), patches, cut))
    try:
        rig = rig_file._read(path)
        outcome = np.isfinite(rig.direct_covariances(np.linspace(0, 8000, 9), np.arange(-90.0, 91, 30))).all()
    except rtsep.InputError as error:
        outcome = "hurt.rig" in str(error)
    assert outcome
