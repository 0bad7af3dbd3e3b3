"""The decoder as published (Młynarski 2015, eq. 30 to 33): a Gaussian with its own covariance for each position."""

import numpy as np
from scipy import linalg, stats

from rtsep.dsp.arrays import Floats, Integers

_LOAD = 0.01
"""This share of the mean variance is added to each unit's, so that a silent unit does no harm."""


class ClassDecoder:
    def __init__(self, codes: Floats) -> None:
        """Fit on single epochs' `codes` (positions, epochs, units)."""
        self._means = codes.mean(axis=1, dtype=float)
        centred = codes - self._means[:, None]
        covariances = centred.mT @ centred / codes.shape[1]
        covariances += (_LOAD * centred.var() + 1e-12) * np.eye(codes.shape[2])
        self._roots = np.linalg.cholesky(covariances)

    def decode(self, mean_codes: Floats, epochs: int = 1) -> Integers:
        """The likeliest position (count,) for each of `mean_codes` (count, units), a mean over so many `epochs`."""
        costs = [
            epochs * np.sum(linalg.solve_triangular(root, (mean_codes - mean).T, lower=True) ** 2, axis=0) / 2
            + np.log(np.diag(root)).sum()
            for mean, root in zip(self._means, self._roots, strict=True)
        ]
        return np.asarray(np.argmin(costs, axis=0))

    def confusion(self, mean_codes: Floats, epochs: int = 1) -> Floats:
        """p(decoded | true), (true, decoded), from test examples `mean_codes` (positions, count, units)."""
        positions, count, units = mean_codes.shape
        decoded = self.decode(mean_codes.reshape(-1, units), epochs).reshape(positions, count)
        return np.array([np.bincount(row, minlength=positions) / count for row in decoded])


def information_bits(confusion: Floats) -> float:
    """The mutual information of true and decoded positions, all equally likely (eq. 33)."""
    return float(stats.entropy(confusion.mean(axis=0), base=2) - np.mean(stats.entropy(confusion, base=2, axis=1)))
