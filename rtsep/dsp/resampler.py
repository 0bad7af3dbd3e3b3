"""Takes the newest input to a few samples at another rate, with no state."""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel
from rtsep.dsp.simd import WIDTH, load, splat, summed


class Resampler:
    """Holds a banded matrix without its zeros, which would crowd everything else out of the cache."""

    def __init__(self, matrix: Floats) -> None:
        """`matrix` is (samples, frames)."""
        matrix = np.pad(matrix.round(9), ((0, 0), (WIDTH, 0)))
        frames, used = matrix.shape[1], matrix != 0
        firsts = np.argmax(used, axis=1)
        width = int(np.max(frames - np.argmax(used[:, ::-1], axis=1) - firsts))
        width += -width % WIDTH
        firsts = np.minimum(firsts, frames - width)
        taps = np.take_along_axis(matrix, firsts[:, None] + np.arange(width), axis=1).astype(np.float32)
        # Where the rates are in a simple ratio, the same few rows come again and again.
        self.taps, rows = np.unique(taps, axis=0, return_inverse=True)
        self.places: Integers = np.stack([frames - firsts, rows.ravel()], axis=1)
        """For each sample, the age of its first frame, and its row of `taps`."""


@kernel
def resample(history: Float32, places: Integers, taps: Float32) -> Float32:
    """The samples (2, samples) for the end of `history` (2, frames), given a `Resampler`'s arrays."""
    resampled, width = np.empty((2, len(places)), np.float32), taps.shape[1]
    for n in range(len(places)):
        first, row = history.shape[1] - places[n, 0], places[n, 1]
        left = right = splat(0.0)
        for tap in range(0, width, WIDTH):
            weights = load(taps, (row, tap))
            left, right = (
                left + weights * load(history, (0, first + tap)),
                right + weights * load(history, (1, first + tap)),
            )
        resampled[0, n], resampled[1, n] = summed(left), summed(right)
    return resampled
