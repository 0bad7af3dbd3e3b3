"""From scores to stretches of time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsep.dsp.arrays import Floats, Integers
from rtsep.dsp.kernel import kernel
from rtsep.what.features import STEP_SECONDS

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
        ending = _follow(scores, now_seconds, self._peaks, self._held_seconds, self._rose_seconds, self.open)
        return self._close(ending, now_seconds) if len(ending) else []

    def finish(self, end_seconds: float) -> list[Span]:
        return self._close(np.flatnonzero(self.open), end_seconds)

    def _close(self, ending: Integers, latest_seconds: float) -> list[Span]:
        spans = [
            Span(k, float(self._rose_seconds[k]), min(float(self._held_seconds[k]), latest_seconds))
            for k in ending.tolist()
        ]
        for span in spans:
            self.open[span.label], self._rose_seconds[span.label] = False, np.inf
        return spans


@kernel
def _follow(
    scores: Floats, now: float, peaks: Floats, held_seconds: Floats, rose_seconds: Floats, is_open: NDArray[np.bool_]
) -> Integers:
    """Update the arrays, and return the labels whose events end."""
    ending, count = np.empty(len(scores), np.int64), 0
    for k in range(len(scores)):
        peaks[k] = max(scores[k], _PEAK_FADE * peaks[k])
        # When a sound stops, its score takes a while to drain away. That tail is no part of the event.
        held = scores[k] > max(END_SCORE, _HELD_SHARE_OF_PEAK * peaks[k])
        if held:
            held_seconds[k] = now
        if held and scores[k] > START_SCORE:
            rose_seconds[k] = min(rose_seconds[k], now)
        elif not is_open[k]:
            rose_seconds[k] = np.inf
        is_open[k] |= now - rose_seconds[k] >= CONFIRM_SECONDS
        ending[count] = k
        count += is_open[k] and now - held_seconds[k] > GRACE_SECONDS
    return ending[:count]
