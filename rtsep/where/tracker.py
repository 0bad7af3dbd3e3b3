"""Counting sources by votes.

A real source wins whole frames now and then; a reflection hardly ever does. So each frame votes for its
best direction, votes near a track steer it, and a heap of unclaimed votes starts a new one.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.where.track import Track, blur

AZIMUTHS_DEG = np.arange(-90.0, 91.0)
LEAST_EVIDENCE = 6.0
EVIDENCE_PER_VOTE = 12.0
MOST_VOTES_TO_STEER = 4.0
MOST_VOTES_FOR_BIRTH = 1.5
FADE_SECONDS = 4.0
BIRTH_VOTES = 6.0
BIRTH_SHARE = 0.05
HEAP_DEG = 4.0
BIRTH_GATES = 1.1
REMEMBERED_TRACKS = 32
LEAST_STEADY = 6.0
STEADY_SHARE = 0.15
STEADY_GATES = 1.5
MAP_SECONDS = 0.7
FULL_MAP_VOTES = 12.0
_STEPS_PER_FADE = 8

Novelty = Callable[[Integers], float]
"""How much of a vote's evidence the known directions, which index `AZIMUTHS_DEG`, leave unexplained."""


class Recount(NamedTuple):
    """An earlier frame's vote, as it falls under a new rig."""

    owner_key: int | None
    """The track that it went to at the time."""
    best: int
    evidence: float


class Tracker:
    """Keeps every source that it has met, sounding or not, so that one who returns is known again."""

    def __init__(self, step_seconds: float) -> None:
        self.tracks: list[Track] = []
        self._fade = math.exp(-_STEPS_PER_FADE * step_seconds / FADE_SECONDS)
        self._unclaimed = np.zeros(len(AZIMUTHS_DEG))
        self._claimed = 0.0
        widths_deg = HEAP_DEG * np.array([blur(azimuth) for azimuth in AZIMUTHS_DEG])
        self._near = np.abs(AZIMUTHS_DEG[:, None] - AZIMUTHS_DEG) <= widths_deg[:, None]
        self._next_key = self._steps = 0
        self._recent_votes = np.zeros(len(AZIMUTHS_DEG))
        self._map_fade = math.exp(-_STEPS_PER_FADE * step_seconds / MAP_SECONDS)

    def advance(self, now_seconds: float) -> None:
        """Let one step pass."""
        self._steps += 1
        if self._steps % _STEPS_PER_FADE == 0:
            self._unclaimed *= self._fade
            self._claimed *= self._fade
            self._recent_votes *= self._map_fade
        for track in self.tracks:
            if track.speed_deg_per_s:
                track.advance(now_seconds)

    def direction_map(self) -> Floats:
        """From 0 to 1 for each of `AZIMUTHS_DEG`: the recent votes near it."""
        votes = np.convolve(self._recent_votes, np.hanning(4 * int(HEAP_DEG) + 1), "same")
        return np.asarray(np.maximum(votes - 0.01, 0) / (votes + FULL_MAP_VOTES))

    def move(self, new_index: Callable[[int], int]) -> None:
        """Carry the tracks over to another rig, given each of `AZIMUTHS_DEG`'s new place."""
        self._unclaimed[:] = 0
        for track in self.tracks:
            track.move_to(float(AZIMUTHS_DEG[new_index(round(track.azimuth_deg - AZIMUTHS_DEG[0]))]))

    def follow(self, recounts: Sequence[Recount], now_seconds: float) -> None:
        """Send each track after its own votes if they now lie elsewhere, or forget it if another is there already."""
        for track in list(self.tracks):
            votes = np.zeros(len(AZIMUTHS_DEG))
            for owner_key, best, evidence in recounts:
                if owner_key == track.key and evidence >= LEAST_EVIDENCE:
                    votes[best] += min(evidence / EVIDENCE_PER_VOTE, MOST_VOTES_TO_STEER)
            heap = votes * self._near[(self._near @ votes).argmax()]
            if heap.sum() < BIRTH_VOTES / 2:
                continue
            azimuth_deg = float(heap @ AZIMUTHS_DEG / heap.sum())
            if track.distance(azimuth_deg, now_seconds) <= 1:
                continue
            if any(other.distance(azimuth_deg, now_seconds) <= 1 for other in self.tracks):
                self.tracks.remove(track)
            else:
                track.move_to(azimuth_deg)

    def drop_unsupported(self, recounts: Sequence[Recount], now_seconds: float) -> None:
        """Forget the tracks that would hardly get a vote."""
        votes = [(AZIMUTHS_DEG.item(best), evidence) for _, best, evidence in recounts if evidence >= LEAST_EVIDENCE]
        self.tracks = [
            track
            for track in self.tracks
            if sum(evidence for azimuth_deg, evidence in votes if track.distance(azimuth_deg, now_seconds) <= 1)
            >= EVIDENCE_PER_VOTE * BIRTH_VOTES / 2
        ]

    def vote(self, best: int, evidence: float, novelty: Novelty, now_seconds: float) -> int | None:
        """Take one frame's evidence for its `best` of `AZIMUTHS_DEG`. Returns the key of the track that got it."""
        if evidence < LEAST_EVIDENCE:
            return None
        azimuth_deg, votes = AZIMUTHS_DEG.item(best), evidence / EVIDENCE_PER_VOTE
        self._recent_votes[best] += min(votes, MOST_VOTES_TO_STEER)
        claimants = [track for track in self.tracks if track.distance(azimuth_deg, now_seconds) <= 1]
        if claimants:
            if len(claimants) > 1:
                claimants.sort(key=lambda track: track.reluctance(azimuth_deg, now_seconds))
            owner = claimants[0]
            if owner.is_awake(now_seconds) or self._new_votes(novelty, now_seconds):
                owner.vote(azimuth_deg, min(votes, MOST_VOTES_TO_STEER), now_seconds)
                self._claimed += min(votes, MOST_VOTES_FOR_BIRTH)
                return owner.key
        elif new_votes := self._new_votes(novelty, now_seconds):
            self._unclaimed[best] += new_votes
            self._consider_birth(best, now_seconds)
        return None

    def vote_steady(self, evidence_beyond: Callable[[Integers], Float32], now_seconds: float) -> None:
        """Take the evidence of steady sound. It keeps tracks alive and starts new ones, but steers none."""
        alone = evidence_beyond(np.zeros(0, np.int64))
        if alone.max() < LEAST_STEADY:
            return
        self._recent_votes[alone.argmax()] += MOST_VOTES_FOR_BIRTH
        known = self._awake_indices(now_seconds)
        for index, track in zip(known, (track for track in self.tracks if track.is_awake(now_seconds)), strict=True):
            if evidence_beyond(known[known != index])[index] > LEAST_STEADY:
                track.active_seconds = now_seconds
        evidence = evidence_beyond(known)
        best = int(evidence.argmax())
        if evidence[best] < max(LEAST_STEADY, STEADY_SHARE * alone.max()):
            return
        azimuth_deg = float(AZIMUTHS_DEG[best])
        votes = min(float(evidence[best]) / LEAST_STEADY, MOST_VOTES_FOR_BIRTH)
        nearest = min(self.tracks, key=lambda track: track.distance(azimuth_deg, now_seconds), default=None)
        if nearest is None or nearest.distance(azimuth_deg, now_seconds) > STEADY_GATES:
            self._unclaimed[best] += votes
            self._consider_birth(best, now_seconds)
        elif not nearest.is_awake(now_seconds):
            nearest.vote(azimuth_deg, votes, now_seconds)

    def _awake_indices(self, now_seconds: float) -> Integers:
        awake = [track.azimuth_deg for track in self.tracks if track.is_awake(now_seconds)]
        return np.array([round(azimuth_deg - AZIMUTHS_DEG[0]) for azimuth_deg in awake], np.int64)

    def _new_votes(self, novelty: Novelty, now_seconds: float) -> float:
        """The votes for a direction that the sounding sources do not explain, as their echo or their blend."""
        evidence = novelty(self._awake_indices(now_seconds))
        return min(evidence / EVIDENCE_PER_VOTE, MOST_VOTES_FOR_BIRTH) if evidence > LEAST_EVIDENCE else 0.0

    def _consider_birth(self, index: int, now_seconds: float) -> None:
        heap = self._unclaimed * self._near[index]
        votes = float(heap.sum())
        if votes < max(BIRTH_VOTES, BIRTH_SHARE * self._claimed):
            return
        azimuth_deg = float(heap @ AZIMUTHS_DEG) / votes
        if any(track.distance(azimuth_deg, now_seconds) < BIRTH_GATES for track in self.tracks):
            return
        self._unclaimed[self._near[index]] = 0
        if len(self.tracks) == REMEMBERED_TRACKS:
            self.tracks.remove(min(self.tracks, key=lambda track: track.active_seconds))
        self.tracks.append(Track(self._next_key, azimuth_deg, now_seconds, votes))
        self._next_key += 1
