"""Weighs a bin's cues into each class's share of it.

One small network serves every bin and class. It takes the place of multiplying a prior by a likelihood,
which trusts both too much: with that rule one source tends to swallow the others.
"""

from typing import NamedTuple

import numpy as np

from rtsep._arrays import Float32
from rtsep._fastmath import rough_exp2
from rtsep._kernel import kernel
from rtsep.separation._cues import CUE_COUNT

FIRST_UNITS, SECOND_UNITS = 32, 12
_TILE_BINS = 128
_LEAST_LOG2_SHARE = np.float32(-20)


class Weights(NamedTuple):
    """Two rectified layers and a linear one, which gives log₂ of an unnormalised share."""

    first: Float32
    first_bias: Float32
    second: Float32
    second_bias: Float32
    last: Float32


@kernel
def weigh(
    cues: Float32,
    first: Float32,
    first_bias: Float32,
    second: Float32,
    second_bias: Float32,
    last: Float32,
    shares: Float32,
) -> None:
    """Write shares (classes, bins), which add up to 1 in each bin, from cues (classes, CUE_COUNT, bins)."""
    count, bins = shares.shape
    zero = np.float32(0)
    tile = np.zeros((CUE_COUNT, _TILE_BINS), np.float32)
    hidden = np.zeros((FIRST_UNITS, _TILE_BINS), np.float32)
    scores = np.empty(_TILE_BINS, np.float32)
    for k in range(count):
        for start in range(0, bins, _TILE_BINS):
            width = min(_TILE_BINS, bins - start)
            for j in range(CUE_COUNT):
                row = cues[k, j, start:]
                for f in range(width):
                    tile[j, f] = row[f]
            for unit in range(FIRST_UNITS):
                for f in range(width):
                    total = first_bias[unit]
                    for j in range(CUE_COUNT):
                        total += first[unit, j] * tile[j, f]
                    hidden[unit, f] = total if total > zero else zero
            scores[:] = 0
            for unit in range(SECOND_UNITS):
                for f in range(width):
                    total = second_bias[unit]
                    for j in range(FIRST_UNITS):
                        total += second[unit, j] * hidden[j, f]
                    scores[f] += last[unit] * (total if total > zero else zero)
            row = shares[k, start:]
            for f in range(width):
                row[f] = scores[f]
    _normalise(shares)


@kernel
def _normalise(scores: Float32) -> None:
    count, bins = scores.shape
    top, total = scores[0].copy(), np.zeros(bins, np.float32)
    for k in range(1, count):
        for f in range(bins):
            top[f] = max(top[f], scores[k, f])
    for k in range(count):
        for f in range(bins):
            scores[k, f] = rough_exp2(max(scores[k, f] - top[f], _LEAST_LOG2_SHARE))
            total[f] += scores[k, f]
    for k in range(count):
        for f in range(bins):
            scores[k, f] /= total[f]
