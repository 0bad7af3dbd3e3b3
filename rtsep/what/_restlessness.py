"""How restless a spectrum is. Talk changes its shape several times a second; rain, engines and held notes do not."""

import math

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.dsp.kernel import kernel
from rtsep.what.features import STEP_SECONDS

_QUICK_STEP, _SLOW_STEP = 0.5, 0.12
_MOST_CHANGE = 0.25
_CALM_CHANGE, _RESTLESS_CHANGE = 0.04, 0.075
_BLUR_BANDS = 5


class Restlessness:
    def __init__(self, bands: int, memory_seconds: float = 1.2) -> None:
        self.fade = math.exp(-STEP_SECONDS / memory_seconds)
        self.state: Floats = np.zeros((3, bands - _BLUR_BANDS + 1))
        """A quick and a slow mean of the blurred frames; then the fading sums of their distance and of the weights."""

    def update(self, frame: Floats, weight: float = 1.0) -> None:
        """Take a centred frame (bands,). `weight` from 0 to 1 says how much it should count."""
        follow_restlessness(frame, weight, self.fade, self.state)

    @property
    def degree(self) -> float:
        """From 0 for a steady sound to 1 for one as restless as talk."""
        change = self.state.item(2, 0) / (self.state.item(2, 1) + 3)
        return min(1.0, max(0.0, (change - _CALM_CHANGE) / (_RESTLESS_CHANGE - _CALM_CHANGE)))


@kernel
def follow_restlessness(frame: Floats, weight: float, fade: float, state: Floats) -> None:
    """`Restlessness.update`, for other kernels to call. The distance is squared, between means of unit length."""
    quick, slow = state[0], state[1]
    crossed = quick_power = slow_power = 0.0
    for band in range(len(quick)):
        blurred = 1e-30
        for near in range(_BLUR_BANDS):
            blurred += frame[band + near]
        new_quick = quick[band] = quick[band] + _QUICK_STEP * (blurred - quick[band])
        new_slow = slow[band] = slow[band] + _SLOW_STEP * (blurred - slow[band])
        crossed += new_quick * new_slow
        quick_power, slow_power = quick_power + new_quick * new_quick, slow_power + new_slow * new_slow
    change, keep = min(_MOST_CHANGE, 2 - 2 * crossed / math.sqrt(quick_power * slow_power)), fade**weight
    state[2, 0], state[2, 1] = keep * state[2, 0] + weight * change, keep * state[2, 1] + weight
