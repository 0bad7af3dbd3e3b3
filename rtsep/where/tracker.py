"""Counts and follows sources, from one observation of the direction of arrival (DOA) a frame.

A real source wins whole frames now and then; a reflection hardly ever does. So each frame's best direction is an
observation. Those near a track steer it, and those that no track claims make up candidates for a new one.
"""

import itertools
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.where._doa_history import DoaHistory
from rtsep.where._onsets import OnsetFrame
from rtsep.where.births import (
    AZIMUTHS_DEG,
    CANDIDATE_DEG,
    NEAR,
    Candidate,
    CandidateHistogram,
    DoaObservation,
    Judge,
    fitted_judge,
)
from rtsep.where.track import AWAKE_SECONDS, SETTLED_SUPPORT, Track

LEAST_EVIDENCE = 6.0
SURE_EVIDENCE, LEAST_NOVELTY = 24.0, 5.0
EVIDENCE_PER_SUPPORT = 12.0
MOST_SUPPORT_TO_STEER = 4.0
MOST_SUPPORT_FOR_BIRTH = 1.5
FRINGE_GATES, FRINGE_SHARE = 1.5, 0.3
"""An observation this near a track may be of someone who leans, or of a newcomer. It counts a little for the track."""
SAME_PLACE_GATES, SAME_PLACE_SECONDS = 0.95, 2.0
REMEMBERED_TRACKS = 32
LEAST_STEADY = 6.0
STEADY_SHARE = 0.15
STEADY_GATES, STEADY_CHASE_GATES = 1.5, 2.5
FULL_MAP_SUPPORT = 12.0
_STEPS_PER_FADE = 8
_LOOSE_FRAMES = 64
_BLEND_SECONDS, _BLEND_SUPPORT = 1.2, 30.0

Novelty = Callable[[Integers], float]
"""How much of an observation's evidence the known directions, which index `AZIMUTHS_DEG`, leave unexplained."""


class Tracker:
    """Keeps every source that it has met, sounding or not, so that one who returns is known again."""

    def __init__(self, step_seconds: float) -> None:
        self.tracks: list[Track] = []
        """The oldest first."""
        self.judge: Judge = fitted_judge
        self._candidates = CandidateHistogram(_STEPS_PER_FADE * step_seconds)
        self._loose: deque[tuple[int, OnsetFrame]] = deque(maxlen=_LOOSE_FRAMES)
        self._history = DoaHistory()
        self._together_seconds: dict[tuple[int, int], float] = {}
        self._keys = itertools.count()
        self._steps = 0

    def advance(self, now_seconds: float) -> None:
        """Let one step pass."""
        self._steps += 1
        if self._steps % _STEPS_PER_FADE == 0:
            self._candidates.fade()
            for track in self.tracks:
                track.advance(now_seconds)
                track.check_walk(self.tracks, now_seconds)
            if self._steps % (4 * _STEPS_PER_FADE) == 0:
                self._merge(now_seconds, SAME_PLACE_SECONDS)

    def direction_map(self) -> Floats:
        """From 0 to 1 for each of `AZIMUTHS_DEG`: the recent observations near it."""
        support = np.convolve(self._candidates.support[0], np.hanning(4 * int(CANDIDATE_DEG) + 1), "same")
        return np.asarray(np.maximum(support - 0.01, 0) / (support + FULL_MAP_SUPPORT))

    def plant(self, azimuths_deg: Sequence[float], now_seconds: float) -> None:
        """Start again, with sources that are known to be there. They count as silent until they are heard."""
        then_seconds = now_seconds - AWAKE_SECONDS
        self.tracks = [Track(next(self._keys), each, then_seconds, 2 * SETTLED_SUPPORT) for each in azimuths_deg]

    def move(self, place_of: Callable[[Track], float], now_seconds: float) -> None:
        """Carry the tracks over to another rig. A ghost of the old one then lands on the source that made it."""
        self._candidates.forget()
        self._loose.clear()
        self._history.forget()
        for track in self.tracks:
            track.move_to(place_of(track))
        self._merge(now_seconds, 0.0)

    def observe(self, observation: DoaObservation, frame: OnsetFrame, novelty: Novelty, now_seconds: float) -> None:
        """Take one frame's onsets."""
        evidence, azimuth_deg = observation.evidence.item(observation.best), AZIMUTHS_DEG.item(observation.best)
        support = min(evidence / EVIDENCE_PER_SUPPORT, MOST_SUPPORT_TO_STEER) if evidence >= LEAST_EVIDENCE else 0.0
        self._candidates.hear(observation, support)
        if not support:
            return
        self._history.add(azimuth_deg, now_seconds)
        listening = self._listening(now_seconds)
        owner = min(listening, key=lambda track: track.reluctance(azimuth_deg, now_seconds), default=None)
        gates = owner.distance(azimuth_deg, now_seconds) if owner else np.inf
        if owner and gates <= 1 and owner.is_awake(now_seconds):
            # A faint observation may be a stray one of whoever else is sounding.
            rivals = [each for each in listening if each is not owner and now_seconds - each.active_seconds < 0.5]
            if rivals and evidence < SURE_EVIDENCE and novelty(_indices(rivals)) < LEAST_NOVELTY:
                return
        else:
            beyond = novelty(self._awake_indices(now_seconds))
            if beyond <= LEAST_EVIDENCE:
                return
            if gates > 1:
                self._loose.append((observation.best, frame))
                new_support = min(beyond / EVIDENCE_PER_SUPPORT, MOST_SUPPORT_FOR_BIRTH)
                self._consider(
                    self._candidates.add(observation, new_support, beyond, listening, now_seconds), now_seconds
                )
        if owner and gates <= 1:
            self._attribute(owner, azimuth_deg, support, now_seconds)
            owner.sample(frame, evidence, now_seconds)
            owner.hear_speech(frame.speech_share, support)
        elif owner and gates <= FRINGE_GATES:
            # Only one who is on the move is drawn there. A neighbour's first words would pull anyone else away.
            is_ahead = owner.speed_deg_per_s * (azimuth_deg - owner.azimuth_deg) > 0 and owner.is_walking
            self._attribute(owner, azimuth_deg if is_ahead else owner.azimuth_deg, FRINGE_SHARE * support, now_seconds)

    def observe_steady(self, evidence_beyond: Callable[[Integers], Float32], now_seconds: float) -> None:
        """Take the evidence of steady sound. It keeps tracks alive, starts some, and steers those with no onsets."""
        alone = evidence_beyond(np.zeros(0, np.int64))
        if alone.max() < LEAST_STEADY:
            return
        self._candidates.hear(DoaObservation(alone, int(alone.argmax()), 1, None), MOST_SUPPORT_FOR_BIRTH)
        known = self._awake_indices(now_seconds)
        for index, track in zip(known, [track for track in self.tracks if track.is_awake(now_seconds)], strict=True):
            if evidence_beyond(known[known != index])[index] > LEAST_STEADY:
                track.stir(now_seconds)
        if self._chase(alone, now_seconds):
            return
        evidence = evidence_beyond(known)
        best = int(evidence.argmax())
        if evidence[best] < max(LEAST_STEADY, STEADY_SHARE * alone.max()):
            return
        azimuth_deg, listening = float(AZIMUTHS_DEG[best]), self._listening(now_seconds)
        support = min(float(evidence[best]) / LEAST_STEADY, MOST_SUPPORT_FOR_BIRTH)
        if any(track.has_passed(azimuth_deg, now_seconds) for track in listening):
            return  # steady evidence is a mean over time, so it lags
        nearest = min(listening, key=lambda track: track.distance(azimuth_deg, now_seconds), default=None)
        if nearest is None or nearest.distance(azimuth_deg, now_seconds) > STEADY_GATES:
            observation = DoaObservation(np.maximum(alone, evidence), best, 100, None)
            self._consider(
                self._candidates.add(observation, support, evidence.item(best), listening, now_seconds), now_seconds
            )
        elif not nearest.is_awake(now_seconds):
            nearest.observe(azimuth_deg, support, now_seconds)

    def _chase(self, evidence: Float32, now_seconds: float) -> bool:
        """A steady sound that has left its track, with too few onsets to steer it, pulls the track after it."""
        best = int(evidence.argmax())
        azimuth_deg, sounding = AZIMUTHS_DEG.item(best), [each for each in self.tracks if each.is_awake(now_seconds)]
        track = min(sounding, key=lambda each: each.distance(azimuth_deg, now_seconds), default=None)
        if track is None or now_seconds - track.active_seconds > 1:
            return False
        left = evidence[round(track.azimuth_deg - AZIMUTHS_DEG[0])] < 0.7 * evidence[best]
        if (left or track.is_walking) and track.distance(azimuth_deg, now_seconds) < STEADY_CHASE_GATES:
            if now_seconds - track.heard_seconds > 0.09:
                track.observe(azimuth_deg, MOST_SUPPORT_TO_STEER, now_seconds)
            return track.is_walking
        return False

    def _attribute(self, owner: Track, azimuth_deg: float, support: float, now_seconds: float) -> None:
        owner.observe(azimuth_deg, support, now_seconds)
        for track in self.tracks:
            if track is not owner:
                track.rival_support += support

    def _listening(self, now_seconds: float) -> list[Track]:
        """A cough's track would collect stray observations for good. It wakes only as a new one would be born."""
        return [track for track in self.tracks if track.is_settled or track.is_awake(now_seconds)]

    def _awake_indices(self, now_seconds: float) -> Integers:
        return _indices([track for track in self.tracks if track.is_awake(now_seconds)])

    def _consider(self, candidate: Candidate | None, now_seconds: float) -> None:
        if candidate is None or not self.judge(candidate, now_seconds):
            return
        azimuth_deg, support = candidate.azimuth_deg, candidate.support
        near = NEAR[round(azimuth_deg - AZIMUTHS_DEG[0])]
        self._candidates.clear(near)
        track = min(self.tracks, key=lambda each: each.distance(azimuth_deg, now_seconds), default=None)
        if track and track.distance(azimuth_deg, now_seconds) > 1:
            is_leaning = track.may_lean_to(azimuth_deg, now_seconds)
            track = track if is_leaning else self._caught_up(azimuth_deg, now_seconds)
        if track:
            track.observe(azimuth_deg, support, now_seconds)
        elif track := self._blend_of(azimuth_deg, now_seconds):
            track.samples.clear()
            track.move_to(azimuth_deg)
            track.observe(azimuth_deg, support, now_seconds)
        else:
            if len(self.tracks) == REMEMBERED_TRACKS:
                self.tracks.remove(min(self.tracks, key=lambda each: (each.is_settled, each.active_seconds)))
            self.tracks.append(track := Track(next(self._keys), azimuth_deg, now_seconds, support))
        for best, frame in self._loose:
            if near[best]:
                track.samples.append(frame)
                track.hear_speech(frame.speech_share, 1.0)

    def _caught_up(self, azimuth_deg: float, now_seconds: float) -> Track | None:
        """The track whose source has outrun it on the way to here, if there is one. It is brought along."""
        for track in sorted(self.tracks, key=lambda each: abs(each.azimuth_deg - azimuth_deg)):
            if (
                track.is_awake(now_seconds)
                and (path := self._history.path(track, azimuth_deg, now_seconds)) is not None
            ):
                track.follow(path.tolist())
                return track
        return None

    def _blend_of(self, azimuth_deg: float, now_seconds: float) -> Track | None:
        """A source that begins under another is first heard between the two. That track falls silent as it clears."""
        for track in self.tracks:
            is_between = any(
                (track.azimuth_deg - azimuth_deg) * (other.azimuth_deg - track.azimuth_deg) > 0 for other in self.tracks
            )
            is_young = now_seconds - track.born_seconds < _BLEND_SECONDS and track.support < _BLEND_SUPPORT
            if is_between and is_young and now_seconds - track.active_seconds > _BLEND_SECONDS / 5:
                return track
        return None

    def _merge(self, now_seconds: float, patience_seconds: float) -> None:
        """Two tracks that stay at one place are one source. Someone who only walks past is not."""
        together = {
            (older.key, newer.key): self._together_seconds.get((older.key, newer.key), now_seconds)
            for older, newer in itertools.combinations(self.tracks, 2)
            if older.distance(newer.mean_doa_deg, now_seconds) < SAME_PLACE_GATES
            and older.has_stopped(now_seconds)
            and newer.has_stopped(now_seconds)
        }
        self._together_seconds, by_key = together, {track.key: track for track in self.tracks}
        for (older, newer), since_seconds in together.items():
            if now_seconds - since_seconds >= patience_seconds and older in by_key and newer in by_key:
                by_key[older].absorb(by_key.pop(newer))
        if len(by_key) < len(self.tracks):
            self.tracks = list(by_key.values())


def _indices(tracks: Sequence[Track]) -> Integers:
    return np.array([round(track.azimuth_deg - AZIMUTHS_DEG[0]) for track in tracks], np.int64)
