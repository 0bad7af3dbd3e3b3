"""How restless a lesson's spectrum is. Talk changes its shape several times a second; rain and held notes do not."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from rtsep.dsp.arrays import Floats

_QUICK_STEP, _SLOW_STEP = 0.5, 0.12
_MOST_CHANGE = 0.25
_CALM_CHANGE, _RESTLESS_CHANGE = 0.04, 0.075
_BLUR_BANDS = 5


def restlessness(frames: Floats) -> float:
    """From 0 for steady centred `frames` (count, bands) to 1 for ones as restless as talk.

    It goes by the squared distance between a quick and a slow mean of them, each of unit length.
    """
    blurred = sliding_window_view(frames, _BLUR_BANDS, axis=1).sum(axis=2) + 1e-30
    quick, slow = (scipy.signal.lfilter([step], [1, step - 1], blurred, axis=0) for step in (_QUICK_STEP, _SLOW_STEP))
    cosines = np.sum(quick * slow, axis=1) / np.linalg.norm(quick, axis=1) / np.linalg.norm(slow, axis=1)
    change = np.minimum(_MOST_CHANGE, 2 - 2 * cosines).sum() / (len(frames) + 3)
    return float(np.interp(change, [_CALM_CHANGE, _RESTLESS_CHANGE], [0, 1]))
