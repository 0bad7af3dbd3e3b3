"""Reads any stretch of a WAV file that rtsep wrote, or that another program has saved again."""

import os
import re
import struct
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from rtsep.audio.wav_writer import written_size_bytes
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError

_CHUNK, _FORMAT = struct.Struct("<4sI"), struct.Struct("<HHI6xH")
_TIME_REFERENCE = struct.Struct("<338xQ")
_IEEE_FLOAT = 3
_UNKNOWN_SIZE = 0xFFFFFFFF
_MOST_CHUNKS = 64
_LARGEST_ADPCM_BLOCK_FRAMES = 8192
Stamp = tuple[int, int]
"""A file's size and the time of its last change."""


@dataclass(frozen=True, kw_only=True)
class WavFile:
    """The file is open only while it is read, since Windows cannot replace an open one."""

    path: Path
    stamp: Stamp
    sample_rate: int
    channel_count: int
    frames: int
    time_reference: int | None
    data_start: int | None
    """In bytes, for 32-bit floats. libsndfile reads all other encodings."""
    has_own_header: bool = False
    """Whether rtsep was the last to write it."""
    most_padding_frames: int = 0
    """An encoding in blocks fills up the last one."""

    def read(self, start_frame: int, frames: int) -> Float32:
        """(frames, channels), with silence past the end."""
        audio = np.zeros((frames, self.channel_count), "<f4")
        if (there := min(frames, self.frames - start_frame)) > 0:
            with opened_unchanged(self.path, self.stamp) as file:
                if self.data_start is None:
                    _decode(file, start_frame, audio[:there])
                else:
                    file.seek(self.data_start + 4 * self.channel_count * start_frame)
                    file.readinto(audio[:there].data)  # type: ignore[attr-defined]
        return audio


def stamp_of(file: BinaryIO) -> Stamp:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns


def opened(path: Path) -> BinaryIO:
    if not path.is_file():  # a pipe would wait for ever
        raise InputError(f"{path} is missing")
    try:
        return path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def opened_unchanged(path: Path, stamp: Stamp) -> BinaryIO:
    file = opened(path)
    if stamp_of(file) != stamp:
        file.close()
        raise InputError(f"{path} has changed since its folder was opened: let its writer finish, and open it again")
    return file


def wav_file(path: Path) -> WavFile:
    with opened(path) as file:
        with suppress(struct.error, ValueError):
            return _parsed(path, file)
        import soundfile  # only for a file that another program saved, so that the window starts without it

        file.seek(0)
        try:
            with soundfile.SoundFile(file) as sound:
                return WavFile(
                    path=path,
                    stamp=stamp_of(file),
                    sample_rate=sound.samplerate,
                    channel_count=sound.channels,
                    frames=sound.frames,
                    time_reference=None,
                    data_start=None,
                    most_padding_frames=_LARGEST_ADPCM_BLOCK_FRAMES * bool(re.search("ADPCM|GSM|G72", sound.subtype)),
                )
        except soundfile.SoundFileError:
            raise InputError(f"{path} is damaged, or is no WAV file") from None


def _decode(file: BinaryIO, start_frame: int, audio: Float32) -> None:
    import soundfile

    with soundfile.SoundFile(file) as sound:
        if sound.seekable():
            sound.seek(start_frame)
        else:  # the telephone codecs
            for frame in range(0, start_frame, sound.samplerate):
                sound.read(min(sound.samplerate, start_frame - frame), "int16")
        sound.read(len(audio), out=audio)


def _parsed(path: Path, file: BinaryIO) -> WavFile:
    stamp, start = stamp_of(file), file.read(12)
    if start[:4] not in (b"RIFF", b"RF64") or start[8:] != b"WAVE":
        raise ValueError
    bodies: dict[bytes, bytes] = {}
    for _ in range(_MOST_CHUNKS):
        kind, size = _CHUNK.unpack(file.read(_CHUNK.size))
        if kind == b"data":
            break
        end = file.tell() + size + size % 2
        bodies[kind] = file.read(min(size, _TIME_REFERENCE.size))
        file.seek(end)
    encoding, channel_count, sample_rate, bits = _FORMAT.unpack_from(bodies.get(b"fmt ", b""))
    if kind != b"data" or (encoding, bits) != (_IEEE_FLOAT, 32) or channel_count not in (1, 2):
        raise ValueError
    there_bytes = stamp[0] - file.tell()
    return WavFile(
        path=path,
        stamp=stamp,
        sample_rate=sample_rate,
        channel_count=channel_count,
        frames=(there_bytes if size == _UNKNOWN_SIZE else min(size, there_bytes)) // (4 * channel_count),
        time_reference=_TIME_REFERENCE.unpack(bodies[b"bext"])[0] if b"bext" in bodies else None,
        data_start=file.tell(),
        has_own_header=written_size_bytes(path) is not None,
    )
