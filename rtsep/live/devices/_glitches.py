"""Sees from the clock that a device's buffer did not hold, for host APIs that never say so."""

import math
from collections import deque

_STRETCH_SECONDS = 0.25
"""Long enough to have a punctual callback, whatever the host's packets and the system's timer."""
_STEP_SECONDS = 0.005
"""Half of one of WASAPI's packets."""
MOST_DRIFT_SHARE = 0.001


class GlitchWatch:
    """A device keeps time. After a stall that its buffer held, callbacks catch up; after a glitch they stay late."""

    def __init__(self, sample_rate: int, *, plays: bool) -> None:
        self._rate, self._plays = sample_rate, plays
        self._called_seconds = math.inf
        self._frames = self._stretch_frames = 0
        self._origin_seconds = self._stretch_origin_seconds = math.inf
        """When the first frame would have passed, going by the most punctual callbacks."""
        self._stretch_origins_seconds: deque[float] = deque(maxlen=2)

    def sees_glitch(self, frames: int, now_seconds: float, latency_seconds: float) -> bool:
        """Call it for each callback, with the latency that the stream reports. A glitch may show 0.75 s after it."""
        self._frames += frames
        pause_seconds, self._called_seconds = now_seconds - self._called_seconds, now_seconds
        if self._plays and pause_seconds > latency_seconds:  # it ran dry, if only for part of a packet
            self._stretch_origins_seconds.clear()
            self._stretch_frames, self._origin_seconds, self._stretch_origin_seconds = 0, math.inf, math.inf
            return True
        self._stretch_frames += frames
        self._stretch_origin_seconds = min(self._stretch_origin_seconds, now_seconds - self._frames / self._rate)
        if self._stretch_frames < _STRETCH_SECONDS * self._rate:
            return False
        self._stretch_origins_seconds.append(self._stretch_origin_seconds)
        self._stretch_frames, self._stretch_origin_seconds = 0, math.inf
        origin_seconds = min(self._stretch_origins_seconds)
        if origin_seconds > self._origin_seconds + _STEP_SECONDS:
            self._origin_seconds = max(self._stretch_origins_seconds)
            return True
        self._origin_seconds = min(origin_seconds, self._origin_seconds + MOST_DRIFT_SHARE * _STRETCH_SECONDS)
        return False
