"""Joins and ends in MPEG's streams, which have no header for the whole: bare audio, transport and program streams."""

import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from rtsep.audio._window import Window

MP3_START = re.compile(rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xff]")
PACK_START = b"\0\0\1\xba"

_ADTS_START = re.compile(rb"\xff[\xf0\xf1\xf8\xf9]")
_AC3_START = b"\x0b\x77"
_ID3 = re.compile(rb"ID3[\2-\4]\0[\0\x10\x20\x40\x80\xc0][\0-\x7f]{4}")
_LENGTH_FRAMES = re.compile(rb"Xing\0\0\0"), re.compile(rb"Info\0\0\0")
_SIDE_INFO_BYTES = 9, 17, 32
_SHORTEST_MP3_BYTES = 1024
_TAIL_BYTES = 32768
_KILOBITS = {
    "1, layer 2": (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    "1, layer 3": (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    "AC-3": (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640),
    "2": (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_PACKET_BYTES = 188
_PACKETS_AT_ONCE = 8192


def tag_bytes(head: bytes) -> int:
    """The size of the ID3v2 tag that `head` starts with, or 0."""
    if not _ID3.match(head):
        return 0
    return 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1])) + (10 if head[5] & 0x10 else 0)


def without_end_tags(file: Window) -> Window:
    """A decoder would take ID3v1 and APE tags for damaged sound."""
    end = file.size - 128 if file.at(file.size - 128, 3) == b"TAG" else file.size
    if (footer := file.at(end - 32, 32)).startswith(b"APETAGEX"):
        end -= int.from_bytes(footer[12:16], "little") + (32 if footer[23] & 0x80 else 0)
    return file.part(0, end) if end > 0 else file


def states_its_length(file: Window) -> bool:
    """Whether an MP3's first frame counts the others."""
    first = file.at(tag_bytes(file.at(0, 10)), 48)
    return first[36:40] == b"VBRI" or any(
        (match := pattern.search(first)) and int.from_bytes(first[match.end() :][:1]) & 1 for pattern in _LENGTH_FRAMES
    )


def mp3_joins(file: Window) -> Iterator[int]:
    """A file starts with a tag, or with a frame that holds its length."""
    marks = {
        start - 4 - count
        for pattern in _LENGTH_FRAMES
        for start in file.find_all(pattern)
        for count in _SIDE_INFO_BYTES
        if MP3_START.match(frame := file.at(start - 4 - count, 4 + count)) and not any(frame[6:])
    }
    sound_start = 0
    for mark in sorted({0, *marks, *file.find_all(_ID3)}):
        tag_end = mark + tag_bytes(file.at(mark, 10))
        if mark >= sound_start + _SHORTEST_MP3_BYTES and MP3_START.search(file.at(tag_end, _SHORTEST_MP3_BYTES)):
            yield mark
            sound_start = tag_end
        elif sound_start == mark:
            sound_start = tag_end


def frame_bytes(head: bytes) -> int:
    """Of the MP2, MP3, AAC or AC-3 frame that `head` starts with, or 0."""
    if len(head) >= 6 and _ADTS_START.match(head):
        return int.from_bytes(head[3:6]) >> 5 & 0x1FFF
    if len(head) >= 6 and head.startswith(_AC3_START):
        return _ac3_frame_bytes(head)
    if len(head) < 3 or not MP3_START.match(head):
        return 0
    version, layer, bit_rate, rate = head[1] >> 3 & 3, 4 - (head[1] >> 1 & 3), head[2] >> 4, head[2] >> 2 & 3
    if layer == 1 or bit_rate in (0, 15) or rate == 3:
        return 0
    kilobits = _KILOBITS[f"1, layer {layer}" if version == 3 else "2"][bit_rate - 1]
    sample_rate = (44100, 48000, 32000)[rate] // {3: 1, 2: 2, 0: 4}[version]
    return (72000 if layer == 3 and version != 3 else 144000) * kilobits // sample_rate + (head[2] >> 1 & 1)


def _ac3_frame_bytes(head: bytes) -> int:
    if head[5] >> 3 > 10:  # E-AC-3
        return 2 * (int.from_bytes(head[2:4]) & 0x7FF) + 2
    rate, size = head[4] >> 6, head[4] & 0x3F
    if rate == 3 or size > 37:
        return 0
    return 2 * (96000 * _KILOBITS["AC-3"][size // 2] // (48000, 44100, 32000)[rate] + (size & 1 if rate == 1 else 0))


def ends_inside_a_frame(file: Window) -> bool:
    tail = file.tail(_TAIL_BYTES)
    for match in re.finditer(rb"\xff|\x0b", tail):
        position, count = match.start(), 0
        while size := frame_bytes(tail[position : position + 6]):
            position, count = position + size, count + 1
        if count >= 4 and position > len(tail) - 6:  # fewer in a row may be chance
            return position > len(tail) or tail[position : position + 1] == match[0]
    return False


def ends_inside_a_pack(file: Window) -> bool:
    _, found, pack = file.tail(_TAIL_BYTES).rpartition(PACK_START)
    if len(pack) < 10:
        return bool(found)
    position = 10 + (pack[9] & 7) if pack[0] >> 6 == 1 else 8
    while found and re.match(rb"\0\0\x01[\xbb-\xff]", head := pack[position : position + 6]):
        position += 6 + int.from_bytes(head[4:])
    return bool(found) and (position > len(pack) or pack[position:] in (b"\0", b"\0\0", b"\0\0\1"))


def pack_joins(file: Window) -> Iterator[int]:
    """Where a program stream's clock starts anew."""
    clocks = []
    for start in file.find_all(re.compile(PACK_START)):
        bits = int.from_bytes(file.at(start + 4, 4))
        # The clock's top 18 bits tick three times a second, and lie among marker bits that differ by version.
        if bits & 0xC4000400 == 0x44000400:
            clocks.append((start, (bits >> 27 & 7) << 29 | (bits >> 11 & 0x7FFF) << 14))
        elif bits & 0xF1000100 == 0x21000100:
            clocks.append((start, (bits >> 25 & 7) << 29 | (bits >> 9 & 0x7FFF) << 14))
    return _restarts(clocks)


def transport_packet_bytes(file: Window) -> int:
    """0 if it is no transport stream. Cameras put four bytes before each packet."""
    head = file.at(0, 5 * 192)
    return next((size for size in (188, 192) if head[size - _PACKET_BYTES :: size][:5] == b"GGGGG"), 0)


def ends_inside_a_packet(file: Window, packet_bytes: int) -> bool:
    rest_bytes = file.size % packet_bytes
    return file.tail(rest_bytes)[packet_bytes - _PACKET_BYTES :].startswith(b"G")


def transport_joins(file: Window, packet_bytes: int) -> list[int]:
    """Where the first programme's clock starts anew, or its tracks are replaced by others."""
    programmes: list[tuple[int, frozenset[bytes]]] = []
    clocks: list[tuple[int, int]] = []
    table_start = map_id = clock_id = last_clock_start = -1
    for start, packet in _tables_and_clocks(file, packet_bytes):
        packet_id = _thirteen_bits(packet, 1)
        if packet[3] & 0x20 and packet[4] and packet[5] & 0x10:
            if packet_id == clock_id:
                clocks.append((table_start if table_start > last_clock_start else start, int.from_bytes(packet[6:10])))
                last_clock_start = start
            continue
        payload = packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
        table = payload[1 + int.from_bytes(payload[:1]) :]
        body = table[8 : max(0, (_thirteen_bits(table, 1) & 0xFFF) - 1)]
        if packet_id == 0:
            listed = (_thirteen_bits(body, at + 2) for at in range(0, len(body), 4) if any(body[at : at + 2]))
            table_start, map_id = start, next(listed, -1)
        elif packet_id == map_id and table[:1] == b"\2":
            clock_id = _thirteen_bits(body, 0)
            programmes.append((table_start, frozenset(_tracks(body))))
    # One odd value is a fault of reception, so each change must be seen twice.
    runs = [run for _, group in itertools.groupby(programmes, key=lambda each: each[1]) if len(run := list(group)) > 1]
    joins = {new[0][0] for old, new in itertools.pairwise(runs) if old[0][1] - new[0][1] and new[0][1] - old[0][1]}
    return sorted({*joins, *_restarts(clocks)} - {0})


def _restarts(clocks: Sequence[tuple[int, int]]) -> Iterator[int]:
    """Of places and their 32-bit clocks, those where the clock goes back, for longer than one damaged value."""
    for (_, earlier), (_, last), (start, first), (_, second) in zip(*(clocks[at:] for at in range(4)), strict=False):
        if 0 < min(earlier, last) - max(first, second) < 2**31:  # more is the clock running over
            yield start


def _tables_and_clocks(file: Window, packet_bytes: int) -> Iterator[tuple[int, bytes]]:
    for start in range(0, file.size, _PACKETS_AT_ONCE * packet_bytes):
        content = file.at(start, _PACKETS_AT_ONCE * packet_bytes)
        rows = np.frombuffer(content, np.uint8, len(content) - len(content) % packet_bytes).reshape(-1, packet_bytes)
        rows = rows[:, -_PACKET_BYTES:]
        is_intact = (rows[:, 0] == ord("G")) & (rows[:, 1] < 0x80)
        starts_something = rows[:, 1] & 0x40 > 0
        has_clock = (rows[:, 3] & 0x20 > 0) & (rows[:, 4] > 0) & (rows[:, 5] & 0x10 > 0)
        for index in np.flatnonzero(is_intact & (starts_something | has_clock)):
            yield start + int(index) * packet_bytes, rows[index].tobytes()


def _tracks(programme_map: bytes) -> Iterator[bytes]:
    """Each one's codec and packet id."""
    position = 4 + (_thirteen_bits(programme_map, 2) & 0xFFF)
    while position + 5 <= len(programme_map):
        yield programme_map[position : position + 3]
        position += 5 + (_thirteen_bits(programme_map, position + 3) & 0xFFF)


def _thirteen_bits(content: bytes, position: int) -> int:
    return int.from_bytes(content[position : position + 2]) & 0x1FFF
