"""The time grid that all steps of diarisation share, and runs of frames on it."""

import numpy as np

from rtsep.dsp.arrays import Booleans, Integers

RATE = 16000
FRAME_SAMPLES = 384
FRAME_SECONDS = FRAME_SAMPLES / RATE


def frames_in(seconds: float) -> int:
    return round(seconds / FRAME_SECONDS)


def runs(is_on: Booleans) -> Integers:
    """(runs, 2): the first frame of each run of true frames, and the frame after its last."""
    return np.flatnonzero(np.diff(is_on, prepend=False, append=False)).reshape(-1, 2)


def bridged(is_on: Booleans, longest_gap_frames: int) -> Booleans:
    """With the short gaps between runs filled in."""
    filled = is_on.copy()
    for start, end in runs(is_on).ravel()[1:-1].reshape(-1, 2):
        filled[start:end] = end - start <= longest_gap_frames
    return filled


def without_short_runs(is_on: Booleans, shortest_frames: int) -> Booleans:
    kept = is_on.copy()
    for start, end in runs(is_on):
        kept[start:end] = end - start >= shortest_frames
    return kept


def nearest_labels(labels: Integers) -> Integers:
    """With each negative label replaced by the nearest other, if there is any."""
    known = np.flatnonzero(labels >= 0)
    if not len(known):
        return labels
    return np.asarray(labels[known[np.searchsorted((known[:-1] + known[1:]) / 2, np.arange(len(labels)))]])
