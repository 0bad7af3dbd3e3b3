"""Past a limit comes a refusal, before any large allocation."""

import json
import struct
import tracemalloc
import zipfile
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import pytest
import soundfile

import rtsep
from rtsep.store import (
    _sofa,  # noqa: F401 (loading _sofa must not count as an allocation)
    rig_file,
)
from tests.audio.media import noise

FIXTURES = Path(__file__).parents[1] / "fixtures"


@contextmanager
def refused_with_little_memory(cause):
    tracemalloc.start()
    try:
        with pytest.raises(rtsep.InputError, match=cause):
            yield
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("channels", "rate", "cause"),
    [(129, 48000, "129 channels"), (65535, 48000, "65535 channels"), (2, 2**31, "2147483648 Hz"), (2, 0, "0 Hz")],
)
def test_a_header_with_too_many_channels_or_an_impossible_rate(tmp_path, channels, rate, cause):
    soundfile.write(tmp_path / "a.wav", noise(1000), 8000)
    content = (tmp_path / "a.wav").read_bytes()
    (tmp_path / "a.wav").write_bytes(content[:22] + struct.pack("<HI", channels, rate) + content[28:])
    for call in (rtsep.separate, lambda path: rtsep.learn(rtsep.Library(), path, label="a")):
        with refused_with_little_memory(rf"a\.wav.*{cause}"):
            call(tmp_path / "a.wav")


def library(path, change, compression=zipfile.ZIP_DEFLATED):
    """The released library, after `change(members, sounds)`."""
    with zipfile.ZipFile(FIXTURES / "format-1.sounds") as old:
        members = {name: old.read(name) for name in old.namelist()}
    index = json.loads(members["library.json"])
    change(members, index["sounds"])
    with zipfile.ZipFile(path, "w", compression) as new:
        for name, content in (members | {"library.json": json.dumps(index)}).items():
            new.writestr(name, content)
    return path


def lengthen(members, frames):
    flac = members["1/lesson-1.flac"]
    members["1/lesson-1.flac"] = flac[:22] + frames.to_bytes(4) + flac[26:]


def many_long_lessons(members, sounds):
    lengthen(members, 60 * 16000)
    sounds[0]["lessons"][:1] *= 1200


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda members, _: members.update({"1/templates": bytes(30_000_000)}), "larger than 16 MB"),
        (lambda members, _: lengthen(members, 2**32 - 1), "larger than a lesson"),
        (many_long_lessons, "more than 2 GB"),
        (lambda _, sounds: sounds.extend(sounds * 1000), "at most 2,000 labels"),
    ],
    ids=["array", "lesson", "lessons", "labels"],
)
def test_a_small_library_that_declares_too_much(tmp_path, change, cause):
    assert library(tmp_path / "a.sounds", change).stat().st_size < 500_000
    with refused_with_little_memory(rf"a\.sounds.*{cause}"):
        rtsep.load_library(tmp_path / "a.sounds")


def test_a_library_may_be_deflated_but_not_packed_in_a_way_that_has_no_bound(tmp_path):
    assert len(rtsep.load_library(library(tmp_path / "a.sounds", lambda *_: None)).labels) == 2
    with refused_with_little_memory("deflate"):
        rtsep.load_library(library(tmp_path / "a.sounds", lambda *_: None, zipfile.ZIP_BZIP2))


def test_too_many_folders_to_learn_are_refused_before_any_is_read(tmp_path):
    for number in range(2001):
        (tmp_path / str(number)).mkdir()
        (tmp_path / str(number) / "empty.wav").touch()
    with refused_with_little_memory("at most 2,000 labels"):
        rtsep.learn(rtsep.Library(), tmp_path)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [((1000, 2, 10**6), "100,000,000 values"), ((10**7, 2, 1), "measurements")],
)
def test_a_small_sofa_file_that_declares_a_huge_array(tmp_path, shape, cause):
    with netCDF4.Dataset(tmp_path / "a.sofa", "w") as file:
        dimensions = [file.createDimension(name, size) for name, size in zip("MRN", shape, strict=True)]
        file.createVariable("Data.IR", "i1", dimensions, zlib=True, chunksizes=(1, 1, 1))
    with refused_with_little_memory(rf"a\.sofa.*{cause}"):
        rtsep.load_rig(tmp_path / "a.sofa")


def test_a_rig_file_may_be_utf_16_but_not_huge(tmp_path):
    (tmp_path / "a.rig").write_text((FIXTURES / "format-1.rig").read_text(), "utf-16")
    assert len(rig_file._read(tmp_path / "a.rig").bearings) >= 3
    with (tmp_path / "a.rig").open("ab") as file:
        file.truncate(10**9)
    with refused_with_little_memory(r"a\.rig.*larger than 1 MB"):
        rtsep.load_rig(tmp_path / "a.rig")
