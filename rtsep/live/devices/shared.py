"""The memory that a session shares with the process that holds a device."""

import mmap
import secrets
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtsep.live.devices._ring import Ring

_MOST_GAPS = _MOST_ORIGINS = 256
_COUNTERS = 5
_GAPS_OFFSET = 8 * _COUNTERS
_ORIGINS_OFFSET = _GAPS_OFFSET + Ring.size_bytes(_MOST_GAPS, 2, np.float64)
_AUDIO_OFFSET = _ORIGINS_OFFSET + Ring.size_bytes(_MOST_ORIGINS, 1, np.float64)


@dataclass(frozen=True)
class Layout:
    sample_rate: int
    channel_count: int
    capacity_frames: int

    @property
    def size_bytes(self) -> int:
        return _AUDIO_OFFSET + Ring.size_bytes(self.capacity_frames, self.channel_count)


class Shared:
    """It outlives any one device process, so that the next can go on where the last one stopped."""

    def __init__(self, layout: Layout, handle: int | str | None = None) -> None:
        """With the `handle` of another, this is the same memory. It has no path, so a crash leaves nothing behind."""
        self.layout = layout
        if sys.platform == "win32":
            self.handle: int | str = handle or f"rtsep-{secrets.token_hex(8)}"
            memory = mmap.mmap(-1, layout.size_bytes, tagname=str(self.handle))
        else:
            if handle is None:
                self._file = tempfile.TemporaryFile(dir="/dev/shm" if Path("/dev/shm").is_dir() else None)  # noqa: SIM115
                self._file.write(bytes(layout.size_bytes))
                self._file.flush()
                handle = self._file.fileno()
            self.handle: int | str = handle
            memory = mmap.mmap(int(handle), layout.size_bytes)
        counters = np.frombuffer(memory, np.float64, _COUNTERS).reshape(-1, 1)
        self.beat_seconds, self.glitches, self.queued_frames = counters[:3]
        """When the callback last ran, by `time.perf_counter`; its overflows or underruns; and what waited for it. Each
        is an array of one, that only the device's process writes."""
        self.buffer_seconds, self.latency_seconds = counters[3:]
        """Likewise, the buffer that the device was asked for, and the latency that it reports."""
        self.origins = Ring(memory, _ORIGINS_OFFSET, _MOST_ORIGINS, 1, np.float64)
        """For output, a row for each write: its time in seconds, less the length of all that was written before."""
        self.gaps = Ring(memory, _GAPS_OFFSET, _MOST_GAPS, 2, np.float64)
        """Rows of: how many frames were written before a gap, and how many it lost."""
        self.audio = Ring(memory, _AUDIO_OFFSET, layout.capacity_frames, layout.channel_count)


def layout_for(sample_rate: int, channel_count: int, seconds: float) -> Layout:
    capacity_frames = round(seconds * sample_rate)
    if sys.platform != "win32":
        import resource

        # Shared memory counts as a file under `ulimit -f`.
        limit_bytes = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
        if limit_bytes != resource.RLIM_INFINITY:
            capacity_frames = min(capacity_frames, limit_bytes // (8 * channel_count))
    return Layout(sample_rate, channel_count, capacity_frames)
