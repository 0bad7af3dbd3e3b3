"""Evidence for sounds that have few onsets, such as rain or an engine."""

import math

import numpy as np

from rtsep._arrays import Float32, Integers
from rtsep.where._likelihood import DirectionModels
from rtsep.where._onsets import OnsetFrame

MEMORY_SECONDS = 0.4
MARGIN = 0.25
SCALE = 0.5


class SteadyMap:
    """Each bin's mean evidence for each direction. Only bins that keep pointing one way count."""

    def __init__(self, bins: int, directions: int, step_seconds: float) -> None:
        self._step = 1 - math.exp(-step_seconds / MEMORY_SECONDS)
        self._means = np.zeros((bins, directions), np.float32)

    def update(self, frame: OnsetFrame, models: DirectionModels) -> None:
        models.follow(frame.shapes, frame.steady, self._step, self._means)

    def forget(self) -> None:
        self._means[:] = 0

    def evidence(self, known: Integers) -> Float32:
        """For each direction, what the bins say for it beyond what they say for any of the `known` directions."""
        rival = self._means[:, known].max(axis=1, initial=0, keepdims=True)
        sums = np.maximum(self._means - (rival + np.float32(MARGIN)), 0).sum(axis=0)
        return np.asarray(SCALE * (sums - np.median(sums)), np.float32)
