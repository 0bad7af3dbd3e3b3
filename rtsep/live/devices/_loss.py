"""Sees from the clock what input was lost, for host APIs that never report an overflow."""

import math
from collections import deque

from rtsep.dsp.arrays import Float32
from rtsep.live.devices._glitches import MOST_DRIFT_SHARE
from rtsep.live.devices.inlet import Inlet

_LATE_SECONDS = 0.02
"""More than a host's packet, or a tick of a coarse clock."""
_CATCH_UP_SECONDS = 0.004
_STRETCHES, _STRETCH_SECONDS = 3, 0.06
"""Input has stopped catching up once its least lateness is the same in so many stretches of it."""
_MOST_HELD_SECONDS = 0.23
"""Less than the backlog that the worker takes for a slow engine."""


class LossWatch:
    """Stands before an inlet. Input that is late and stays as late follows a loss; a stalled host catches up.

    Late blocks are held until it is clear which it was, so that the gap goes where it belongs.
    """

    def __init__(self, inlet: Inlet, sample_rate: int) -> None:
        self._inlet, self._rate = inlet, sample_rate
        self._frames = 0
        self._origin_seconds = math.inf
        """When the first frame would have come, going by the most punctual blocks."""
        self._held: list[Float32] = []
        self._held_seconds = 0.0
        self._late_frames = self._stretch_frames = 0
        self._stretch_late_seconds = math.inf
        self._stretches_late_seconds: deque[float] = deque(maxlen=_STRETCHES)

    def put(self, block: Float32, now_seconds: float, *, overflowed: bool = False) -> None:
        """As `Inlet.put`."""
        self._frames += len(block)
        origin_seconds = now_seconds - self._frames / self._rate
        if not self._late_frames:
            self._origin_seconds += MOST_DRIFT_SHARE * len(block) / self._rate
        if overflowed or origin_seconds < self._origin_seconds:
            self._origin_seconds = origin_seconds
        late_seconds = origin_seconds - self._origin_seconds
        if late_seconds <= _LATE_SECONDS:
            self._end_lateness()
        elif self._has_stopped_catching_up(len(block), late_seconds):
            lost_seconds = min(self._stretches_late_seconds)
            self._inlet.lose(round(lost_seconds * self._rate))
            self._origin_seconds += lost_seconds
            self._end_lateness()
        elif self._late_frames <= _MOST_HELD_SECONDS * self._rate:
            self._held.append(block.copy())
            self._held_seconds = now_seconds
            return
        self._let_go()
        self._inlet.put(block, now_seconds, overflowed=overflowed)

    def start_afresh(self) -> None:
        """The next block is from another stream, which may be later without having lost anything."""
        self._let_go()
        self._end_lateness()
        self._origin_seconds = math.inf

    def _let_go(self) -> None:
        while self._held:
            self._inlet.put(self._held.pop(0), self._held_seconds)

    def _has_stopped_catching_up(self, frames: int, late_seconds: float) -> bool:
        """It counts frames and not seconds, so that a second stall decides nothing."""
        self._late_frames += frames
        self._stretch_frames += frames
        self._stretch_late_seconds = min(self._stretch_late_seconds, late_seconds)
        if self._stretch_frames < _STRETCH_SECONDS * self._rate:
            return False
        stretches = self._stretches_late_seconds
        stretches.append(self._stretch_late_seconds)
        self._stretch_frames, self._stretch_late_seconds = 0, math.inf
        return len(stretches) == _STRETCHES and max(stretches) - min(stretches) <= _CATCH_UP_SECONDS

    def _end_lateness(self) -> None:
        self._late_frames = self._stretch_frames = 0
        self._stretch_late_seconds = math.inf
        self._stretches_late_seconds.clear()
