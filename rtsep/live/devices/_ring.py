"""A ring buffer for one producer and one consumer."""

import threading
from mmap import mmap

import numpy as np
from numpy.typing import DTypeLike

from rtsep.dsp.arrays import Floats

_COUNTER_BYTES = 16


def _barrier() -> None:
    """No read or write of memory passes this. ARM would otherwise show a counter before the rows that it counts.

    Python has no fence. But nothing moves down past a lock's release, nor up past its next acquiring, and the processor
    keeps those two in order. The lock is new, so nobody else holds it.
    """
    lock = threading.Lock()
    lock.acquire()
    lock.release()
    with lock:
        pass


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
        return self._counters.item(0)

    @property
    def taken(self) -> int:
        return self._counters.item(1)

    @property
    def waiting(self) -> int:
        """What the other side did before it moved its counter can be seen after this."""
        waiting = self.written - self.taken
        _barrier()
        return waiting

    def write(self, rows: Floats) -> bool:
        """Add all of `rows` (rows, width), or none if they do not fit."""
        if len(rows) > self.capacity - self.waiting:
            return False
        start = self.written % self.capacity
        first = min(len(rows), self.capacity - start)
        self._rows[start : start + first] = rows[:first]
        if first < len(rows):
            self._rows[: len(rows) - first] = rows[first:]
        _barrier()
        self._counters[0] = self.written + len(rows)
        return True

    def peek(self, most: int) -> Floats:
        """A copy of the oldest rows, which stay in the ring."""
        count, start = min(most, self.waiting), self.taken % self.capacity
        first = min(count, self.capacity - start)
        if first == count:
            return self._rows[start : start + count].copy()
        return np.concatenate([self._rows[start : start + first], self._rows[: count - first]])

    def drop(self, most: int) -> None:
        count = min(most, self.waiting)  # its barrier also ends the copying of these rows
        self._counters[1] = self.taken + count

    def read(self, most: int) -> Floats:
        rows = self.peek(most)
        self.drop(len(rows))
        return rows
