"""The Gaussian decoder of azimuth from time-averaged codes (Młynarski 2015, eq. 30 to 32).

Its classes are 3° apart, each in a dry and in a live room. Unlike the paper's they share one covariance,
and their means lie on smooth curves, so a few minutes of simulated sound are enough to fit it.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import project
from rtsep.where.binaural.encoder import UNIT_COUNT

CLASS_AZIMUTHS_DEG = np.arange(-90.0, 91.0, 3.0)
_CURVE_DEGREE = 5
UNIT_SHRINKAGE, PHASE_SHRINKAGE = 2.0, 0.05
_NEAR_DEG = 10.0


class Decoder(NamedTuple):
    projection: Float32
    """(dimensions, RESPONSE_COUNT): from a mean code to a space where every class has unit covariance."""
    means: Float32
    """(rooms, azimuths, dimensions)."""
    channels: Float32
    """(2, RESPONSE_COUNT): averages over the units that prefer the left, and those that prefer the right."""
    resting: Float32
    """(2,): the two channels' activity for a source straight ahead."""

    def posterior(self, mean_code: Floats, sureness: float = 1.0) -> Floats:
        """p(azimuth | d) over `CLASS_AZIMUTHS_DEG`. `sureness` is under 1 for a mean over few epochs."""
        return _posterior(self.projection, self.means, mean_code, sureness)

    def opponents(self, mean_code: Floats) -> tuple[float, float]:
        left, right = (self.channels @ mean_code - self.resting).tolist()
        return left, right


@kernel
def _posterior(projection: Float32, means: Float32, mean_code: Floats, sureness: float) -> Floats:
    rooms, azimuths, dimensions = means.shape
    point, misfits, least = np.empty(dimensions, np.float32), np.zeros((rooms, azimuths)), np.inf
    project(projection, mean_code, point)
    for room in range(rooms):
        for k in range(azimuths):
            for axis in range(dimensions):
                misfits[room, k] += (means[room, k, axis] - point[axis]) ** 2
            least = min(least, misfits[room, k])
    # A code far from every class says less, as a heavy-tailed density would have it.
    temper, chances, total = sureness / max(1.0, least / dimensions), np.zeros(azimuths), 0.0
    for k in range(azimuths):
        for room in range(rooms):
            chances[k] += np.exp(-temper * (misfits[room, k] - least) / 2)
        total += chances[k]
    for k in range(azimuths):
        chances[k] /= total
    return chances


@kernel
def best_azimuth(posterior: Floats) -> tuple[float, float]:
    """The posterior's median, and the chance that the source is within 10° of it."""
    azimuth_deg, below = CLASS_AZIMUTHS_DEG[0], posterior[0] / 2
    for k in range(1, len(posterior)):
        between = (posterior[k - 1] + posterior[k]) / 2
        if below < 0.5:
            share = 1.0 if below + between <= 0.5 else (0.5 - below) / between
            azimuth_deg += share * (CLASS_AZIMUTHS_DEG[k] - CLASS_AZIMUTHS_DEG[k - 1])
        below += between
    near = 0.0
    for k in range(len(posterior)):
        near += posterior[k] * (abs(CLASS_AZIMUTHS_DEG[k] - azimuth_deg) <= _NEAR_DEG)
    return azimuth_deg, min(1.0, near)


def fit_decoder(mean_codes: Floats, azimuths_deg: Floats, liveness: Floats) -> Decoder:
    """From examples (count, RESPONSE_COUNT), each with its azimuth and its room's liveness from 0 (dry) to 1."""
    known = _curves(azimuths_deg, liveness)
    coefficients = np.linalg.lstsq(known, mean_codes)[0]
    covariance = np.cov((mean_codes - known @ coefficients).T)
    # The units also carry levels, which differ more from head to head than phases do, so they are trusted less.
    shrinkages = np.where(np.arange(len(covariance)) < UNIT_COUNT, UNIT_SHRINKAGE, PHASE_SHRINKAGE)
    covariance += np.diag(shrinkages * np.diag(covariance) + 1e-6)
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    projection = np.linalg.qr(whitening @ coefficients[1:].T)[0].T @ whitening
    ones = np.ones_like(CLASS_AZIMUTHS_DEG)
    tuning = np.array([_curves(CLASS_AZIMUTHS_DEG, room * ones) @ coefficients for room in (0.0, 0.4, 0.8)])
    slopes = np.sin(np.radians(CLASS_AZIMUTHS_DEG)) @ tuning[1] / np.diag(covariance)
    slopes[UNIT_COUNT:] = 0
    channels = np.maximum(np.stack([slopes, -slopes]), 0)
    channels /= channels.sum(axis=1, keepdims=True) + 1e-12
    resting = channels @ tuning[1, len(ones) // 2]
    return Decoder(*(array.astype(np.float32) for array in (projection, tuning @ projection.T, channels, resting)))


def _curves(azimuths_deg: Floats, liveness: Floats) -> Floats:
    along = legendre.legvander(azimuths_deg / 90, _CURVE_DEGREE)
    return np.concatenate([along, along[:, :4] * liveness[:, None]], axis=1)
