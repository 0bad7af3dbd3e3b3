"""Chooses a decoder by what a file or a pipe holds, whatever its name."""

import io
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO, NamedTuple

import soundfile

from rtsep.audio._composite import EndToEnd
from rtsep.audio._extent import CUT_SHORT, missing_end, parts_of
from rtsep.audio._wav import MP3_TAG, PIPE_HEADER_BYTES, MendedWav, PipedWav, WavHeader, read_header, real_data_bytes
from rtsep.audio._window import Window
from rtsep.audio.decoder import CHUNK_FRAMES, AudioDecoder, Warn, check_shape, check_track
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError

STANDARD_INPUT = Path("-")

_UNKNOWN_FRAMES = 2**62
# libsndfile guesses an MP3's length, stops there, and lets its decoder write to the terminal.
_MPEG_START = re.compile(rb"ID3|\xff[\xe0-\xff]")


class Opened(NamedTuple):
    decoder: AudioDecoder
    time_reference: int | None
    """A Broadcast WAV's timecode, in frames since midnight."""


def open_audio(path: Path, name: str, warn: Warn, stack: ExitStack, *, track: int | None, rewindable: bool) -> Opened:
    """What is opened goes on `stack`. A pipe is first copied to a temporary file, if it cannot be read as it comes."""
    file = _opened(path, name, stack)
    if is_piped := is_pipe(path):
        start = file.read(PIPE_HEADER_BYTES)
        header = read_header(Window(io.BytesIO(start)))
        if header and header.subtype and not rewindable:
            _check_wav(header, name, track)
            return Opened(PipedWav(file, name, warn, header, start), header.time_reference)
        copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        copy.write(start)
        shutil.copyfileobj(file, copy)
        file = copy
    if not (whole := Window(file)).size:
        raise InputError(f"{name} is empty")
    parts = parts_of(whole)
    header, choice = read_header(parts[0]), _Choice(name, track, is_piped)
    decoder = _of_one(file, parts[0], choice, warn, stack) if len(parts) == 1 else _of_joined(parts, choice, warn)
    if header is None or header.time_reference is None:
        return Opened(decoder, None)
    return Opened(decoder, min(header.time_reference * decoder.sample_rate // max(1, header.sample_rate), 2**64 - 1))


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


class _Choice(NamedTuple):
    name: str
    track: int | None
    is_piped: bool


def _of_one(file: BinaryIO, part: Window, choice: _Choice, warn: Warn, stack: ExitStack) -> AudioDecoder:
    header = read_header(part)
    if decoder := _checked(part, header, choice, warn):
        return decoder
    if _MPEG_START.match(part.at(0, 3)) or (header and header.format_tag == MP3_TAG) or _has_ogg_tracks(part):
        return _media(part, choice, warn)
    try:
        sound = stack.enter_context(soundfile.SoundFile(_own_descriptor(file)))
    except soundfile.LibsndfileError:
        return _without_libsndfile(part, header, choice, warn)
    check_shape(choice.name, sound.samplerate, sound.channels)
    if not header and not 0 < sound.frames < _UNKNOWN_FRAMES:
        return _media(part, choice, warn)
    check_track(choice.name, choice.track, 1)
    return _SoundFile(sound, choice.name, warn, lambda: _media(part, choice, warn))


def _of_joined(parts: Sequence[Window], choice: _Choice, warn: Warn) -> AudioDecoder:
    """A part that cannot be read is left out, unless none can."""
    decoders, errors = [], []
    for number, part in enumerate(parts, 1):

        def warn_of_part(text: str, number: int = number) -> None:
            warn(f"{text} (in part {number} of {len(parts)} that were joined)" if ":" in text else text)

        try:
            header = read_header(part)
            decoder = _checked(part, header, choice, warn_of_part)
            decoders.append(decoder or _without_libsndfile(part, header, choice, warn_of_part))
        except InputError as error:
            errors.append(error)
            warn_of_part(f"a part is left out: {error}")
    if not decoders:
        raise errors[0]
    return EndToEnd(decoders, warn)


def _checked(part: Window, header: WavHeader | None, choice: _Choice, warn: Warn) -> AudioDecoder | None:
    """Warns of a wrong end. A WAV with one needs a decoder of its own, which is returned."""
    if header is None:
        if warning := missing_end(part):
            warn(warning)
        return None
    _check_wav(header, choice.name, choice.track)
    if (data_bytes := real_data_bytes(part, header)) == header.data_bytes:
        return None
    if data_bytes < (header.stated_bytes or 0):
        warn(f"{CUT_SHORT}: its header says there is more sound than there is")
    elif not choice.is_piped:
        warn(_wrong_length(header, data_bytes))
    return MendedWav(part, header, data_bytes) if header.subtype else _media(part, choice, warn, whole_wav=True)


def _check_wav(header: WavHeader, name: str, track: int | None) -> None:
    check_shape(name, header.sample_rate, header.channel_count)
    check_track(name, track, 1)
    if header.is_too_wide:
        raise InputError(f"{name} has {header.bits}-bit integer samples: save it with 32 bits or fewer, or as float")


def _without_libsndfile(part: Window, header: WavHeader | None, choice: _Choice, warn: Warn) -> AudioDecoder:
    return MendedWav(part, header, header.data_bytes) if header and header.subtype else _media(part, choice, warn)


def _media(part: Window, choice: _Choice, warn: Warn, *, whole_wav: bool = False) -> AudioDecoder:
    from rtsep.audio._media import open_media  # PyAV is slow to load

    return open_media(part, choice.name, warn, choice.track, whole_wav=whole_wav)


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


def _has_ogg_tracks(part: Window) -> bool:
    """Of several tracks, libsndfile sees only the first. Each has a first page of its own."""
    return part.at(0, 4) == b"OggS" and part.at(0, 4096).count(b"OggS\0\2") > 1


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
