"""The truth of an example, in terms of the tracks and the segments that were found in it."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from rtsep.dsp.arrays import Floats, Integers
from rtsep.offline.diarisation.grid import FRAME_SECONDS, frames_in
from rtsep.offline.diarisation.places import NO_PLACE, on_frames
from rtsep.offline.diarisation.segments import Segment
from training.diarisation.examples import Example

_MATCHING_FRAMES, _SYLLABLE_FRAMES = frames_in(6), frames_in(0.15)
_LEAST_CORRELATION = 0.3


def true_places(example: Example) -> Integers:
    """(people, frames). A person talks from the track whose speech rises and falls with theirs, if there is one."""
    frame_count, seats = example.speaking.shape[1], np.full(example.speaking.shape, NO_PLACE)
    if not example.tracks:
        return seats
    heard = _amplitudes(np.array([on_frames(track, track.speech_power, frame_count) for track in example.tracks]))
    for person, spoken in enumerate(_amplitudes(example.powers[:, :frame_count])):
        products, own, theirs = (_around(each) for each in (spoken * heard, spoken**2, heard**2))
        correlations = products / np.sqrt(np.abs(own * theirs) + 1e-40)
        # A faint image of them may rise and fall as faithfully as the main one.
        best = (correlations**3 * products).argmax(axis=0)
        is_there = example.speaking[person] & (correlations[best, np.arange(frame_count)] > _LEAST_CORRELATION)
        seats[person, is_there] = best[is_there]
    return seats


def spoken_seconds(example: Example, segments: Sequence[Segment]) -> Floats:
    """(segments, people). Where several talk, only those at the segment's place count, if any is there."""
    seats, rows = true_places(example), []
    for start, end, place, _ in segments:
        speaking = example.speaking[:, start:end]
        is_there = speaking & (seats[:, start:end] == place)
        rows.append(np.where(is_there.any(axis=0), is_there, speaking).sum(axis=1) * FRAME_SECONDS)
    return np.array(rows)


def _amplitudes(powers: Floats) -> Floats:
    return np.asarray(np.sqrt(np.abs(ndimage.uniform_filter1d(powers.astype(float), _SYLLABLE_FRAMES))))


def _around(values: Floats) -> Floats:
    return ndimage.uniform_filter1d(ndimage.uniform_filter1d(values, _MATCHING_FRAMES), _MATCHING_FRAMES)
