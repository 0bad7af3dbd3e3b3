"""How right a result is about a meeting: who has a stream, how clean it is, and who spoke when."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.optimize import linear_sum_assignment

import rtsep
from benchmarks.measures import si_sdr_db
from rtsep.results.speakers import one_per_source
from rtsep.simulation.meeting import Meeting

_STEPS_PER_SECOND, _COLLAR_STEPS = 100, 25
_LEAST_DB, _WORST_DB = 3.0, -5.0
_INCIDENT_SHARE = 0.7


class Verdict(NamedTuple):
    right_count: bool
    """Each person has one stream at 3 dB or better, and any other stream holds a sound that is not talk."""
    extra_streams: int
    handovers: int
    """Streams that are the `same_as` another. They are added to it before anything is judged."""
    si_sdr_db: float
    speaker_error: float
    """The diarisation error rate, with a collar of 0.25 s, and without the pauses within turns."""


def judge(meeting: Meeting, found: rtsep.Separation) -> Verdict:
    streams = one_per_source(found.scene.streams)
    audio = [
        sum((found.streams[s.id] for s in found.scene.streams if s.same_as == first.id), found.streams[first.id])
        for first in streams
    ]
    fits = np.array([[si_sdr_db(each, image) for each in audio] for image in meeting.images])
    people, own = linear_sum_assignment(np.maximum(fits, _WORST_DB), maximize=True)
    decibels = np.full(len(meeting.images), _WORST_DB)
    decibels[people] = np.maximum(fits[people, own], _WORST_DB)
    in_incident = np.zeros(len(meeting.mixture), bool)
    for start, end, _ in meeting.incidents:
        in_incident[round((start - 0.5) * meeting.sample_rate) : round((end + 0.5) * meeting.sample_rate)] = True
    extra = sum(
        bool(stream.label == "speech" or np.sum(each[in_incident] ** 2) <= _INCIDENT_SHARE * np.sum(each**2))
        for k, (stream, each) in enumerate(zip(streams, audio, strict=True))
        if k not in own
    )
    spans = [stream.active for stream in streams if stream.label == "speech"]
    handovers, is_right = len(found.scene.streams) - len(streams), not extra and decibels.min() > _LEAST_DB
    return Verdict(bool(is_right), extra, handovers, float(decibels.mean()), speaker_error(meeting, spans))


def speaker_error(meeting: Meeting, spans: list[tuple[tuple[float, float], ...]]) -> float:
    speaking, scored = _truth(meeting)
    said = np.zeros((len(spans), len(scored)), int)
    for row, own in zip(said, spans, strict=True):
        for start, end in own:
            row[round(start * _STEPS_PER_SECOND) : round(end * _STEPS_PER_SECOND)] = 1
    speaking, said = speaking[:, scored], said[:, scored]
    shared = speaking @ said.T
    right = shared[linear_sum_assignment(shared, maximize=True)].sum()
    return float((np.maximum(speaking.sum(axis=0), said.sum(axis=0)).sum() - right) / speaking.sum())


def _truth(meeting: Meeting) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
    """Whose turn it is at each step, and which steps count."""
    step_frames = meeting.sample_rate // _STEPS_PER_SECOND
    steps = len(meeting.mixture) // step_frames
    powers = np.square(meeting.images[:, : steps * step_frames]).reshape(len(meeting.images), steps, -1).mean(axis=2)
    speaking, scored = np.zeros(powers.shape, np.int64), np.ones(steps, bool)
    for person, *edges_seconds in meeting.turns:
        start, end = (round(seconds * _STEPS_PER_SECOND) for seconds in edges_seconds)
        speaking[person, start:end] = 1
        own = ndimage.uniform_filter1d(powers[person, start:end], _STEPS_PER_SECOND // 5)
        scored[start:end] &= own > np.mean(powers[person, start:end]) / 30
        for edge in (start, end):
            scored[max(0, edge - _COLLAR_STEPS) : edge + _COLLAR_STEPS] = False
    return speaking, scored
