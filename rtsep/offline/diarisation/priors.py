"""What simulated conversations have too little of to teach the merger."""

import numpy as np

from rtsep.dsp.arrays import Floats, Integers
from rtsep.offline.diarisation.evidence import Evidence

_FITTED_SECONDS = 45.0
"""The talk in a usual one of the conversations that the merger was fitted on."""
_NATS_PER_LOG_LENGTH, _MOST_LENGTH_NATS, _SLIGHT_SHARE = 1.5, 4.0, 0.05
_HOPPING_NATS, _OWN_WEIGHT = -2.0, 2.0
_BLEND_SHARES = (0.25, 0.35)
"""Three people who are equally unlike each other have a share of 0.25."""


def prior_log_odds(evidence: Evidence, labels: Integers, pairs: Integers, blend_nats: float) -> Floats:
    """(pairs,): nats for merging the first of each pair of clusters, which is the smaller, into the second."""
    memberships = np.eye(labels.max() + 1)[labels]
    shares = _blend_shares(evidence.means(memberships), evidence.weights @ memberships, pairs)
    slight = _slightness_nats(evidence.seconds @ memberships)[pairs[:, 0]]
    # Nobody goes to and fro between two seats, and a few seconds are too little to know a voice again at another.
    (away, changes), weights = evidence.moves(labels, pairs), (evidence.weights @ memberships)[pairs[:, 0]]
    hopping = away * ((changes > 2) | (weights < 2 * _OWN_WEIGHT)) * np.minimum(1, weights / _OWN_WEIGHT) ** 2
    return np.asarray(slight + _HOPPING_NATS * hopping + np.interp(shares, _BLEND_SHARES, (0, blend_nats)))


def _slightness_nats(seconds: Floats) -> Floats:
    """(clusters,). The longer a recording is, the more its laughs and grunts add up to."""
    excess = np.clip(_NATS_PER_LOG_LENGTH * np.log(seconds.sum() / _FITTED_SECONDS), 0, _MOST_LENGTH_NATS)
    return np.asarray(excess / (1 + (seconds / seconds.sum() / _SLIGHT_SHARE) ** 2))


def _blend_shares(means: Floats, weights: Floats, pairs: Integers) -> Floats:
    """(pairs,): how much of their squared distance goes if the smaller is the larger talking over a third.

    Overlap that was not noticed gives embeddings between those of the two who talk.
    """
    small, large = pairs.T
    gram = means @ means.T
    own = gram[small, small] - 2 * gram[small, large] + gram[large, large]
    towards = gram[small] - gram[large] - (gram[small, large] - gram[large, large])[:, None]
    apart = gram.diagonal() - 2 * gram[large] + gram[large, large][:, None]
    shares = np.maximum(towards, 0) ** 2 / (apart * own[:, None] + 1e-9)
    is_third = (weights > weights[small, None]) & (np.arange(len(means)) != large[:, None])
    return np.asarray(np.max(shares * is_third, axis=1) * (np.minimum(weights[small], weights[large]) > 0))
