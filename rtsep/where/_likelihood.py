"""How well each direction explains a set of bins, under the complex angular Gaussian density.

The density of a bin x under a covariance R is 1 / (det R · (xᴴ R⁻¹ x)²), whatever the bin's level.
"""

from collections.abc import Collection
from typing import NamedTuple, Self

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.fastmath import fine_log, rough_log2
from rtsep.dsp.kernel import kernel
from rtsep.rigs.rig import Rig, loaded
from rtsep.where._onsets import OnsetFrame

DIFFUSE_SHARE = 0.2
SENSOR_NOISE_SHARE = 0.02
_PADDING = 32


class OnsetBatch(NamedTuple):
    """The onset bins of many frames, in one row each."""

    shapes: Float32
    """(count, 4)."""
    bins: Integers
    ends: Integers
    """Where each frame's rows end."""

    @classmethod
    def of(cls, frames: Collection[OnsetFrame]) -> Self:
        shapes = np.ascontiguousarray(np.concatenate([frame.shapes.T[frame.onsets] for frame in frames]))
        bins = [frame.onsets for frame in frames]
        return cls(shapes, np.concatenate(bins), np.cumsum([len(each) for each in bins]))


def _evening(right_gain: float) -> Float32:
    return np.array([abs(right_gain), 1 / abs(right_gain), np.sign(right_gain), np.sign(right_gain)], np.float32)


def evened(shapes: Float32, right_gain: float) -> Float32:
    """Shapes (4, bins) as they would be without a stray gain on the right channel."""
    return shapes if right_gain == 1 else shapes * _evening(right_gain)[:, None]


class DirectionModels:
    """The covariances h hᴴ + 0.2 Γ of one rig's directions, and Γ alone, ready to be tried on bins."""

    def __init__(self, rig: Rig, frequencies_hz: Floats, azimuths_deg: Floats) -> None:
        self.azimuths_deg = azimuths_deg
        diffuse = loaded(rig.diffuse_covariance(frequencies_hz), SENSOR_NOISE_SHARE)
        directed = rig.direct_covariances(frequencies_hz, azimuths_deg) + DIFFUSE_SHARE * diffuse
        # The last direction is repeated to fill the lanes, since a loop's odd end takes as long as all the rest.
        self._directed = np.pad(_quadratic_forms(directed).T, ((0, 0), (0, 0), (0, -len(directed) % _PADDING)), "edge")
        self._directed = np.ascontiguousarray(self._directed)
        self.table_shape = len(frequencies_hz) // 2, self._directed.shape[2]
        """(every second bin, directions and their repeats). Under a Hann window, neighbours say much the same."""
        self._diffuse = np.ascontiguousarray(_quadratic_forms(diffuse).T)

    def evidence(self, shapes: Float32, bins: Integers) -> Float32:
        """For each direction, Σ log(½ + ½ L) over `bins`, where L is its density over that of diffuse sound.

        `shapes` is x xᴴ / |x|², packed as (4, bins). The ½ lets half the bins belong to something else.
        """
        return _evidence(shapes, bins, self._directed, self._diffuse)[: len(self.azimuths_deg)]

    def best(self, shapes: Float32, bins: Integers, other_evidence: Float32) -> tuple[int, float]:
        """The direction that has most `evidence` together with `other_evidence` (directions,), and how much."""
        return _best(shapes, bins, self._directed, self._diffuse, other_evidence)

    def novelty(self, shapes: Float32, bins: Integers, candidate: int, known: Integers) -> float:
        """The evidence for one direction where, bin by bin, it must beat the `known` directions too."""
        return _novelty(shapes, bins, self._directed, self._diffuse, candidate, known)

    def log_likelihood(self, batch: OnsetBatch, right_gain: float) -> float:
        """How likely a batch is under this rig, with each frame at its best direction."""
        shapes = batch.shapes * _evening(right_gain)
        return _log_likelihood(shapes, batch.bins, batch.ends, self._directed, self._diffuse)

    def likest(self, other: "DirectionModels", index: int, right_gain: float) -> int:
        """The direction that sounds most like `other`'s direction `index`, heard with that stray gain."""
        d, a, real, imag = other._directed[:, :, index].T * np.array([[1], [1], [-0.5], [-0.5]], np.float32)
        shapes = evened(np.stack([a, d, real, imag]), 1 / right_gain)
        return self.best(shapes, np.arange(len(a)), np.zeros(len(self.azimuths_deg), np.float32))[0]

    def follow(self, shapes: Float32, steady: Integers, step: float, means: Float32) -> None:
        """Move `means`, of `table_shape`, toward each `steady` bin's own evidence, and the other bins' toward 0.

        Here a direction must beat uncorrelated hiss as well as diffuse sound.
        """
        _follow(shapes, steady, self._directed, self._diffuse, step, means)


def _quadratic_forms(packed: Floats) -> Float32:
    """Coefficients that turn a packed x xᴴ into √det R · xᴴ R⁻¹ x."""
    a, d, real, imag = np.moveaxis(packed, -2, 0)
    forms = np.stack([d, a, -2 * real, -2 * imag], axis=-2) / np.sqrt(a * d - real**2 - imag**2)[..., None, :]
    return np.asarray(forms, np.float32)


@kernel
def _evidence(shapes: Float32, bins: Integers, directed: Float32, diffuse: Float32) -> Float32:
    half = np.float32(0.5)
    total = np.zeros(directed.shape[2], np.float32)
    product = np.ones(directed.shape[2], np.float32)
    for count in range(len(bins)):
        f = bins[count]
        a, d, real, imag = shapes[0, f], shapes[1, f], shapes[2, f], shapes[3, f]
        null = diffuse[f, 0] * a + diffuse[f, 1] * d + diffuse[f, 2] * real + diffuse[f, 3] * imag
        for k in range(len(total)):
            form = directed[f, 0, k] * a + directed[f, 1, k] * d + directed[f, 2, k] * real + directed[f, 3, k] * imag
            product[k] *= half + half * (null / form) * (null / form)
        # One logarithm serves as many bins as float32 can multiply safely.
        if count % 12 == 11 or count == len(bins) - 1:
            for k in range(len(total)):
                total[k] += fine_log(product[k])
                product[k] = 1
    return total


@kernel
def _best(shapes: Float32, bins: Integers, directed: Float32, diffuse: Float32, second: Float32) -> tuple[int, float]:
    first = _evidence(shapes, bins, directed, diffuse)
    best, most = 0, first[0] + second[0]
    for k in range(len(second)):
        if first[k] + second[k] > most:
            best, most = k, first[k] + second[k]
    return best, float(most)


@kernel
def _log_likelihood(shapes: Float32, bins: Integers, ends: Integers, directed: Float32, diffuse: Float32) -> float:
    half, total, start = np.float32(0.5), 0.0, 0
    sums = np.empty(directed.shape[2], np.float32)
    for end in ends:
        sums.fill(0)
        for row in range(start, end):
            f, (a, d, real, imag) = bins[row], shapes[row]
            null = np.float32(_dot(diffuse[f], shapes[row]))
            total -= 2 * np.log(null)
            for k in range(len(sums)):
                form = (
                    directed[f, 0, k] * a + directed[f, 1, k] * d + directed[f, 2, k] * real + directed[f, 3, k] * imag
                )
                sums[k] += rough_log2(half + half * (null / form) * (null / form))
        top = sums[0]
        for value in sums:
            top = value if value > top else top
        total += np.log(2) * top
        start = end
    return total


@kernel
def _novelty(
    shapes: Float32, bins: Integers, directed: Float32, diffuse: Float32, candidate: int, known: Integers
) -> float:
    total = 0.0
    for f in bins:
        rival = _dot(diffuse[f], shapes[:, f])
        for k in known:
            rival = min(rival, _dot(directed[f, :, k], shapes[:, f]))
        total += np.log(0.5 + 0.5 * (rival / _dot(directed[f, :, candidate], shapes[:, f])) ** 2)
    return total


@kernel
def _follow(
    shapes: Float32, steady: Integers, directed: Float32, diffuse: Float32, step: float, means: Float32
) -> None:
    half = np.float32(0.5)
    for row in range(len(means)):
        f = 2 * row
        if not steady[f]:
            for k in range(means.shape[1]):
                means[row, k] += np.float32(step) * (np.float32(1e-12) - means[row, k])
            continue
        a, d, real, imag = shapes[0, f], shapes[1, f], shapes[2, f], shapes[3, f]
        null = min(np.float32(1), diffuse[f, 0] * a + diffuse[f, 1] * d + diffuse[f, 2] * real + diffuse[f, 3] * imag)
        for k in range(means.shape[1]):
            form = directed[f, 0, k] * a + directed[f, 1, k] * d + directed[f, 2, k] * real + directed[f, 3, k] * imag
            evidence = rough_log2(half + half * (null / form) * (null / form))
            means[row, k] += np.float32(step) * (evidence + np.float32(1e-12) - means[row, k])


@kernel
def _dot(form: Float32, shape: Float32) -> float:
    return float(form[0] * shape[0] + form[1] * shape[1] + form[2] * shape[2] + form[3] * shape[3])
