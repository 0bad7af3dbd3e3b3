"""From audio to tracks."""

from functools import partial

from rtsep._arrays import Float32
from rtsep.rigs._rig import Rig
from rtsep.where._likelihood import DirectionModels
from rtsep.where._onsets import OnsetFinder
from rtsep.where._tracker import AZIMUTHS_DEG, Tracker

STEP_SECONDS = 0.008
_FEWEST_ONSET_BINS = 3


class Locator:
    def __init__(self, sample_rate: int, hop_seconds: float, rig: Rig) -> None:
        self._hops_per_step = max(1, round(STEP_SECONDS / hop_seconds))
        step_seconds = self._hops_per_step * hop_seconds
        self._onsets = OnsetFinder(sample_rate, step_seconds)
        self._models = DirectionModels(rig, self._onsets.frequencies_hz, AZIMUTHS_DEG)
        self.tracker = Tracker(step_seconds)
        self._hops = 0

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
