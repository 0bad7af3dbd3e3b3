"""Formats made of chunks that state their sizes, which shows where a file should end."""

import re
from collections.abc import Callable
from typing import Literal, NamedTuple

from rtsep.audio._window import Window

_PLACEHOLDER_BYTES = 0x7F000000
"""Writers that cannot go back to a 32-bit size state about 2 or 4 GB."""
_MOST_CHUNKS = 2_000_000
_SEGMENT, _CLUSTER = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"
_ASF_HEADER, _ASF_DATA = b"\x30\x26\xb2\x75", b"\x36\x26\xb2\x75"


class Chunk(NamedTuple):
    size: int
    """In bytes, with its header."""
    has_sound: bool
    """False where the size may be only a placeholder."""
    padding: int = 0


Reader = Callable[[bytes], Chunk | None]
"""Takes a chunk's first 32 bytes. None if they are no chunk, or if its size was left open."""


def _named(head: bytes, order: Literal["little", "big"], sound_name: bytes) -> Chunk | None:
    size, has_sound = int.from_bytes(head[4:8], order), head[:4] == sound_name
    if not re.match(rb"[ -~]{4}", head) or (has_sound and size <= 8):
        return None
    return Chunk(8 + size, has_sound and size < _PLACEHOLDER_BYTES, size % 2)


def _wave64(head: bytes) -> Chunk | None:
    size = int.from_bytes(head[16:24], "little")
    return Chunk(size, head[:4] == b"data", -size % 8) if 24 <= size < 2**60 else None


def _caf(head: bytes) -> Chunk | None:
    size = int.from_bytes(head[4:12])
    return Chunk(12 + size, head[:4] == b"data") if re.match(rb"[ -~]{4}", head) and size < 2**60 else None


def _au(head: bytes) -> Chunk | None:
    size = int.from_bytes(head[8:12])
    is_stated = head[:4] == b".snd" and 0 < size < _PLACEHOLDER_BYTES
    return Chunk(int.from_bytes(head[4:8]) + size, True) if is_stated else None


def _asf(head: bytes) -> Chunk | None:
    size = int.from_bytes(head[16:24], "little")
    return Chunk(size, head[:4] == _ASF_DATA) if 24 <= size < 2**60 else None


def _mp4(head: bytes) -> Chunk | None:
    size = int.from_bytes(head[8:16] if head[:4] == b"\0\0\0\1" else head[:4])
    return Chunk(size, head[4:8] in (b"mdat", b"moof")) if 8 <= size < 2**60 and size != 2**32 - 1 else None


def _matroska(head: bytes) -> Chunk | None:
    name_bytes = 9 - head[0].bit_length()
    if name_bytes > 4 or len(head) <= name_bytes or not head[name_bytes]:
        return None
    size_bytes = 9 - head[name_bytes].bit_length()
    name, unknown = head[:name_bytes], 2 ** (7 * size_bytes) - 1
    size = int.from_bytes(head[name_bytes : name_bytes + size_bytes].ljust(size_bytes, b"\0")) & unknown
    # A live recording leaves these sizes open, so the walk goes on inside.
    is_open = size == unknown and name in (_SEGMENT, _CLUSTER)
    return Chunk(name_bytes + size_bytes + (0 if is_open else size), name in (_SEGMENT, _CLUSTER, b"\xa0", b"\xa3"))


class Layout(NamedTuple):
    start: re.Pattern[bytes]
    first_chunk: int
    read: Reader


LAYOUTS = [
    Layout(re.compile(start, re.DOTALL), first_chunk, read)
    for start, first_chunk, read in (
        (rb"R(?:IFF|F64)....WAVE", 12, lambda head: _named(head, "little", b"data")),
        (rb"RIFX....WAVE", 12, lambda head: _named(head, "big", b"data")),
        (rb"RIFF....AVI LIST", 0, lambda head: _named(head, "little", b"RIFF")),
        (rb"FORM....AIF[FC]", 12, lambda head: _named(head, "big", b"SSND")),
        (rb"riff\x2e\x91\xcf\x11\xa5\xd6\x28\xdb", 40, _wave64),
        (rb"caff\0\x01\0\0desc", 8, _caf),
        (rb"\.snd\0\0......\0\0\0[\x01-\x1b]", 0, _au),
        (_ASF_HEADER + rb"\x8e\x66\xcf\x11\xa6\xd9", 0, _asf),
        (rb"\0\0\0.ftyp", 0, _mp4),
        (rb"\x1a\x45\xdf\xa3.{1,8}\x42\x86\x81", 0, _matroska),
    )
]


class Walk(NamedTuple):
    end: int
    """Where the chunks end, or another file begins."""
    is_cut: bool
    """Whether the sound should go on past the last byte."""


def walk(file: Window, layout: Layout, starts_a_file: Callable[[bytes], bool]) -> Walk:
    position = layout.first_chunk
    for _ in range(_MOST_CHUNKS):
        head = file.at(position, 32)
        if not head or (position and starts_a_file(head)) or not (chunk := layout.read(head)) or not chunk.size:
            break
        if position + chunk.size > file.size:
            return Walk(position, chunk.has_sound)
        position = min(position + chunk.size + chunk.padding, file.size)
    return Walk(position, False)
