"""Joins a ring to one of a device's streams, and passes it on to another while both run.

The two streams call back on two threads. A lock keeps them apart, and nobody holds it for longer than a callback.
"""

import threading
from collections import deque
from weakref import WeakKeyDictionary

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.live.devices._loss import LossWatch
from rtsep.live.devices._splice import best_match, crossfaded
from rtsep.live.devices._stream import Stream
from rtsep.live.devices.inlet import Inlet
from rtsep.live.devices.outlet import Outlet
from rtsep.live.devices.shared import Shared

_REMEMBERED_SECONDS = 0.3
_MOST_ERROR_SHARE = 0.5
"""Two streams of one device differ only where each has a resampler of its own."""


class _History:
    """A stream's latest input."""

    def __init__(self, most_frames: float) -> None:
        self.start_frame = self.end_frame = 0
        self._most_frames = most_frames
        self._blocks: deque[Float32] = deque()

    def add(self, block: Float32) -> None:
        self._blocks.append(block.copy())
        self.end_frame += len(block)
        while self.end_frame - self.start_frame - len(self._blocks[0]) >= self._most_frames:
            self.start_frame += len(self._blocks.popleft())

    def since(self, frame: int) -> Float32:
        return np.concatenate(self._blocks)[max(0, frame - self.start_frame) :]


class InputHandover:
    """Both streams hear the same sound. So the new one goes on at the very frame at which the old one stops."""

    def __init__(self, shared: Shared, *, hides_losses: bool) -> None:
        self.current: Stream | None = None
        self._shared, self._hides_losses = shared, hides_losses
        self._histories: WeakKeyDictionary[Stream, _History] = WeakKeyDictionary()
        self._next: tuple[Stream, int, int] | None = None
        """The stream that takes over, and one frame as the current stream and as that one count it."""
        self._lock = threading.Lock()

    def begin(self, stream: Stream) -> None:
        """With the first stream, or with one that follows a break."""
        with self._lock:
            inlet = Inlet(self._shared)
            self._inlet = LossWatch(inlet, self._shared.layout.sample_rate) if self._hides_losses else inlet
            self.current, self._next = stream, None

    def pass_to(self, stream: Stream, *, may_wait: bool) -> bool:  # noqa: ARG002 (an input waits for no pause)
        """Returns whether it will. It does not if the two streams' sound does not match."""
        with self._lock:
            if not self.current or self.current not in self._histories or stream not in self._histories:
                return False
            old, new = self._histories[self.current], self._histories[stream]
            old_start, new_start, old_audio, new_audio = old.start_frame, new.start_frame, old.since(0), new.since(0)
        # From the middle, since either stream may be ahead.
        first, last = 2 * len(old_audio) // 5, 3 * len(old_audio) // 5
        if not 0 < last - first <= len(new_audio):
            return False
        found, error_share = best_match(old_audio[first:last], new_audio, first + len(new_audio) - len(old_audio))
        if error_share > _MOST_ERROR_SHARE:
            return False
        with self._lock:
            self._next = stream, old.end_frame, old.end_frame + (new_start + found) - (old_start + first)
        return True

    def leave(self) -> None:
        """Before a break."""
        with self._lock:
            self._let_held_input_go()
            self.current = self._next = None

    def serve(self, stream: Stream, block: Float32, now_seconds: float, overflowed: bool) -> None:
        layout = self._shared.layout
        block = block[:, : layout.channel_count]
        with self._lock:
            if stream not in self._histories:
                self._histories[stream] = _History(_REMEMBERED_SECONDS * layout.sample_rate)
            self._histories[stream].add(block)
            if self._next:
                self._join(*self._next, len(block), now_seconds)
            elif stream is self.current:
                self._inlet.put(block, now_seconds, overflowed=overflowed)

    def _join(self, stream: Stream, old_frame: int, new_frame: int, frames: int, now_seconds: float) -> None:
        assert self.current
        leaving, coming = self._histories[self.current].since(old_frame), self._histories[stream].since(new_frame)
        if min(len(leaving), len(coming)) >= frames:
            coming[:frames] = crossfaded(leaving[:frames], coming[:frames])
            self._let_held_input_go()
            self._inlet.put(coming, now_seconds)
            self.current, self._next = stream, None

    def _let_held_input_go(self) -> None:
        if isinstance(self._inlet, LossWatch):
            self._inlet.start_afresh()


class OutputHandover:
    """The old stream fades out, in a pause if there is one, and the new one fades in as that reaches the listener.

    So what a smaller buffer saves is at first left waiting in the ring, from where the outlet cuts it.
    """

    def __init__(self, shared: Shared) -> None:
        self.current: Stream | None = None
        self._width, self._outlet = shared.layout.channel_count, Outlet(shared)
        self._is_leaving = False
        self._next: Stream | None = None
        self._lock = threading.Lock()

    def begin(self, stream: Stream) -> None:
        """With the first stream, or with one that follows a break."""
        with self._lock:
            self.current, self._is_leaving = stream, False

    def pass_to(self, stream: Stream, *, may_wait: bool) -> bool:
        """Returns whether it will, which it always does."""
        with self._lock:
            self._outlet.wait_for_a_pause(may_wait)
            self._is_leaving, self._next = True, stream
        return True

    def leave(self) -> None:
        """Before a break."""
        with self._lock:
            self._outlet.wait_for_a_pause(False)
            self._is_leaving, self._next = True, None

    def serve(self, stream: Stream, out: Float32, now_seconds: float, _underflowed: bool) -> None:
        out[:] = 0
        with self._lock:
            if stream is not self.current:
                return
            if self._is_leaving and self._outlet.may_splice(len(out)):
                saved_seconds = stream.latency_seconds - self._next.latency_seconds if self._next else 0.0
                self._outlet.fade_out(out[:, : self._width], now_seconds + max(0.0, saved_seconds))
                self.current, self._is_leaving = self._next, False
            else:
                self._outlet.fill(out[:, : self._width], now_seconds)
