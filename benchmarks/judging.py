"""How right a result is about a meeting: who has a stream, how clean it is, and who spoke when."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage
from scipy.optimize import linear_sum_assignment

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.speaker_error import STEPS_PER_SECOND, Span, activity, outside_collars, speaker_error, step_of
from rtsep.results.speakers import one_per_source
from rtsep.simulation.meeting import Meeting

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
    return Verdict(bool(is_right), extra, handovers, float(decibels.mean()), _speaker_error(meeting, spans))


def _speaker_error(meeting: Meeting, spans: Sequence[Sequence[Span]]) -> float:
    step_frames = meeting.sample_rate // STEPS_PER_SECOND
    steps, people = len(meeting.mixture) // step_frames, range(len(meeting.images))
    powers = np.square(meeting.images[:, : steps * step_frames]).reshape(len(people), steps, -1).mean(axis=2)
    scored = outside_collars(((start, end) for _, start, end in meeting.turns), steps)
    for person, start_seconds, end_seconds in meeting.turns:
        turn = slice(step_of(start_seconds), step_of(end_seconds))
        smoothed = ndimage.uniform_filter1d(powers[person, turn], STEPS_PER_SECOND // 5)
        scored[turn] &= smoothed > np.mean(powers[person, turn]) / 30
    turns = [[(start, end) for who, start, end in meeting.turns if who == person] for person in people]
    return speaker_error(activity(turns, steps), activity(spans, steps), scored).total
