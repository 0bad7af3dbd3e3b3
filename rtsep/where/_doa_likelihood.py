"""How well each direction of arrival (DOA) explains a set of bins, under the complex angular Gaussian density.

The density of a bin x under a covariance R is 1 / (det R · (xᴴ R⁻¹ x)²), whatever the bin's level.
"""

from collections.abc import Collection
from typing import NamedTuple, Self

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.fastmath import fine_log, rough_log2
from rtsep.dsp.kernel import kernel, subkernel
from rtsep.rigs.bank import Guess
from rtsep.rigs.rig import Rig, loaded
from rtsep.where._onsets import OnsetFrame

DIFFUSE_SHARE = 0.2
SENSOR_NOISE_SHARE = 0.02
_PADDING = 32
_SIDE_DOUBT = (50, 90), (0, -2.0)
"""Degrees, and nats a frame. Few sit at the very side, where a rig that is too narrow would put them."""


class OnsetBatch(NamedTuple):
    """The onset bins of many frames, in one row each."""

    covariances: Float32
    """(count, 4)."""
    bins: Integers
    ends: Integers
    """Where each frame's rows end."""

    @classmethod
    def of(cls, frames: Collection[OnsetFrame]) -> Self:
        covariances = np.ascontiguousarray(np.concatenate([frame.covariances.T[frame.onsets] for frame in frames]))
        bins = [frame.onsets for frame in frames]
        return cls(covariances, np.concatenate(bins), np.cumsum([len(each) for each in bins]))


class Fit(NamedTuple):
    """Each frame at its best direction, (frames,)."""

    log_likelihoods: Floats
    azimuths_deg: Floats


def evened(covariances: Float32, frequencies_hz: Floats, guess: Guess) -> Float32:
    """Covariances (4, bins) as they would be without a mismatch of gain or delay on the right channel."""
    _, gain, delay_seconds = guess
    if gain != 1:
        covariances = covariances * np.array(
            [[abs(gain)], [1 / abs(gain)], [np.sign(gain)], [np.sign(gain)]], np.float32
        )
    if delay_seconds:
        crossed = (covariances[2] + 1j * covariances[3]) * np.exp(-2j * np.pi * delay_seconds * frequencies_hz)
        covariances = np.array([covariances[0], covariances[1], crossed.real, crossed.imag], np.float32)
    return covariances


class DirectionModels:
    """The covariances h hᴴ + 0.2 Γ of one rig's directions, and Γ alone, ready to be tried on bins."""

    def __init__(self, rig: Rig, frequencies_hz: Floats, azimuths_deg: Floats, sharpness: float = 1.0) -> None:
        """`sharpness` is how many times less than usual of the sound is diffuse."""
        self.azimuths_deg, self._frequencies_hz = azimuths_deg, frequencies_hz
        diffuse = loaded(rig.diffuse_covariance(frequencies_hz), SENSOR_NOISE_SHARE)
        directed = rig.direct_covariances(frequencies_hz, azimuths_deg) + DIFFUSE_SHARE / sharpness * diffuse
        # The last direction is repeated to fill the lanes, since a loop's odd end takes as long as all the rest.
        self._directed = np.pad(_quadratic_forms(directed).T, ((0, 0), (0, 0), (0, -len(directed) % _PADDING)), "edge")
        self._directed = np.ascontiguousarray(self._directed)
        self.table_shape = len(frequencies_hz) // 2, self._directed.shape[2]
        """(every second bin, directions and their repeats). Under a Hann window, neighbours say much the same."""
        priors = np.interp(np.abs(azimuths_deg), *_SIDE_DOUBT) / np.log(2)
        self._priors = np.pad(priors, (0, self._directed.shape[2] - len(priors)), "edge").astype(np.float32)
        self._diffuse = np.ascontiguousarray(_quadratic_forms(diffuse).T)

    def evidence(self, covariances: Float32, bins: Integers) -> Float32:
        """For each direction, Σ log(½ + ½ L) over `bins`, where L is its density over that of diffuse sound.

        `covariances` is x xᴴ / |x|², packed as (4, bins). The ½ lets half the bins belong to something else.
        """
        return _evidence(covariances, bins, self._directed, self._diffuse)[: len(self.azimuths_deg)]

    def novelty(self, covariances: Float32, bins: Integers, candidate: int, known: Integers) -> float:
        """The evidence for one direction where, bin by bin, it must beat the `known` directions too."""
        return _novelty(covariances, bins, self._directed, self._diffuse, candidate, known)

    def fit(self, batch: OnsetBatch, guess: Guess) -> Fit:
        """The batch's frames under this rig, with the mismatch of `guess`."""
        covariances = np.ascontiguousarray(evened(batch.covariances.T, self._frequencies_hz[batch.bins], guess).T)
        totals, best = _fit(covariances, batch.bins, batch.ends, self._directed, self._diffuse, self._priors)
        return Fit(totals, self.azimuths_deg.take(best, mode="clip"))

    def covariances_at(self, index: int) -> Float32:
        """What the direction `index` sounds like, (4, bins)."""
        d, a, real, imag = self._directed[:, :, index].T * np.array([[1], [1], [-0.5], [-0.5]], np.float32)
        return np.stack([a, d, real, imag])

    def follow(self, covariances: Float32, steady: Integers, step: float, means: Float32) -> None:
        """Move `means`, of `table_shape`, toward each `steady` bin's own evidence, and the other bins' toward 0.

        Here a direction must beat uncorrelated hiss as well as diffuse sound.
        """
        _follow(covariances, steady, self._directed, self._diffuse, step, means)


def _quadratic_forms(packed: Floats) -> Float32:
    """Coefficients that turn a packed x xᴴ into √det R · xᴴ R⁻¹ x."""
    a, d, real, imag = np.moveaxis(packed, -2, 0)
    forms = np.stack([d, a, -2 * real, -2 * imag], axis=-2) / np.sqrt(a * d - real**2 - imag**2)[..., None, :]
    return np.asarray(forms, np.float32)


@kernel
def _evidence(covariances: Float32, bins: Integers, directed: Float32, diffuse: Float32) -> Float32:
    half = np.float32(0.5)
    total = np.zeros(directed.shape[2], np.float32)
    product = np.ones(directed.shape[2], np.float32)
    for count in range(len(bins)):
        f = bins[count]
        a, d, real, imag = covariances[0, f], covariances[1, f], covariances[2, f], covariances[3, f]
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
def _fit(
    covariances: Float32, bins: Integers, ends: Integers, directed: Float32, diffuse: Float32, priors: Float32
) -> tuple[Floats, Integers]:
    half, totals, best, start = np.float32(0.5), np.empty(len(ends)), np.zeros(len(ends), np.int64), 0
    sums = np.empty(directed.shape[2], np.float32)
    for frame in range(len(ends)):
        end, total = ends[frame], 0.0
        for k in range(len(sums)):
            sums[k] = priors[k]
        for row in range(start, end):
            f, (a, d, real, imag) = bins[row], covariances[row]
            null = np.float32(_dot(diffuse[f], covariances[row]))
            total -= 2 * np.log(null)
            for k in range(len(sums)):
                form = (
                    directed[f, 0, k] * a + directed[f, 1, k] * d + directed[f, 2, k] * real + directed[f, 3, k] * imag
                )
                sums[k] += rough_log2(half + half * (null / form) * (null / form))
        top = sums[0]
        for k in range(len(sums)):
            if sums[k] > top:
                top, best[frame] = sums[k], k
        totals[frame] = total + np.log(2) * top
        start = end
    return totals, best


@kernel
def _novelty(
    covariances: Float32, bins: Integers, directed: Float32, diffuse: Float32, candidate: int, known: Integers
) -> float:
    total = 0.0
    for f in bins:
        rival = _dot(diffuse[f], covariances[:, f])
        for k in known:
            rival = min(rival, _dot(directed[f, :, k], covariances[:, f]))
        total += np.log(0.5 + 0.5 * (rival / _dot(directed[f, :, candidate], covariances[:, f])) ** 2)
    return total


@kernel
def _follow(
    covariances: Float32, steady: Integers, directed: Float32, diffuse: Float32, step: float, means: Float32
) -> None:
    half = np.float32(0.5)
    for row in range(len(means)):
        f = 2 * row
        if not steady[f]:
            for k in range(means.shape[1]):
                means[row, k] += np.float32(step) * (np.float32(1e-12) - means[row, k])
            continue
        a, d, real, imag = covariances[0, f], covariances[1, f], covariances[2, f], covariances[3, f]
        null = min(np.float32(1), diffuse[f, 0] * a + diffuse[f, 1] * d + diffuse[f, 2] * real + diffuse[f, 3] * imag)
        for k in range(means.shape[1]):
            form = directed[f, 0, k] * a + directed[f, 1, k] * d + directed[f, 2, k] * real + directed[f, 3, k] * imag
            evidence = rough_log2(half + half * (null / form) * (null / form))
            means[row, k] += np.float32(step) * (evidence + np.float32(1e-12) - means[row, k])


@subkernel
def _dot(form: Float32, shape: Float32) -> float:
    return float(form[0] * shape[0] + form[1] * shape[1] + form[2] * shape[2] + form[3] * shape[3])
