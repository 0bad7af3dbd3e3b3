"""Cuts 16 ms epochs at 8 kHz out of audio at any rate, and weighs them by how much they have risen."""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.matrix import energy

EPOCH_RATE = 8000
EPOCH_SAMPLES = 128
EPOCH_SECONDS = EPOCH_SAMPLES / EPOCH_RATE
_SINC_LOBES = 8
_RECENT_STEP = 0.35
_RISE_RATIO = 2.0


def resampling_matrix(sample_rate: int) -> Floats:
    """(EPOCH_SAMPLES, frames): takes the newest `frames` of input to an epoch that ends 1 ms earlier."""
    frames = round((EPOCH_SAMPLES + 2 * _SINC_LOBES) * sample_rate / EPOCH_RATE)
    lags = np.arange(frames) * EPOCH_RATE / sample_rate - (np.arange(EPOCH_SAMPLES)[:, None] + _SINC_LOBES)
    window = np.where(np.abs(lags) < _SINC_LOBES, np.cos(np.pi * lags / (2 * _SINC_LOBES)) ** 2, 0)
    return np.asarray(0.9 * np.sinc(0.9 * lags) * window * EPOCH_RATE / sample_rate)


class OnsetWeight:
    """Direct sound rules an epoch that is much louder than those before it, so such epochs count most."""

    def __init__(self) -> None:
        self._recent = 0.0

    def __call__(self, epoch: Float32) -> float:
        """The weight of the next whitened epoch (2, EPOCH_SAMPLES). It grows with the sound's level."""
        power = energy(epoch)
        risen = max(0.0, power - _RISE_RATIO * self._recent)
        self._recent += _RECENT_STEP * (power - self._recent)
        return float((risen / (power + 1e-30)) ** 2 * power**0.25)
