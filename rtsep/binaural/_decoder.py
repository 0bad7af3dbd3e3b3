"""The Gaussian decoder of azimuth from time-averaged codes (Młynarski 2015, eq. 30 to 32).

Its classes are 3° apart, each in a dry and in a live room. Unlike the paper's they share one covariance,
and their means lie on smooth curves, so a few minutes of simulated sound are enough to fit it.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from rtsep._arrays import Float32, Floats
from rtsep.binaural._encoder import UNIT_COUNT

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
        misfits = np.sum((self.means - self.projection @ mean_code) ** 2, axis=-1)
        # A code far from every class says less, as a heavy-tailed density would have it.
        temper = sureness / max(1.0, misfits.min() / self.means.shape[-1])
        chances = np.exp(-temper * (misfits - misfits.min()) / 2).sum(axis=0)
        return np.asarray(chances / chances.sum())

    def opponents(self, mean_code: Floats) -> tuple[float, float]:
        left, right = self.channels @ mean_code - self.resting
        return float(left), float(right)


def best_azimuth(posterior: Floats) -> tuple[float, float]:
    """The posterior's median, and the chance that the source is within 10° of it."""
    azimuth_deg = float(np.interp(0.5, np.cumsum(posterior) - posterior / 2, CLASS_AZIMUTHS_DEG))
    return azimuth_deg, min(1.0, float(posterior[np.abs(CLASS_AZIMUTHS_DEG - azimuth_deg) <= _NEAR_DEG].sum()))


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
