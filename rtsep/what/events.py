"""From presence to stretches of time."""

from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsep.dsp.arrays import Floats, Integers
from rtsep.dsp.kernel import kernel

START_PRESENCE, END_PRESENCE = 0.5, 0.3
CONFIRM_SECONDS = 0.07
GRACE_SECONDS, GRACE_SHARE, MOST_GRACE_SECONDS = 0.25, 0.06, 6.0
"""A longer event outlasts a longer lull, so that rain is one event."""


class Habits(NamedTuple):
    """For each label."""

    lags_seconds: Floats
    """How long after its sound it is usually noticed."""
    grace_seconds: Floats
    grace_shares: Floats


class Span(NamedTuple):
    label: int
    start_seconds: float
    end_seconds: float
    stream_id: int | None
    azimuth_deg: float | None


class EventFinder:
    """An event starts once a label has been present for a moment, and ends once it has been absent for a while."""

    def __init__(self, habits: Habits) -> None:
        self.open = np.zeros(len(habits.lags_seconds), bool)
        self._habits = habits
        self._rose_seconds, self._held_seconds = np.full((2, len(self.open)), np.inf)
        self._carriers: dict[int, Counter[int]] = {}
        self._azimuths_deg: dict[tuple[int, int], float | None] = {}

    def update(self, presence: Floats, now_seconds: float) -> list[Span]:
        """Returns the events that have ended."""
        times = self._held_seconds, self._rose_seconds
        ending = _follow(presence, now_seconds, *self._habits[1:], *times, self.open)
        return self._close(ending, now_seconds) if len(ending) else []

    def place(self, label: int, stream_id: int, azimuth_deg: float | None) -> None:
        """Say that a stream carries the sound of an open event just now."""
        self._carriers.setdefault(label, Counter())[stream_id] += 1
        self._azimuths_deg[label, stream_id] = azimuth_deg

    def finish(self, end_seconds: float) -> list[Span]:
        return self._close(np.flatnonzero(self.open), end_seconds)

    def _close(self, ending: Integers, latest_seconds: float) -> list[Span]:
        spans = []
        for label in ending.tolist():
            carriers, lag_seconds = self._carriers.pop(label, Counter()), self._habits.lags_seconds.item(label)
            azimuths_deg = {stream_id: self._azimuths_deg.pop((label, stream_id)) for stream_id in carriers}
            stream_id = max(carriers, key=carriers.__getitem__, default=None)
            start = max(0.0, self._rose_seconds.item(label) - lag_seconds)
            end = min(latest_seconds, self._held_seconds.item(label) - lag_seconds)
            spans.append(Span(label, start, max(end, start), stream_id, azimuths_deg[stream_id] if stream_id else None))
            self.open[label], self._rose_seconds[label] = False, np.inf
        return spans


@kernel
def _follow(
    presence: Floats,
    now: float,
    grace_seconds: Floats,
    grace_shares: Floats,
    held_seconds: Floats,
    rose_seconds: Floats,
    is_open: NDArray[np.bool_],
) -> Integers:
    """Update the arrays, and return the labels whose events end."""
    ending, count = np.empty(len(presence), np.int64), 0
    for k in range(len(presence)):
        if presence[k] > END_PRESENCE:
            held_seconds[k] = now
        if presence[k] >= START_PRESENCE:
            rose_seconds[k] = min(rose_seconds[k], now)
        elif not is_open[k]:
            rose_seconds[k] = np.inf
        is_open[k] |= now - rose_seconds[k] >= CONFIRM_SECONDS
        if is_open[k]:
            grace = min(MOST_GRACE_SECONDS, grace_seconds[k] + grace_shares[k] * (held_seconds[k] - rose_seconds[k]))
            ending[count] = k
            count += now - held_seconds[k] > grace
    return ending[:count]
