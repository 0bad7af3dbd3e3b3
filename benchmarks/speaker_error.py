"""The diarisation error rate and its three parts, on a grid of 10 ms."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from rtsep.dsp.arrays import Integers

STEPS_PER_SECOND = 100
_COLLAR_STEPS = 25
Span = tuple[float, float]
Flags = NDArray[np.bool_]


class SpeakerError(NamedTuple):
    """Each is a share of the true talk, in which a moment counts once for everyone who talks in it."""

    missed: float
    false_speech: float
    wrong_person: float

    @property
    def total(self) -> float:
        return sum(self)


def step_of(seconds: float) -> int:
    return round(seconds * STEPS_PER_SECOND)


def activity(people: Sequence[Iterable[Span]], step_count: int) -> Flags:
    """Who talks when, (people, steps), from each person's spans in seconds."""
    talking = np.zeros((len(people), step_count), bool)
    for row, spans in zip(talking, people, strict=True):
        for start, end in spans:
            row[step_of(start) : step_of(end)] = True
    return talking


def outside_collars(true_spans: Iterable[Span], step_count: int) -> Flags:
    """The steps that are more than 0.25 s from the start and the end of every true turn."""
    scored = np.ones(step_count, bool)
    for span in true_spans:
        for edge in map(step_of, span):
            scored[max(0, edge - _COLLAR_STEPS) : edge + _COLLAR_STEPS] = False
    return scored


def pairing(true: Flags, found: Flags) -> tuple[Integers, Integers]:
    """The rows of `true` and of `found` that are one person, such that they share the most time."""
    return linear_sum_assignment(true.astype(np.int64) @ found.T.astype(np.int64), maximize=True)


def errors_by_step(true: Flags, found: Flags, scored: Flags) -> Integers:
    """How many people are missed, are invented, and are taken for another: (3, steps)."""
    true, found = true & scored, found & scored
    true_rows, found_rows = pairing(true, found)
    talking, heard, right = true.sum(axis=0), found.sum(axis=0), (true[true_rows] & found[found_rows]).sum(axis=0)
    return np.array(
        [np.maximum(talking - heard, 0), np.maximum(heard - talking, 0), np.minimum(talking, heard) - right]
    )


def speaker_error(true: Flags, found: Flags, scored: Flags) -> SpeakerError:
    shares = errors_by_step(true, found, scored).sum(axis=1) / np.sum(true & scored)
    return SpeakerError(*shares.tolist())
