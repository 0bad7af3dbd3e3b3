"""A ring buffer for one producer and one consumer."""

from mmap import mmap

import numpy as np
from numpy.typing import DTypeLike

from rtsep.dsp.arrays import Floats

_COUNTER_BYTES = 16


class Ring:
    """Rows in memory that is allocated once, and that two processes may share. Nothing here waits.

    Each side changes only its own counter, and only after its copy is done, so there is no lock.
    """

    def __init__(
        self, memory: mmap | bytearray, offset: int, capacity: int, width: int, dtype: DTypeLike = np.float32
    ) -> None:
        self.capacity = capacity
        self._counters = np.frombuffer(memory, np.int64, 2, offset)
        self._rows = np.frombuffer(memory, dtype, capacity * width, offset + _COUNTER_BYTES).reshape(capacity, width)

    @staticmethod
    def size_bytes(capacity: int, width: int, dtype: DTypeLike = np.float32) -> int:
        return _COUNTER_BYTES + capacity * width * np.dtype(dtype).itemsize

    @property
    def written(self) -> int:
        return int(self._counters[0])

    @property
    def taken(self) -> int:
        return int(self._counters[1])

    @property
    def waiting(self) -> int:
        return self.written - self.taken

    def write(self, rows: Floats) -> bool:
        """Add all of `rows` (rows, width), or none if they do not fit."""
        if len(rows) > self.capacity - self.waiting:
            return False
        start = self.written % self.capacity
        first = min(len(rows), self.capacity - start)
        self._rows[start : start + first] = rows[:first]
        self._rows[: len(rows) - first] = rows[first:]
        self._counters[0] += len(rows)
        return True

    def peek(self, most: int) -> Floats:
        """A copy of the oldest rows, which stay in the ring."""
        count, start = min(most, self.waiting), self.taken % self.capacity
        first = min(count, self.capacity - start)
        return np.concatenate([self._rows[start : start + first], self._rows[: count - first]])

    def drop(self, most: int) -> None:
        self._counters[1] += min(most, self.waiting)

    def read(self, most: int) -> Floats:
        rows = self.peek(most)
        self.drop(len(rows))
        return rows
