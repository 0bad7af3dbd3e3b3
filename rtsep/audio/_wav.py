"""WAV files whose stated length cannot be trusted: those of a crash, of a pipe, or past 4 GB."""

import io
import math
import re
import struct
from collections.abc import Generator, Iterator
from typing import BinaryIO, Literal, NamedTuple

import soundfile

from rtsep.audio._converter import converted
from rtsep.audio._extent import CUT_SHORT
from rtsep.audio._window import Window
from rtsep.audio.decoder import CHUNK_FRAMES, Warn, check_shape
from rtsep.dsp.arrays import Float32

PIPE_HEADER_BYTES = 65536
_INTEGER, _EXTENSIBLE, MP3_TAG = 1, 0xFFFE, 0x55
_SUBTYPES = {
    (_INTEGER, 1): "PCM_U8",
    (_INTEGER, 2): "PCM_16",
    (_INTEGER, 3): "PCM_24",
    (_INTEGER, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
    (6, 1): "ALAW",
    (7, 1): "ULAW",
}
_MOST_CHUNKS = 1000
_WRAP_BYTES = 2**32
_PLACEHOLDER_BYTES = 0x7FFF0000
"""Writers that cannot go back to the header state about 2 or 4 GB."""
_WAV_START = re.compile(rb"(RIFF|RIFX|RF64|BW64)....WAVE", re.DOTALL)
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_APPENDED_TAG = re.compile(rb"TAG[ -~]{4}|ID3[\2-\4]\0|APETAGEX")
_LARGEST_PIPED_TRAILER_BYTES = 2**24
_TIME_REFERENCE = slice(338, 346)
"""In a bext chunk (EBU Tech 3285)."""


class WavHeader(NamedTuple):
    byte_order: Literal["little", "big"]
    format_tag: int
    channel_count: int
    sample_rate: int
    frame_bytes: int
    bits: int
    data_start: int
    data_bytes: int
    """As the header has it."""
    riff_end: int
    time_reference: int | None = None
    """A Broadcast WAV's timecode, in frames since midnight."""

    @property
    def subtype(self) -> str | None:
        """libsndfile's name for the samples, if they are not compressed."""
        sample_bytes = math.ceil(self.bits / 8)
        is_packed = self.frame_bytes == sample_bytes * self.channel_count > 0
        return _SUBTYPES.get((self.format_tag, sample_bytes)) if is_packed else None

    @property
    def stated_bytes(self) -> int | None:
        """None where the writer could not go back to say it."""
        return self.data_bytes if self.data_bytes < _PLACEHOLDER_BYTES else None

    @property
    def is_too_wide(self) -> bool:
        return self.format_tag == _INTEGER and 32 < self.bits < 64


def read_header(file: Window) -> WavHeader | None:
    """None if the file is no WAV, or ends before its samples begin."""
    file.seek(0)
    if not _WAV_START.match(start := file.read(12)):
        return None
    order: Literal["little", "big"] = "big" if start[:4] == b"RIFX" else "little"
    riff_bytes, long_data_bytes, layout = int.from_bytes(start[4:8], order), None, None
    header, time_reference = None, None
    for _ in range(_MOST_CHUNKS):
        head, body_start = file.read(8), file.tell()
        if len(head) < 8:
            break
        name, size = head[:4], int.from_bytes(head[4:], order)
        body = file.read(min(size, _TIME_REFERENCE.stop))
        if name == b"data" and layout and not header:
            size = long_data_bytes or size
            header = WavHeader(order, *layout, body_start, size, riff_bytes + 8)
        elif name == b"bext" and len(body) == _TIME_REFERENCE.stop:  # it may follow the samples
            low, high = struct.unpack(">II" if order == "big" else "<II", body[_TIME_REFERENCE])
            time_reference = high << 32 | low
        elif name == b"ds64" and len(body) >= 16:
            riff_bytes, long_data_bytes = struct.unpack("<QQ", body[:16])
        elif name == b"fmt " and len(body) >= 16:
            tag, channels, rate, frame_bytes, bits = struct.unpack(
                ">HHI4xHH" if order == "big" else "<HHI4xHH", body[:16]
            )
            tag = int.from_bytes(body[24:28], order) if tag == _EXTENSIBLE else tag
            layout = tag, channels, rate, frame_bytes, bits
        if file.seek(body_start + size + size % 2) < 0:
            break
    return header and header._replace(time_reference=time_reference)


def real_data_bytes(file: Window, header: WavHeader) -> int:
    """How many bytes of samples there are: as stated if that is where they end, and otherwise all that is there."""
    present = file.size - header.data_start
    if header.data_bytes > present:
        return present
    if header.data_bytes and header.riff_end == header.data_start + present < _WRAP_BYTES:
        return header.data_bytes
    for size in range(header.data_bytes, present + 1, _WRAP_BYTES):
        file.seek(header.data_start + size)
        if _is_trailer(file.read(9), header, present - size):
            return size
    return present


def _is_trailer(following: bytes, header: WavHeader, room_bytes: int) -> bool:
    """Whether the next 9 bytes, which may begin with a pad byte, are something other than more samples."""
    return len(following) <= 1 or any(
        _APPENDED_TAG.match(head)
        or (_CHUNK_NAME.match(head) and int.from_bytes(head[4:8], header.byte_order) < room_bytes)
        for head in (following, following[header.data_bytes % 2 :])
    )


def _decoded(content: bytes, header: WavHeader) -> Float32:
    """Whole frames only."""
    samples: Float32 = soundfile.read(
        io.BytesIO(content),
        dtype="float32",
        always_2d=True,
        samplerate=header.sample_rate,
        channels=header.channel_count,
        format="RAW",
        subtype=header.subtype,
        endian=header.byte_order,
    )[0]
    return samples


class MendedWav:
    """A file's uncompressed samples, to their real end."""

    def __init__(self, file: Window, header: WavHeader, data_bytes: int) -> None:
        self.sample_rate, self.channel_count = header.sample_rate, header.channel_count
        self._file, self._header, self._end_frame = file, header, data_bytes // header.frame_bytes
        self.frames: int | None = self._end_frame

    def chunks(self, start_frame: int) -> Generator[Float32, None, None]:
        for frame in range(start_frame, self._end_frame, CHUNK_FRAMES):
            self._file.seek(self._header.data_start + frame * self._header.frame_bytes)
            count = min(CHUNK_FRAMES, self._end_frame - frame)
            yield _decoded(self._file.read(count * self._header.frame_bytes), self._header)


class PipedWav:
    """Uncompressed samples as they arrive. `start` is what was read of the pipe to find the header."""

    def __init__(self, pipe: BinaryIO, name: str, warn: Warn, header: WavHeader, start: bytes) -> None:
        self.sample_rate, self.channel_count = header.sample_rate, header.channel_count
        self._pipe, self._name, self._warn, self._header, self._waiting = pipe, name, warn, header, start
        self._bytes_taken = 0
        self.frames = (header.stated_bytes or 0) // header.frame_bytes or None

    def chunks(self, start_frame: int) -> Generator[Float32, None, None]:
        if start_frame or self._bytes_taken:
            raise RuntimeError("a pipe can be read only once, from its start")
        yield from converted(self._pieces(), self.sample_rate, self.channel_count, self._warn)

    def _pieces(self) -> Iterator[tuple[Float32, int]]:
        header: WavHeader | None = self._header
        while header:
            check_shape(self._name, header.sample_rate, header.channel_count)
            self._take(header.data_start)
            yield from ((_decoded(content, header), header.sample_rate) for content in self._contents(header))
            header = self._next_header()

    def _contents(self, header: WavHeader) -> Iterator[bytes]:
        chunk_bytes, start = CHUNK_FRAMES * header.frame_bytes, self._bytes_taken
        if header.stated_bytes is not None:
            end = start + header.stated_bytes
            while content := self._take(min(chunk_bytes, end - self._bytes_taken)):
                yield content
            if self._bytes_taken < end:
                self._warn(f"{CUT_SHORT}: its header says there is more sound than there is")
            self._fill(13)
            if _is_trailer(self._waiting[:9], header, _LARGEST_PIPED_TRAILER_BYTES) or _WAV_START.search(
                self._waiting[:13]
            ):
                return
            self._take((start - self._bytes_taken) % header.frame_bytes)
        while content := self._take(chunk_bytes):
            yield content

    def _next_header(self) -> WavHeader | None:
        """That of a WAV that was joined on. The pipe is read to its end, or the writer would fail."""
        while True:
            self._fill(2 * PIPE_HEADER_BYTES)
            found = _WAV_START.search(self._waiting)
            if not self._take(found.start() if found else PIPE_HEADER_BYTES) and not found:
                return None
            if found:
                self._fill(PIPE_HEADER_BYTES)
                if (header := read_header(Window(io.BytesIO(self._waiting)))) and header.subtype:
                    return header
                self._warn("a compressed WAV that follows in the pipe is left out: read it from a file")
                self._take(len(found[0]))

    def _fill(self, count: int) -> None:
        self._waiting += self._pipe.read(max(0, count - len(self._waiting)))

    def _take(self, count: int) -> bytes:
        self._fill(count)
        taken, self._waiting = self._waiting[:count], self._waiting[count:]
        self._bytes_taken += len(taken)
        return taken
