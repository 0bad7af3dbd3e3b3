"""Whisper hears 30 s at a time, at one cost however much of that is used. So a person's turns are put end to end."""

import dataclasses
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.corrections.result import STEPS_PER_SECOND
from rtsep.dsp.arrays import Float32
from rtsep.results.spans import Span, Spans, total_seconds
from rtsep.results.transcript import Word

_WINDOW_SECONDS = 29.0
_SHORTEST_CUT_SECONDS = 15.0
_QUIET_STEPS = 3
_LAST_PART_SECONDS = 0.2


class Window(NamedTuple):
    stream_id: int
    pieces: Spans
    """In the recording's time."""

    @property
    def seconds(self) -> float:
        return total_seconds(self.pieces)

    def placed(self, words: Sequence[Word]) -> list[Word]:
        """From the window's time to the recording's.

        Whisper counts a pause to the word after it, so a word that lies across a joint goes where its last part is.
        """
        offsets = [0.0, *itertools.accumulate(end - start for start, end in self.pieces)]
        placed = []
        for word in words:
            last_part = max(word.middle, word.end - _LAST_PART_SECONDS)
            at = min(int(np.searchsorted(offsets, last_part, "right")), len(self.pieces)) - 1
            start, end = np.clip(np.array([word.start, word.end]) - offsets[at] + self.pieces[at][0], *self.pieces[at])
            placed.append(dataclasses.replace(word, start=round(float(start), 3), end=round(float(end), 3)))
        return placed


def windows_of(stream_id: int, speech: Spans, powers: Float32) -> list[Window]:
    """`powers` are the stream's, by which a long turn is cut where it is quietest."""
    packed: list[list[Span]] = []
    for start, end in (piece for span in speech for piece in _cut(span, powers)):
        if not packed or total_seconds(packed[-1]) + end - start > _WINDOW_SECONDS:
            packed.append([])
        packed[-1].append((start, end))
    return [Window(stream_id, tuple(pieces)) for pieces in packed]


def _cut(span: Span, powers: Float32) -> Iterator[Span]:
    start, end = span
    while end - start > _WINDOW_SECONDS:
        latest = min(start + _WINDOW_SECONDS, end - _SHORTEST_CUT_SECONDS / 3)
        first, last = (int(seconds * STEPS_PER_SECOND) for seconds in (start + _SHORTEST_CUT_SECONDS, latest))
        quietest = int(np.convolve(powers[first:last], np.ones(_QUIET_STEPS), "valid").argmin())
        cut = (first + quietest + _QUIET_STEPS / 2) / STEPS_PER_SECOND
        yield start, cut
        start = cut
    yield start, end
