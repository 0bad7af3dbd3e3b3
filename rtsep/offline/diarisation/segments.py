"""Cuts the talk into segments, each of which is one person's at one place. They are what is clustered."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Floats, Integers
from rtsep.offline.diarisation.activity import Activity
from rtsep.offline.diarisation.grid import FRAME_SECONDS, frames_in, runs
from rtsep.offline.diarisation.places import Places

_SHORTEST_FRAMES = frames_in(0.2)
_CLEAR_PROBABILITY = 0.65
"""Hesitations and doubtful sounds would gather in a cluster of their own, so they get no segment."""


class Segment(NamedTuple):
    start: int
    end: int
    """The frame after its last."""
    place: int
    """The index of the track that it came from, or `NO_PLACE`."""
    is_covered: bool = False
    """Whether it lies under other talk, and so has no embedding. Of the others, no two share a frame."""

    @property
    def frames(self) -> Integers:
        return np.arange(self.start, self.end)

    @property
    def seconds(self) -> float:
        return (self.end - self.start) * FRAME_SECONDS


def segments_of(activity: Activity, places: Places) -> list[Segment]:
    """In order of time. The talk of one alone is cut at pauses, changes of speaker or place, and where it is long."""
    cuts = np.union1d(activity.changes, 1 + np.flatnonzero(np.diff(places.loudest)))
    is_alone, segments = (activity.talkers == 1) & (places.talks.sum(axis=0) <= 1), []
    for start, end in runs(is_alone & (activity.speech > _CLEAR_PROBABILITY)).tolist():
        within = cuts[cuts.searchsorted(start, "right") : cuts.searchsorted(end)].tolist()
        for first, last in zip([start, *within], [*within, end], strict=True):
            spans = _cut_at_dips(first, last, activity.cohesion, activity.longest_frames)
            segments += [Segment(a, b, int(places.loudest[a])) for a, b in spans if b - a >= _SHORTEST_FRAMES]
    for place, talks in enumerate(places.talks):
        is_owned = owners_of(segments, len(talks), place) >= 0
        segments += [Segment(a, b, place, is_covered=True) for a, b in runs(talks).tolist() if not is_owned[a:b].any()]
    return sorted(segments)


def owners_of(segments: Sequence[Segment], frame_count: int, place: int | None = None) -> Integers:
    """(frames,): the index of each frame's segment, or −1. Those at `place` count, or else those not covered."""
    owners = np.full(frame_count, -1, np.int32)
    for index, segment in enumerate(segments):
        if not segment.is_covered if place is None else segment.place == place:
            owners[segment.start : segment.end] = index
    return owners


def _cut_at_dips(start: int, end: int, cohesion: Floats, longest_frames: int) -> Iterator[tuple[int, int]]:
    least_frames = longest_frames // 3
    while end - start > longest_frames:
        first, last = start + least_frames, min(start + longest_frames, end - least_frames)
        cut = last - 1 - int(cohesion[first:last][::-1].argmin())
        yield start, cut
        start = cut
    yield start, end
