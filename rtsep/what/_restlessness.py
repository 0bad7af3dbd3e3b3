"""How restless a spectrum is. Talk changes its shape several times a second; rain, engines and held notes do not."""

import math

import numpy as np

from rtsep._arrays import Floats
from rtsep._kernel import kernel
from rtsep.what._features import STEP_SECONDS

_QUICK_STEP, _SLOW_STEP = 0.5, 0.12
_MOST_CHANGE = 0.25
_CALM_CHANGE, _RESTLESS_CHANGE = 0.04, 0.075
_BLUR_BANDS = 5


class Restlessness:
    def __init__(self, bands: int, memory_seconds: float = 1.2) -> None:
        self._fade = math.exp(-STEP_SECONDS / memory_seconds)
        self._shapes = np.zeros((2, bands - _BLUR_BANDS + 1))
        self._change = self._weight = 0.0

    def update(self, frame: Floats, weight: float = 1.0) -> None:
        """Take a centred frame (bands,). `weight` from 0 to 1 says how much it should count."""
        fade = self._fade**weight
        self._change = fade * self._change + weight * min(_MOST_CHANGE, _shape_change(frame, self._shapes))
        self._weight = fade * self._weight + weight

    @property
    def degree(self) -> float:
        """From 0 for a steady sound to 1 for one as restless as talk."""
        change = self._change / (self._weight + 3)
        return min(1.0, max(0.0, (change - _CALM_CHANGE) / (_RESTLESS_CHANGE - _CALM_CHANGE)))


@kernel
def _shape_change(frame: Floats, shapes: Floats) -> float:
    """The squared distance between a quick and a slow mean of the blurred frames, each at unit length."""
    quick, slow = shapes[0], shapes[1]
    crossed = quick_power = slow_power = 0.0
    for band in range(len(quick)):
        blurred = 1e-30
        for near in range(_BLUR_BANDS):
            blurred += frame[band + near]
        new_quick = quick[band] = quick[band] + _QUICK_STEP * (blurred - quick[band])
        new_slow = slow[band] = slow[band] + _SLOW_STEP * (blurred - slow[band])
        crossed += new_quick * new_slow
        quick_power, slow_power = quick_power + new_quick * new_quick, slow_power + new_slow * new_slow
    return 2 - 2 * crossed / math.sqrt(quick_power * slow_power)
