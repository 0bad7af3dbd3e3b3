"""Cuts 16 ms epochs at 8 kHz out of audio at any rate, and weighs them by how much they have risen."""

import numpy as np

from rtsep._arrays import Float32, Floats, Integers
from rtsep._kernel import kernel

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


class EpochCutter:
    """Applies `resampling_matrix` without its zeros, which would crowd everything else out of the cache."""

    def __init__(self, sample_rate: int) -> None:
        matrix = resampling_matrix(sample_rate)
        frames, width = matrix.shape[1], int(np.ceil(2 * _SINC_LOBES * sample_rate / EPOCH_RATE))
        firsts = np.minimum(np.argmax(matrix != 0, axis=1), frames - width)
        self._taps = np.take_along_axis(matrix, firsts[:, None] + np.arange(width), axis=1).astype(np.float32)
        self._ages = frames - firsts

    def __call__(self, history: Float32) -> Float32:
        """The epoch (2, EPOCH_SAMPLES) at the end of `history` (2, frames)."""
        return _cut(history, self._ages, self._taps)


@kernel
def _cut(history: Float32, ages: Integers, taps: Float32) -> Float32:
    epoch = np.empty((2, len(taps)), np.float32)
    for channel in range(2):
        for n in range(len(taps)):
            samples, total = history[channel, history.shape[1] - ages[n] :], np.float32(0)
            for tap in range(taps.shape[1]):
                total += taps[n, tap] * samples[tap]
            epoch[channel, n] = total
    return epoch


class OnsetWeight:
    """Direct sound rules an epoch that is much louder than those before it, so such epochs count most."""

    def __init__(self) -> None:
        self._recent = 0.0

    def __call__(self, epoch: Float32) -> float:
        """The weight of the next whitened epoch (2, EPOCH_SAMPLES). It grows with the sound's level."""
        power = float(np.vdot(epoch, epoch))
        risen = max(0.0, power - _RISE_RATIO * self._recent)
        self._recent += _RECENT_STEP * (power - self._recent)
        return float((risen / (power + 1e-30)) ** 2 * power**0.25)
