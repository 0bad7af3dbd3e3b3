"""From the segments' people to who talks in each frame, and from where."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, optimize

from rtsep.dsp.arrays import Booleans, Floats, Integers
from rtsep.offline.diarisation.activity import Activity
from rtsep.offline.diarisation.grid import frames_in, nearest_labels
from rtsep.offline.diarisation.places import NO_PLACE, Places
from rtsep.offline.diarisation.segmentation import LocalSpeakers, averaged
from rtsep.offline.diarisation.segments import Segment, owners_of

_VOTE_FRAMES, _NEARBY_FRAMES = frames_in(2), frames_in(20)


def seats_of(segments: Sequence[Segment], labels: Integers, places: Places) -> Integers:
    """(people, frames): the place that each talks from, or `NO_PLACE`. Its talk is the nearest segment's there."""
    seats = np.full((labels.max() + 1, len(places.loudest)), NO_PLACE, np.int16)
    for place, talks in enumerate(places.talks):
        nearest = nearest_labels(owners_of(segments, len(talks), place))
        frames = np.flatnonzero(talks & (nearest >= 0))
        people = labels[nearest[frames]]
        is_better = (seats[people, frames] == NO_PLACE) | (places.loudest[frames] == place)
        seats[people[is_better], frames[is_better]] = place
    return seats


def speaking_frames(
    segments: Sequence[Segment], labels: Integers, windows: Sequence[LocalSpeakers], seats: Integers, activity: Activity
) -> Booleans:
    """(people, frames). Where the `seats` hold fewer talkers than there are, the windows vote for more."""
    counts = activity.talkers_in_turns
    people, frames, speaking = np.arange(len(seats)), np.arange(len(counts)), seats != NO_PLACE
    alone = np.append(labels, -1)[owners_of(segments, len(frames))]
    votes = np.float32(1e-3) * (nearest_labels(alone) == people[:, None])
    if windows:
        # Someone who is only ever heard over another is likelier one of those who talk around that time.
        around = ndimage.uniform_filter1d(speaking | (alone == people[:, None]), _NEARBY_FRAMES, output=np.float32)
        own_votes = (_votes(window, alone[window.frames], around[:, window.frames].mean(axis=1)) for window in windows)
        votes += averaged(windows, own_votes, (len(frames), len(people))).T + 1e-4 * around
    for _ in range(2):
        votes[speaking] = 0
        is_short = (speaking.sum(axis=0) < counts) & (votes.max(axis=0) > 0)
        speaking[votes.argmax(axis=0)[is_short], frames[is_short]] = True
    return np.array([activity.as_turns(own) for own in speaking])


def _votes(window: LocalSpeakers, alone: Integers, around: Floats) -> Floats:
    """(frames, people), from whose segment each frame is in, and how much each person talks `around` the window."""
    is_own = window.is_alone[:, :, None] & (alone[:, None, None] == np.arange(len(around)))
    # Two local speakers are two people, if nothing else is known of them (Kuhn 1955).
    scores = is_own.sum(axis=0) + window.probabilities.mean(axis=0, dtype=float)[:, None] * np.sqrt(np.abs(around))
    matched = np.zeros(scores.shape)
    matched[optimize.linear_sum_assignment(scores, maximize=True)] = 1
    shares = ndimage.uniform_filter1d(is_own, _VOTE_FRAMES, axis=0, output=float) + 0.05 * matched
    shares += 0.1 * is_own.mean(axis=0)
    shares /= shares.sum(axis=2, keepdims=True) + 1e-9
    return np.asarray(np.einsum("fl,flp->fp", window.probabilities, shares))
