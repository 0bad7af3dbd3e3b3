"""Takes the newest input to a few samples at another rate, with no state."""

import numpy as np

from rtsep._arrays import Float32, Floats, Integers
from rtsep._kernel import kernel
from rtsep._lanes import WIDTH


class Resampler:
    """Applies a banded matrix without its zeros, which would crowd everything else out of the cache."""

    def __init__(self, matrix: Floats) -> None:
        """`matrix` is (samples, frames)."""
        frames, used = matrix.shape[1], matrix != 0
        firsts = np.argmax(used, axis=1)
        width = int(np.max(frames - np.argmax(used[:, ::-1], axis=1) - firsts))
        width = min(frames, width + -width % WIDTH)  # whole lanes are quicker
        firsts = np.minimum(firsts, frames - width)
        self._taps = np.take_along_axis(matrix, firsts[:, None] + np.arange(width), axis=1).astype(np.float32)
        self._ages = frames - firsts

    def __call__(self, history: Float32) -> Float32:
        """The samples (2, samples) for the end of `history` (2, frames)."""
        return _resample(history, self._ages, self._taps)


@kernel
def _resample(history: Float32, ages: Integers, taps: Float32) -> Float32:
    resampled = np.empty((2, len(taps)), np.float32)
    for n in range(len(taps)):
        first = history.shape[1] - ages[n]
        left, right, weights = history[0, first:], history[1, first:], taps[n]
        left_total = right_total = np.float32(0)
        for tap in range(len(weights)):
            left_total += weights[tap] * left[tap]
            right_total += weights[tap] * right[tap]
        resampled[0, n], resampled[1, n] = left_total, right_total
    return resampled
