"""Where a file ends by its own structure: before the last byte if another was joined on, or after it if it was cut."""

import itertools
import re
from collections.abc import Iterator

from rtsep.audio import _mpeg
from rtsep.audio._chunked import LAYOUTS, Layout, walk
from rtsep.audio._window import Window

CUT_SHORT = "it is cut short"

_OGG_START = re.compile(rb"OggS\0\x02\0{8}....\0{4}", re.DOTALL)
_FLV_START = re.compile(rb"FLV\x01[\x01\x04\x05]\0\0\0\x09\0\0\0\0")
_AUDIO_STARTS = [
    re.compile(start, re.DOTALL)
    for start in (
        rb"fLaC[\0\x80]\0\0\x22",
        rb"#!AMR(?:-WB)?\n",
        rb"TTA1\x01\0[\x01-\x10]\0[\x08\x10\x18]\0",
        # WavPack's first block: it starts at frame 0, holds some, and is of the first channels.
        rb"wvpk.{4}[\x02-\x10]\x04.{6}\0{4}(?!\0{4}).{5}[%b]"
        % re.escape(bytes(flags for flags in range(256) if flags & 8)),
    )
]
_VIDEO_STARTS = [
    _FLV_START,
    re.compile(rb"nut/multimedia container\0"),
    re.compile(rb"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01\x02"),  # MXF
]
_ANY_START = re.compile(
    b"|".join(each.pattern for each in (_OGG_START, *_AUDIO_STARTS, *_VIDEO_STARTS, *(each.start for each in LAYOUTS))),
    re.DOTALL,
)
_MOST_SEARCHED_BYTES = 2**29
"""Searching a long video would hold up its opening."""
_OGG_PAGE_BYTES = 65536
_OGG_LAST_PAGE = 4


def parts_of(file: Window) -> list[Window]:
    """The files that were joined end to end to make this one. Most often that is one."""
    parts = [file.part(start, end) for start, end in itertools.pairwise([0, *_joins(file), file.size])]
    return [_mpeg.without_end_tags(part) if _mpeg.MP3_START.match(_head(part)) else part for part in parts]


def missing_end(file: Window) -> str | None:
    """A warning, if the structure shows that the end is missing. Some formats show it only when they are decoded."""
    head = _head(file)
    if layout := _layout_of(head):
        is_cut = walk(file, layout, _starts_a_file).is_cut
    elif head.startswith(b"OggS"):
        return _missing_ogg_end(file)
    elif _mpeg.frame_bytes(head):
        is_cut = _mpeg.ends_inside_a_frame(file)
    elif packet_bytes := _mpeg.transport_packet_bytes(file):
        is_cut = _mpeg.ends_inside_a_packet(file, packet_bytes)
    elif head.startswith(_mpeg.PACK_START):
        is_cut = _mpeg.ends_inside_a_pack(file)
    else:
        is_cut = bool(_FLV_START.match(head)) and _ends_inside_an_flv_tag(file)
    return f"{CUT_SHORT}: its end is missing" if is_cut else None


def _head(file: Window) -> bytes:
    return file.at(_mpeg.tag_bytes(file.at(0, 10)), 32)


def _layout_of(head: bytes) -> Layout | None:
    return next((layout for layout in LAYOUTS if layout.start.match(head)), None)


def _starts_a_file(head: bytes) -> bool:
    return bool(_ANY_START.match(head))


def _joins(file: Window) -> Iterator[int]:
    start = 0
    while layout := _layout_of(file.at(start, 32)):
        rest = file.part(start)
        end = walk(rest, layout, _starts_a_file).end
        if end >= rest.size:
            return
        if not end or not _starts_a_file(rest.at(end, 32)):  # a size is wrong or was left open, or a tag follows
            found = rest.find_all(layout.start) if rest.size <= _MOST_SEARCHED_BYTES else ()
            if not (end := next(filter(None, found), 0)):
                return
        yield (start := start + end)
    yield from (start + join for join in _searched_joins(file.part(start)))


def _searched_joins(file: Window) -> Iterator[int]:
    head, is_small = _head(file), file.size <= _MOST_SEARCHED_BYTES
    if head.startswith(b"OggS"):
        # The first pages of all of a file's tracks follow each other.
        pages = list(file.find_all(_OGG_START))
        ends = {page + _ogg_page_bytes(file.at(page, 282)) for page in pages}
        yield from (page for page in pages if page and page not in ends)
    elif _mpeg.MP3_START.match(head):
        yield from _mpeg.mp3_joins(file)
    elif packet_bytes := _mpeg.transport_packet_bytes(file):
        yield from _mpeg.transport_joins(file, packet_bytes) if is_small else ()
    elif head.startswith(_mpeg.PACK_START) and is_small:
        yield from _mpeg.pack_joins(file)
    for pattern in (*_AUDIO_STARTS, *(_VIDEO_STARTS if is_small else ())):
        if pattern.match(head):
            yield from itertools.islice(file.find_all(pattern), 1, None)


def _ogg_page_bytes(page: bytes) -> int:
    count = int.from_bytes(page[26:27])
    return 27 + count + sum(page[27 : 27 + count])


def _missing_ogg_end(file: Window) -> str | None:
    _, mark, rest = file.tail(_OGG_PAGE_BYTES).rpartition(b"OggS\0")
    page = mark + rest
    if not mark:
        return None
    if len(page) < _ogg_page_bytes(page) or not (page[5] & _OGG_LAST_PAGE or len(page) == _ogg_page_bytes(page)):
        return f"{CUT_SHORT}: its end is missing"
    # Some voice recorders never write the mark.
    return None if page[5] & _OGG_LAST_PAGE else "it may be cut short: it lacks the mark that ends an Ogg file"


def _ends_inside_an_flv_tag(file: Window) -> bool:
    """Each tag is followed by its size."""
    size = int.from_bytes(file.tail(4))
    return int.from_bytes(file.at(file.size - 4 - size, 4)[1:]) + 11 != size
