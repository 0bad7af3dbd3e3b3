"""Track birth: whether a candidate, which is a cluster of DOA observations that no track claims, is a new source.

It may as well be a reflection, the blend of two sources, a codec's phantom, someone who leans, or diffuse sound.
A small network tells them apart. `training.who.births` fits it on scenes of all those kinds.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32, Floats
from rtsep.where._onsets import OnsetFrame
from rtsep.where.track import Track, blur

AZIMUTHS_DEG = np.arange(-90.0, 91.0)
CANDIDATE_DEG = 4.0
LEAST_SUPPORT = 2.5
"""A candidate with less is not put to the network."""
FIRST_VOICE_LOG_ODDS, SPOKEN_SHARE = 3.0, 0.6
MEMORY_SECONDS = np.array([0.6, 4.0])
_RESOLVED_DEG, _TRAITS = 12, 10
_COLLAPSED, _MANY_SUPPORT = 0.02, 600.0
NEAR = np.abs(AZIMUTHS_DEG[:, None] - AZIMUTHS_DEG) <= CANDIDATE_DEG * np.array([[blur(each)] for each in AZIMUTHS_DEG])
"""For each direction, those whose observations support a candidate there."""


class DoaObservation(NamedTuple):
    """What one frame says."""

    evidence: Float32
    """For each of `AZIMUTHS_DEG`, in nats."""
    best: int
    bins: int
    """How many the evidence rests on."""
    frame: OnsetFrame | None
    """None for the evidence of steady sound."""


class Candidate(NamedTuple):
    azimuth_deg: float
    support: float
    features: Floats
    is_first_voice: bool
    """Whether it is speech, and no track is. Someone is talking then, and it cannot be the ghost of another."""


Judge = Callable[[Candidate, float], bool]
"""Whether a candidate, at so many seconds, is a source that has no track."""


@cache
def _network() -> tuple[Floats, ...]:
    return tuple(bundled_arrays("births.npz")[name] for name in ("first", "first_bias", "last", "last_bias"))


def fitted_judge(candidate: Candidate, _now_seconds: float) -> bool:
    first, first_bias, last, last_bias = _network()
    return bool(
        last @ np.maximum(first @ candidate.features + first_bias, 0) + last_bias
        > -FIRST_VOICE_LOG_ODDS * candidate.is_first_voice
    )


class CandidateHistogram:
    """Fading sums for each direction, over a short and a long memory."""

    def __init__(self, fading_seconds: float) -> None:
        """`fading_seconds` is the time between calls of `fade`."""
        self._fades = np.exp(-fading_seconds / MEMORY_SECONDS)[:, None]
        self.support, self._new_support, self._evidence = np.zeros((3, 2, len(AZIMUTHS_DEG)))
        self._bins = np.zeros((2, 1))
        self._traits = np.zeros((_TRAITS, len(AZIMUTHS_DEG)))

    def fade(self) -> None:
        for sums in (self.support, self._new_support, self._evidence, self._bins):
            sums *= self._fades
            sums += 1e-30
        self._traits *= self._fades[1]
        self._traits += 1e-30

    def clear(self, where: slice | NDArray[np.bool_] = slice(None)) -> None:
        self._new_support[:, where] = self._traits[:, where] = 0

    def forget(self) -> None:
        self.clear()
        self.support[:] = self._evidence[:] = self._bins[:] = 0

    def hear(self, observation: DoaObservation, support: float) -> None:
        """Take any frame, with the observations that it casts, whoever gets them."""
        self.support[:, observation.best] += support
        if observation.frame:
            self._evidence += observation.evidence
            self._bins += observation.bins

    def add(
        self, observation: DoaObservation, support: float, novelty: float, tracks: Sequence[Track], now: float
    ) -> Candidate | None:
        """Take observations that no track explains. `novelty` is the evidence beyond the sounding sources."""
        best, evidence = observation.best, observation.evidence.item(observation.best) + 1e-6
        sides = [side for side in (best - _RESOLVED_DEG, best + _RESOLVED_DEG) if 0 <= side < len(AZIMUTHS_DEG)]
        peakedness = 1 - max(0.0, *map(observation.evidence.item, sides)) / evidence
        known = max(
            (observation.evidence.item(round(each.azimuth_deg - AZIMUTHS_DEG[0])) for each in tracks), default=0.0
        )
        weight = peakedness, novelty / evidence, evidence / observation.bins, min(1.0, max(-1.0, known / evidence))
        traits = *weight, *_traits_of(observation.frame)
        self._new_support[:, best] += support
        self._traits[:, best] += support * np.array([*traits, math.log(evidence)])
        near = NEAR[best]
        support_near = self._new_support[:, near].sum(axis=1)
        if support_near[1] < LEAST_SUPPORT:
            return None
        azimuth_deg = float(self._new_support[1, near] @ AZIMUTHS_DEG[near] / support_near[1])
        counts = [
            support_near,
            self._new_support.sum(axis=1),
            self.support[:, near].sum(axis=1),
            self.support.sum(axis=1),
        ]
        pooled = np.array([self._evidence[:, near].max(axis=1), self._evidence.max(axis=1)])
        features = (
            np.log(np.concatenate([*counts, self._bins[:, 0] / 10]) + 0.5),
            np.arcsinh(pooled / 20).ravel(),
            np.clip(pooled / (self._bins[:, 0] + 20), -1, 2).ravel(),
            np.clip(self._traits[:, near].sum(axis=1) / support_near[1], -1, 6),
            [abs(azimuth_deg) / 90, math.log(evidence), *self._neighbours(azimuth_deg, tracks, now)],
        )
        is_spoken = (
            bool(observation.frame and observation.frame.speech_share > SPOKEN_SHARE)
            and support_near[0] > 2 * LEAST_SUPPORT
        )
        is_first_voice = is_spoken and all(track.speech_share < SPOKEN_SHARE / 2 for track in tracks)
        return Candidate(azimuth_deg, float(support_near[1]), np.concatenate(features), bool(is_first_voice))

    def _neighbours(self, azimuth_deg: float, tracks: Sequence[Track], now_seconds: float) -> list[float]:
        sounding = [track.azimuth_deg for track in tracks if now_seconds - track.active_seconds < 1]
        is_between = bool(sounding) and min(sounding) < azimuth_deg < max(sounding)
        nearest = min(tracks, key=lambda track: track.distance(azimuth_deg, now_seconds), default=None)
        if nearest is None:
            return [0.0, 0.0, 0.0, math.log(20), 0.0, 0.0, 0.0, 0.0]
        return [
            min(3, len(sounding)),
            is_between,
            min(1.0, 1 / (nearest.distance(azimuth_deg, now_seconds) + 1e-3)),
            math.log(min(20.0, max(0.0, now_seconds - nearest.active_seconds) + 0.1)),
            math.log1p(self.support[0, NEAR[round(nearest.azimuth_deg - AZIMUTHS_DEG[0])]].sum()),
            abs(nearest.speed_deg_per_s) / 20,
            math.log1p(min(_MANY_SUPPORT, nearest.support)),
            math.log1p(min(_MANY_SUPPORT, *(track.support for track in tracks))),
        ]


def _traits_of(frame: OnsetFrame | None) -> tuple[float, ...]:
    """Whether it is of steady sound, how steeply its onsets rose, how high they lie, and what a codec has done to them.

    A thrifty codec drops the channels' difference in phase, or all of their difference, in some bands.
    """
    if frame is None:
        return 1.0, 0.0, 0.5, 0.0, 0.0
    left, right, _, imag = frame.covariances[:, frame.onsets]
    in_phase = np.abs(imag) < _COLLAPSED
    height = frame.onsets.mean() / len(frame.power)
    return 0.0, frame.sharpness, height, in_phase.mean(), (in_phase & (np.abs(left - right) < 2 * _COLLAPSED)).mean()
