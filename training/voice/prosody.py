"""Talkers move their pitch far more than readers do. This moves it in band powers, and leaves the formants alone."""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.speech.bands import BAND_COUNT, EDGES_HZ

PITCH_SPREAD = 0.1
"""The standard deviation of the logarithm of a phrase's pitch, besides what reading has."""
_MIDDLES_HZ = (EDGES_HZ[:-1] + EDGES_HZ[1:]) / 2
_NEARNESS = np.exp(-0.5 * ((_MIDDLES_HZ[:, None] - _MIDDLES_HZ) / 130) ** 2)
_SMOOTHING = (_NEARNESS / _NEARNESS.sum(axis=0)).astype(np.float32)


def with_pitch(powers: Float32, ratios: Floats) -> Float32:
    """Phrases (count, steps, bands), each with its harmonics at so many times their frequencies."""
    envelopes = powers @ _SMOOTHING + np.float32(1e-20)
    origins = np.interp(_MIDDLES_HZ / ratios[:, None], _MIDDLES_HZ, np.arange(BAND_COUNT))
    warps = np.maximum(0, 1 - np.abs(np.arange(BAND_COUNT)[:, None] - origins[:, None])).astype(np.float32)
    return np.asarray(envelopes * np.exp(np.log(powers / envelopes + np.float32(1e-9)) @ warps))
