"""The small network that turns one bin's cues into scores. The same weights serve every bin and source."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rtsep._arrays import Float32
from rtsep._bundled import bundled_arrays
from rtsep._fastmath import rough_exp2
from rtsep._kernel import kernel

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
    return Weights(**bundled_arrays(name))


@kernel
def score(
    cues: Float32, first: Float32, first_bias: Float32, second: Float32, second_bias: Float32, last: Float32
) -> Float32:
    """Scores (count, outputs, bins) from `cues` (count, inputs, bins)."""
    count, _, bins = cues.shape
    early, late = np.empty((len(first), bins), np.float32), np.empty((len(second), bins), np.float32)
    scores = np.empty((count, len(last), bins), np.float32)
    for k in range(count):
        _rectify(np.dot(first, cues[k], early), first_bias)
        _rectify(np.dot(second, early, late), second_bias)
        np.dot(last, late, scores[k])
    return scores


@kernel
def _rectify(layer: Float32, biases: Float32) -> None:
    for unit in range(len(layer)):
        row, bias = layer[unit], biases[unit]
        for f in range(len(row)):
            total = row[f] + bias
            row[f] = total if total > np.float32(0) else np.float32(0)


@kernel
def to_shares(scores: Float32) -> None:
    """Turn `scores` (count, bins) into shares that add up to 1 in each bin."""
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
