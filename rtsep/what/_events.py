"""From scores to stretches of time."""

from typing import NamedTuple

import numpy as np

from rtsep._arrays import Floats

START_SCORE = 0.085
END_SCORE = 0.045
CONFIRM_SECONDS = 0.14
GRACE_SECONDS = 0.3


class Span(NamedTuple):
    label: int
    start_seconds: float
    end_seconds: float


class EventFinder:
    """An event starts once a label has scored high for a moment, and ends once it has scored low for a while."""

    def __init__(self, label_count: int) -> None:
        self.open = np.zeros(label_count, bool)
        self._rose_seconds = np.full(label_count, np.inf)
        self._held_seconds = np.zeros(label_count)

    def update(self, scores: Floats, now_seconds: float) -> list[Span]:
        """Returns the events that have ended."""
        self._held_seconds[scores > END_SCORE] = now_seconds
        rising = scores > START_SCORE
        self._rose_seconds[~(self.open | rising)] = np.inf
        self._rose_seconds[rising & np.isinf(self._rose_seconds)] = now_seconds
        self.open |= now_seconds - self._rose_seconds >= CONFIRM_SECONDS
        return self._close(self.open & (now_seconds - self._held_seconds > GRACE_SECONDS), now_seconds)

    def finish(self, end_seconds: float) -> list[Span]:
        return self._close(self.open.copy(), end_seconds)

    def _close(self, ending: Floats, latest_seconds: float) -> list[Span]:
        spans = [
            Span(int(k), float(self._rose_seconds[k]), min(float(self._held_seconds[k]), latest_seconds))
            for k in np.flatnonzero(ending)
        ]
        for span in spans:
            self.open[span.label], self._rose_seconds[span.label] = False, np.inf
        return spans
