"""From audio to tracks."""

from functools import partial

from rtsep._arrays import Float32
from rtsep.rigs._rig import Rig
from rtsep.where._likelihood import DirectionModels
from rtsep.where._onsets import OnsetFinder
from rtsep.where._steady import SteadyMap
from rtsep.where._tracker import AZIMUTHS_DEG, Tracker

STEP_SECONDS = 0.008
_FEWEST_ONSET_BINS = 3
_STEADY_STEPS = 3
_STEADY_VOTE_STEPS = 12


class Locator:
    def __init__(self, sample_rate: int, hop_seconds: float, rig: Rig) -> None:
        self._hops_per_step = max(1, round(STEP_SECONDS / hop_seconds))
        step_seconds = self._hops_per_step * hop_seconds
        self._onsets = OnsetFinder(sample_rate, step_seconds)
        self._models = DirectionModels(rig, self._onsets.frequencies_hz, AZIMUTHS_DEG)
        self.tracker = Tracker(step_seconds)
        self._steady = SteadyMap(len(self._onsets.frequencies_hz), len(AZIMUTHS_DEG), _STEADY_STEPS * step_seconds)
        self._hops = self._steps = 0

    def listen(self, history: Float32, now_seconds: float) -> None:
        """Take one more hop; `history` (2, frames) ends with it."""
        self._hops += 1
        if self._hops % self._hops_per_step:
            return
        frame = self._onsets.frame(history)
        self.tracker.advance(now_seconds)
        if len(frame.onsets) >= _FEWEST_ONSET_BINS:
            evidence = self._models.evidence(frame.shapes, frame.onsets)
            self.tracker.vote(evidence, partial(self._models.novelty, frame.shapes, frame.onsets), now_seconds)
        self._steps += 1
        if self._steps % _STEADY_STEPS == 0:
            self._steady.update(frame, self._models)
        if self._steps % _STEADY_VOTE_STEPS == 0:
            self.tracker.vote_steady(self._steady.evidence, now_seconds)
