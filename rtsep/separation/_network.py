"""The small network that turns one bin's cues into scores. The same weights serve every bin and source."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rtsep._arrays import Float32
from rtsep._bundled import bundled_arrays
from rtsep._fastmath import rough_exp2
from rtsep._kernel import kernel
from rtsep._matrix import multiply

_LEAST_LOG2_SHARE = np.float32(-20)


class Weights(NamedTuple):
    """Two rectified layers and a linear one, whose scores are log₂ of unnormalised shares."""

    first: Float32
    first_bias: Float32
    second: Float32
    second_bias: Float32
    last: Float32


@cache
def bundled_weights(name: str) -> Weights:
    """Copies, since Numba would compile once more for read-only arrays."""
    return Weights(**{field: array.copy() for field, array in bundled_arrays(name).items()})


@kernel
def score(
    cues: Float32,
    frame_cues: Float32,
    first: Float32,
    first_bias: Float32,
    second: Float32,
    second_bias: Float32,
    last: Float32,
) -> Float32:
    """Scores (count, outputs, bins). The inputs are `cues` (count, rows, bins), then `frame_cues` (count, more).

    Those hold for every bin, so they only shift the first layer's biases.
    """
    count, rows, bins = cues.shape
    early, late = np.empty((len(first), bins), np.float32), np.empty((len(second), bins), np.float32)
    scores = np.empty((count, len(last), bins), np.float32)
    shifted, no_biases = np.empty(len(first), np.float32), np.zeros(len(last), np.float32)
    for k in range(count):
        for unit in range(len(first)):
            total = first_bias[unit]
            for cue in range(frame_cues.shape[1]):
                total += first[unit, rows + cue] * frame_cues[k, cue]
            shifted[unit] = total
        multiply(first, cues[k], shifted, 0.0, early)
        multiply(second, early, second_bias, 0.0, late)
        multiply(last, late, no_biases, -np.inf, scores[k])
    return scores


@kernel
def to_shares(scores: Float32) -> None:
    """Turn `scores` (count, bins) into shares that add up to 1 in each bin."""
    count, bins = scores.shape
    top, total = np.empty(bins, np.float32), np.zeros(bins, np.float32)
    for k in range(count):
        for f in range(bins):
            top[f] = top[f] if k and top[f] > scores[k, f] else scores[k, f]
    for k in range(count):
        for f in range(bins):
            scores[k, f] = rough_exp2(max(scores[k, f] - top[f], _LEAST_LOG2_SHARE))
            total[f] += scores[k, f]
    for k in range(count):
        for f in range(bins):
            scores[k, f] /= total[f]
