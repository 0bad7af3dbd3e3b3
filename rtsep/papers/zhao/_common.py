"""The settings and measures that the experiments of Zhao and Zhaoping (2011) share."""

import numpy as np

from rtsep.dsp.arrays import Floats

NOISE = 1.0
TRADE_OFF = 10.0
"""λ over the output noise power."""
USUAL_LENGTH = 14
BAND_PASS_MOST, LOW_PASS_LEAST = 0.8, 0.9
"""What `lowest_over_peak` must be for a filter to be called either."""


def smoothing(lags: Floats, length: int) -> Floats:
    """The Hamming window of eq. 13 at whole `lags`, scaled to unit energy."""

    def window(at: Floats) -> Floats:
        return np.where(np.abs(at) <= length / 2, 0.54 + 0.46 * np.cos(2 * np.pi * at / length), 0)

    return np.asarray(window(lags) / np.linalg.norm(window(np.arange(-length, length + 1.0))))


def lowest_over_peak(gains: Floats) -> float:
    """The gain of the strongest component or the slowest modulation, which comes first, over the greatest gain."""
    return float(gains.flat[0] / gains.max())


def inhibition(field: Floats) -> float:
    """The deepest trough over the peak."""
    return float(-field.min() / field.max())


def half_width(field: Floats) -> float:
    """The width of the main lobe of `field` (samples,) at half its height, in samples."""
    peak = int(field.argmax())
    width = 0.0
    for flank in (field[peak:] / field[peak], field[peak::-1] / field[peak]):
        width += float(np.interp(-0.5, np.maximum.accumulate(-flank), np.arange(len(flank))))
    return width
