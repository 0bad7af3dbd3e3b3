"""Measures that several experiments take."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from rtsep.dsp.arrays import Floats
from rtsep.what.features import unit_rows


def rank_correlation(first: ArrayLike, second: ArrayLike) -> float:
    """Spearman's ρ, which is 0 here if either side is constant."""
    ranks = [stats.rankdata(np.ravel(side)) for side in (first, second)]
    # Few points can put ρ exactly on a bound, where the last bit must not decide.
    return round(float(cosine(ranks[0] - ranks[0].mean(), ranks[1] - ranks[1].mean())), 12)


def cosine(first: Floats, second: Floats) -> Floats:
    """Along the last axis."""
    return np.asarray(np.sum(unit_rows(first) * unit_rows(second), axis=-1))


def relative_error(estimate: Floats, truth: Floats) -> float:
    return float(np.linalg.norm(estimate - truth) / np.linalg.norm(truth))
