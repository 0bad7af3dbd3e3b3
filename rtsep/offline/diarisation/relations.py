"""What is known of pairs of segments, apart from their voices: time, place, and the segmentation model's view."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rtsep.dsp.arrays import Floats, Integers
from rtsep.offline.diarisation.grid import FRAME_SECONDS, frames_in, nearest_labels
from rtsep.offline.diarisation.places import NO_PLACE, Places
from rtsep.offline.diarisation.segmentation import LocalSpeakers
from rtsep.offline.diarisation.segments import Segment, owners_of
from rtsep.offline.diarisation.windows import STEP_FRAMES, WINDOW_FRAMES

_SURE_FRAMES = frames_in(1.0)
_PAUSE_SECONDS = 0.7


class Relations(NamedTuple):
    """Each is a symmetric (segments, segments), with nothing on its diagonal."""

    same_local: sparse.csr_array
    """From 0 to 1: how often and how surely the windows took both for one local speaker."""
    other_local: sparse.csr_array
    """For two different ones."""
    touching: sparse.csr_array
    """How often one follows the other with no pause, at one place."""
    following: sparse.csr_array
    """The same after a pause, which counts for less the longer it is."""
    at_once: sparse.csr_array
    """The seconds for which their two places talk together."""


def relations_of(segments: Sequence[Segment], windows: Sequence[LocalSpeakers], places: Places) -> Relations:
    owners = owners_of(segments, len(places.loudest))
    same_local, other_local = _local_links(owners, windows, len(segments))
    touching, following = _succession(owners, segments)
    return Relations(same_local, other_local, touching, following, _at_once(segments, places))


def _local_links(owners: Integers, windows: Sequence[LocalSpeakers], count: int) -> list[sparse.csr_array]:
    rows, columns, same, other = [], [], [], []
    for window in windows:
        own = owners[window.frames]
        present, indices = np.unique(own[own >= 0], return_inverse=True)
        alone = np.eye(len(present))[indices].T @ window.is_alone[own >= 0]
        shares = alone / np.maximum(alone.sum(axis=1, keepdims=True), _SURE_FRAMES)
        shares *= np.sqrt(STEP_FRAMES / WINDOW_FRAMES)
        first, second = np.triu_indices(len(present), 1)
        rows += present[first].tolist()
        columns += present[second].tolist()
        same += (shares @ shares.T)[first, second].tolist()
        other += (shares @ (1 - np.eye(shares.shape[1])) @ shares.T)[first, second].tolist()
    return [_symmetric(np.array(values), np.array(rows), np.array(columns), count) for values in (same, other)]


def _succession(owners: Integers, segments: Sequence[Segment]) -> list[sparse.csr_array]:
    frames = np.flatnonzero(owners >= 0)
    before, after, pauses_seconds = owners[frames[:-1]], owners[frames[1:]], (np.diff(frames) - 1) * FRAME_SECONDS
    place = np.array([segment.place for segment in segments])
    is_elsewhere = (place[before] != place[after]) & (np.minimum(place[before], place[after]) != NO_PLACE)
    kept = (before != after) & ~is_elsewhere
    weights = pauses_seconds == 0, (pauses_seconds > 0) * np.exp(-pauses_seconds / _PAUSE_SECONDS)
    return [_symmetric(each[kept], before[kept], after[kept], len(segments)) for each in weights]


def _at_once(segments: Sequence[Segment], places: Places) -> sparse.csr_array:
    frame_count, rows, columns = len(places.loudest), [np.zeros(0, int)], [np.zeros(0, int)]
    for place, talks in enumerate(places.talks):
        frames = np.flatnonzero(talks)
        nearest = nearest_labels(owners_of(segments, frame_count, place))[frames]
        rows.append(nearest[nearest >= 0])
        columns.append(frames[nearest >= 0])
    where = np.concatenate(rows), np.concatenate(columns)
    talk = sparse.csr_array((np.ones(len(where[0])), where), (len(segments), frame_count))
    shared = sparse.triu(talk @ talk.T, 1).tocoo()
    return _symmetric(shared.data * FRAME_SECONDS, shared.row, shared.col, len(segments))


def _symmetric(values: Floats, rows: Integers, columns: Integers, count: int) -> sparse.csr_array:
    half = sparse.csr_array((values.astype(float), (rows.astype(int), columns.astype(int))), (count, count))
    return sparse.csr_array(half + half.T)
