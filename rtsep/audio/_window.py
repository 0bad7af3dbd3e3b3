"""A stretch of a file's bytes, which reads as a file of its own."""

import io
import re
from collections.abc import Iterator
from typing import BinaryIO

_SEARCH_BYTES = 2**20
_LONGEST_MATCH_BYTES = 64


class Window:
    """Each has its own position, so several can read one file in turns. It has no name for FFmpeg to judge it by."""

    def __init__(self, file: BinaryIO, start: int = 0, end: int | None = None) -> None:
        self.size = (file.seek(0, io.SEEK_END) if end is None else end) - start
        self._file, self._start, self._position = file, start, 0

    def part(self, start: int = 0, end: int | None = None) -> "Window":
        return Window(self._file, self._start + start, self._start + (self.size if end is None else end))

    def at(self, position: int, count: int) -> bytes:
        """Fewer bytes at the end, and none outside."""
        if not 0 <= position < self.size:
            return b""
        self._file.seek(self._start + position)
        return self._file.read(min(count, self.size - position))

    def tail(self, count: int) -> bytes:
        return self.at(max(0, self.size - count), count)

    def find_all(self, pattern: re.Pattern[bytes]) -> Iterator[int]:
        for start in range(0, self.size, _SEARCH_BYTES):
            matches = pattern.finditer(self.at(start, _SEARCH_BYTES + _LONGEST_MATCH_BYTES))
            yield from (start + match.start() for match in matches if match.start() < _SEARCH_BYTES)

    def read(self, count: int) -> bytes:
        content = self.at(self._position, count)
        self._position += len(content)
        return content

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = offset + (0, self._position, self.size)[whence]
        if not 0 <= position < 2**62:  # a damaged index points anywhere
            return -1
        self._position = position
        return position

    def tell(self) -> int:
        return self._position
