"""The small network that turns one bin's features into scores. The same weights serve every bin and source."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32, Integers
from rtsep.dsp.fastmath import rough_exp2
from rtsep.dsp.kernel import inline, kernel
from rtsep.dsp.matrix import multiply
from rtsep.dsp.simd import WIDTH, load, store, summed

TILE_BINS = 2 * WIDTH
_FEWEST_TILES = 5
_LEAST_NEED, _RISE_NEED = 0.3, 10.0
_LEAST_LOG2_MASK = np.float32(-20)


class MlpWeights(NamedTuple):
    """Two rectified layers and a linear one, whose scores are log₂ of unnormalised shares."""

    first: Float32
    first_bias: Float32
    second: Float32
    second_bias: Float32
    last: Float32


@cache
def bundled_weights(name: str) -> MlpWeights:
    """Copies, since Numba would compile once more for read-only arrays."""
    return MlpWeights(**{field: array.copy() for field, array in bundled_arrays(name).items()})


class Network:
    """Holds scores (count, outputs, bins). Each call renews only the tiles of bins that are most overdue.

    Frames overlap by far, so scores change little in a hop; it matters most where the sound is loud, or has risen.
    """

    def __init__(self, weights: MlpWeights, count: int, bins: int, budget: float) -> None:
        """`budget` is how many bins a call renews, over all `count` rows."""
        self.scores: Float32 = np.zeros((count, len(weights.last), bins), np.float32)
        self._weights = weights
        self._overdue = np.zeros(-(-bins // TILE_BINS), np.float32)
        self._scored_levels = np.zeros_like(self._overdue)
        self._usual_tiles = round(min(len(self._overdue), max(_FEWEST_TILES, budget / max(1, count) / TILE_BINS)))
        self._tiles = len(self._overdue)

    def score(self, power: Float32, features: Float32, frame_features: Float32) -> Float32:
        """The inputs are `features` (count, rows, bins), then `frame_features` (count, more). `power` is (bins,)."""
        _score(
            power,
            self._tiles,
            self._overdue,
            self._scored_levels,
            features,
            frame_features,
            *self._weights,
            self.scores,
        )
        self._tiles = self._usual_tiles
        return self.scores


@inline
def _most_overdue(power: Float32, count: int, overdue: Float32, scored_levels: Float32) -> Integers:
    """The first bins of `count` tiles. The last tile overlaps its neighbour."""
    last, needs, total = len(power) - TILE_BINS, np.empty_like(overdue), 1e-30
    for tile in range(len(overdue)):
        first = min(tile * TILE_BINS, last)
        needs[tile] = np.sqrt(summed(load(power, (first,)) + load(power, (first + WIDTH,))))
        total += needs[tile]
    for tile in range(len(overdue)):
        rise = max(0.0, needs[tile] - scored_levels[tile]) / (needs[tile] + 1e-30)
        overdue[tile] += needs[tile] / total + (_LEAST_NEED + _RISE_NEED * rise) / len(overdue)
    firsts = np.empty(count, np.int64)
    for place in range(count):
        best = 0
        for tile in range(len(overdue)):
            best = tile if overdue[tile] > overdue[best] else best
        firsts[place], overdue[best] = min(best * TILE_BINS, last), 0
        scored_levels[best] = needs[best]
    return firsts


@kernel
def _score(
    power: Float32,
    tiles: int,
    overdue: Float32,
    scored_levels: Float32,
    features: Float32,
    frame_features: Float32,
    first: Float32,
    first_bias: Float32,
    second: Float32,
    second_bias: Float32,
    last: Float32,
    scores: Float32,
) -> None:
    """The frame's features hold for every bin, so they only shift the first layer's biases."""
    firsts, rows = _most_overdue(power, tiles, overdue, scored_levels), features.shape[1]
    given, early = np.empty((rows, TILE_BINS), np.float32), np.empty((len(first), TILE_BINS), np.float32)
    late, found = np.empty((len(second), TILE_BINS), np.float32), np.empty((len(last), TILE_BINS), np.float32)
    shifted, no_biases = np.empty(len(first), np.float32), np.zeros(len(last), np.float32)
    for k in range(len(features)):
        for unit in range(len(first)):
            total = first_bias[unit]
            for feature in range(frame_features.shape[1]):
                total += first[unit, rows + feature] * frame_features[k, feature]
            shifted[unit] = total
        for f in firsts:
            for row in range(rows):
                store(given, (row, 0), load(features, (k, row, f)))
                store(given, (row, WIDTH), load(features, (k, row, f + WIDTH)))
            multiply(first, given, shifted, 0.0, early)
            multiply(second, early, second_bias, 0.0, late)
            multiply(last, late, no_biases, -np.inf, found)
            for row in range(len(last)):
                store(scores, (k, row, f), load(found, (row, 0)))
                store(scores, (k, row, f + WIDTH), load(found, (row, WIDTH)))


@kernel
def softmax(scores: Float32, masks: Float32) -> None:
    """For `scores` (count, bins), the `masks` that add up to 1 in each bin."""
    count, bins = scores.shape
    top, total = np.empty(bins, np.float32), np.zeros(bins, np.float32)
    for k in range(count):
        for f in range(bins):
            top[f] = top[f] if k and top[f] > scores[k, f] else scores[k, f]
    for k in range(count):
        for f in range(bins):
            masks[k, f] = rough_exp2(max(scores[k, f] - top[f], _LEAST_LOG2_MASK))
            total[f] += masks[k, f]
    for f in range(bins):
        total[f] = np.float32(1) / total[f]
    for k in range(count):
        for f in range(bins):
            masks[k, f] *= total[f]
