"""Chooses a decoder by what a file or a pipe holds, whatever its name."""

import io
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Generator
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

import soundfile

from rtsep.audio._wav import MP3_TAG, MendedWav, PipedWav, WavHeader, read_header, real_data_bytes
from rtsep.audio.decoder import CHUNK_FRAMES, AudioDecoder, check_shape, check_track
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError

STANDARD_INPUT = Path("-")
Warn = Callable[[str], None]

_PIPE_HEADER_BYTES = 65536
_OGG_PAGE_BYTES = 65536
_UNKNOWN_FRAMES = 2**62
# libsndfile guesses an MP3's length, stops there, and lets its decoder write to the terminal.
_MPEG_START = re.compile(rb"ID3|\xff[\xe0-\xff]")


def open_decoder(
    path: Path, name: str, warn: Warn, stack: ExitStack, *, track: int | None, rewindable: bool
) -> AudioDecoder:
    """What is opened goes on `stack`. A pipe is first copied to a temporary file, if it cannot be read as it comes."""
    file = _opened(path, name, stack)
    if is_pipe(path):
        start = file.read(_PIPE_HEADER_BYTES)
        header = read_header(io.BytesIO(start))
        if header and header.subtype and not rewindable:
            check_shape(name, header.sample_rate, header.channel_count)
            check_track(name, track, 1)
            return PipedWav(file, header, start)
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        copy.write(start)
        shutil.copyfileobj(file, copy)
        return _decoder(copy, name, warn, stack, track, is_piped=True)
    return _decoder(file, name, warn, stack, track, is_piped=False)


def is_pipe(path: Path) -> bool:
    """Standard input, a named pipe, or a shell's <(...)."""
    try:
        return path == STANDARD_INPUT or path.is_fifo()
    except OSError:
        return False


def _opened(path: Path, name: str, stack: ExitStack) -> BinaryIO:
    if path == STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("- reads standard input, and nothing is piped in: try ffmpeg -i FILE -f wav - | rtsep ...")
        return sys.stdin.buffer
    try:
        if path.is_char_device():
            raise InputError(f"{name} is a device, not an audio file")
        if path.is_dir() and os.access(path, os.R_OK):
            raise InputError(f"{name} is a folder, not an audio file")
        return stack.enter_context(path.open("rb"))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None


def _decoder(
    file: BinaryIO, name: str, warn: Warn, stack: ExitStack, track: int | None, *, is_piped: bool
) -> AudioDecoder:
    def media(*, whole_wav: bool = False) -> AudioDecoder:
        from rtsep.audio._media import Media  # PyAV is slow to load

        return Media(file, name, warn, track=track, whole_wav=whole_wav)

    file.seek(0)
    start = file.read(32)
    if not start:
        raise InputError(f"{name} is empty")
    if header := read_header(file):
        check_shape(name, header.sample_rate, header.channel_count)
        check_track(name, track, 1)
        if header.is_too_wide:
            raise InputError(
                f"{name} has {header.bits}-bit integer samples: save it with 32 bits or fewer, or as float"
            )
        if (data_bytes := real_data_bytes(file, header)) != header.data_bytes:
            if not is_piped:
                warn(_wrong_length(header, data_bytes))
            return MendedWav(file, header, data_bytes) if header.subtype else media(whole_wav=True)
        if header.format_tag == MP3_TAG:
            return media()
    if _MPEG_START.match(start) or _is_chained_ogg(file, start):
        return media()
    try:
        sound = stack.enter_context(soundfile.SoundFile(_own_descriptor(file)))
    except soundfile.LibsndfileError:
        return MendedWav(file, header, header.data_bytes) if header and header.subtype else media()
    check_shape(name, sound.samplerate, sound.channels)
    if not header and not 0 < sound.frames < _UNKNOWN_FRAMES:
        return media()
    check_track(name, track, 1)
    return _SoundFile(sound, name, warn, media)


def _own_descriptor(file: BinaryIO) -> int:
    """For libsndfile to close, whether or not it takes the file."""
    file.seek(0, io.SEEK_END)  # drops what Python has buffered, since the two share their position
    descriptor = os.dup(file.fileno())
    os.lseek(descriptor, 0, os.SEEK_SET)
    return descriptor


def _wrong_length(header: WavHeader, data_bytes: int) -> str:
    fault = "gives no length"
    if header.data_bytes:
        fault = f"says there is {'more' if header.data_bytes > data_bytes else 'less'} sound than there is"
    return f"its header {fault}, as after a crash or past 4 GB; it is read to its real end"


def _is_chained_ogg(file: BinaryIO, start: bytes) -> bool:
    """Of several recordings in one Ogg file, libsndfile reads only the first. Each has its own serial number."""
    if not start.startswith(b"OggS"):
        return False
    file.seek(max(0, file.seek(0, io.SEEK_END) - _OGG_PAGE_BYTES))
    return file.read().rpartition(b"OggS")[2][10:14] != start[14:18]


class _SoundFile:
    """Through libsndfile. Where that stops at damage, PyAV reads on."""

    def __init__(self, sound: soundfile.SoundFile, name: str, warn: Warn, fallback: Callable[[], AudioDecoder]) -> None:
        self.sample_rate: int = sound.samplerate
        self.channel_count: int = sound.channels
        self.frames: int | None = sound.frames
        self._sound, self._name, self._warn, self._fallback = sound, name, warn, fallback
        self._rescuer: AudioDecoder | None = None

    def chunks(self, start_frame: int) -> Generator[Float32, None, None]:
        frame = start_frame
        if self._rescuer is None:
            try:
                if frame >= self._sound.frames:
                    return
                if frame != self._sound.tell():
                    self._sound.seek(frame)
                while len(chunk := self._sound.read(CHUNK_FRAMES, "float32", always_2d=True)):
                    frame += len(chunk)
                    yield chunk
            except soundfile.LibsndfileError:
                self._rescuer = self._fallback()
            else:
                if (lost_seconds := (self._sound.frames - frame) / self.sample_rate) > 0:
                    self._warn(f"it is damaged: {lost_seconds:.2f} s are missing, so what follows them comes early")
                return
        if (self._rescuer.sample_rate, self._rescuer.channel_count) != (self.sample_rate, self.channel_count):
            raise InputError(f"{self._name} is damaged after {frame / self.sample_rate:.1f} s")
        yield from self._rescuer.chunks(frame)
