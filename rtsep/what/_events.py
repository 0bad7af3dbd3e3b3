"""From scores to stretches of time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsep._arrays import Floats
from rtsep.what._features import STEP_SECONDS

START_SCORE = 0.085
END_SCORE = 0.04
CONFIRM_SECONDS = 0.07
GRACE_SECONDS = 0.2
_HELD_SHARE_OF_PEAK = 0.5
_PEAK_FADE = math.exp(-STEP_SECONDS / 0.7)


class Span(NamedTuple):
    label: int
    start_seconds: float
    end_seconds: float


class EventFinder:
    """An event starts once a label has scored high for a moment, and ends once it has scored low for a while."""

    def __init__(self, label_count: int) -> None:
        self.open = np.zeros(label_count, bool)
        self._rose_seconds = np.full(label_count, np.inf)
        self._peaks = np.zeros(label_count)
        self._held_seconds = np.zeros(label_count)

    def update(self, scores: Floats, now_seconds: float) -> list[Span]:
        """Returns the events that have ended."""
        self._peaks = np.maximum(scores, _PEAK_FADE * self._peaks)
        # When a sound stops, its score takes a while to drain away. That tail is no part of the event.
        held = scores > np.maximum(END_SCORE, _HELD_SHARE_OF_PEAK * self._peaks)
        self._held_seconds[held] = now_seconds
        rising = held & (scores > START_SCORE)
        self._rose_seconds[~(self.open | rising)] = np.inf
        self._rose_seconds[rising & np.isinf(self._rose_seconds)] = now_seconds
        self.open |= now_seconds - self._rose_seconds >= CONFIRM_SECONDS
        return self._close(self.open & (now_seconds - self._held_seconds > GRACE_SECONDS), now_seconds)

    def finish(self, end_seconds: float) -> list[Span]:
        return self._close(self.open.copy(), end_seconds)

    def _close(self, ending: NDArray[np.bool_], latest_seconds: float) -> list[Span]:
        spans = [
            Span(int(k), float(self._rose_seconds[k]), min(float(self._held_seconds[k]), latest_seconds))
            for k in np.flatnonzero(ending)
        ]
        for span in spans:
            self.open[span.label], self._rose_seconds[span.label] = False, np.inf
        return spans
