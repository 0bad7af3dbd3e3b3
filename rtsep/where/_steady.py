"""Evidence for sounds that have few onsets, such as rain or an engine."""

import math

import numpy as np

from rtsep.dsp.arrays import Float32, Integers
from rtsep.dsp.kernel import kernel
from rtsep.where._doa_likelihood import DirectionModels

MEMORY_SECONDS = 0.4
MARGIN = 0.25


class SteadyMap:
    """Each bin's mean evidence for each direction. Only bins that keep pointing one way count."""

    def __init__(self, models: DirectionModels, step_seconds: float) -> None:
        self._step = 1 - math.exp(-step_seconds / MEMORY_SECONDS)
        self._means = np.zeros(models.table_shape, np.float32)
        self._directions = len(models.azimuths_deg)

    def update(self, covariances: Float32, steady: Integers, models: DirectionModels) -> None:
        models.follow(covariances, steady, self._step, self._means)

    def forget(self) -> None:
        self._means[:] = 0

    def evidence(self, known: Integers) -> Float32:
        """For each direction, what the bins say for it beyond what they say for any of the `known` directions."""
        sums = _sums(self._means, known)[: self._directions]
        return np.asarray(sums - np.sort(sums)[len(sums) // 2])


@kernel
def _sums(means: Float32, known: Integers) -> Float32:
    sums = np.zeros(means.shape[1], np.float32)
    for f in range(len(means)):
        rival = np.float32(0)
        for k in known:
            rival = max(rival, means[f, k])
        for k in range(len(sums)):
            beyond = means[f, k] - rival - np.float32(MARGIN)
            sums[k] += beyond if beyond > np.float32(0) else np.float32(0)
    return sums
