"""Fits what clustering needs: a space for the embeddings, the assignment of segments, and the merging of clusters."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

from rtsep.dsp.arrays import Booleans, Floats, Integers
from rtsep.offline.diarisation.clustering import Clustering, first_labels, merged, reassigned
from rtsep.offline.diarisation.evidence import Evidence
from rtsep.offline.diarisation.frame_classifier import Classifier
from rtsep.offline.diarisation.voices import VoiceSpace, shortness, unit_length
from training.decisions import fitted_decision

SHRINKAGE = 0.7
"""Readers differ from talkers, so their scatter is mostly replaced by one that is the same in all directions."""
_PURE_SHARE = 0.8


class Labelled(NamedTuple):
    """Segments' embeddings (segments, size), from so many seconds each, and each one's seconds of each person."""

    embeddings: Floats
    seconds: Floats
    spoken_seconds: Floats


def fitted_space(recordings: Sequence[Labelled]) -> VoiceSpace:
    """Within-class covariance normalisation (Hatch and others 2006), where a class is a person in one recording."""
    groups = [group for recording in recordings for group in _groups(recording) if len(group[0]) > 1]
    embeddings, seconds = map(np.concatenate, zip(*groups, strict=True))
    means = np.linalg.lstsq(shortness(seconds), unit_length(embeddings))[0]
    centred = [unit_length(embeddings) - shortness(seconds) @ means for embeddings, seconds in groups]
    residuals = np.concatenate([own - own.mean(axis=0) for own in centred])
    variances, axes = np.linalg.eigh(residuals.T @ residuals)
    shrunk = (1 - SHRINKAGE) * variances / variances.mean() + SHRINKAGE
    space = VoiceSpace(means, axes / np.sqrt(shrunk), 0.0)
    scatter = 0.0
    for embeddings, seconds in groups:
        vectors, precisions, _ = space.voices(embeddings, seconds)
        scatter += precisions.sum() - np.sum((precisions @ vectors) ** 2) / precisions.sum()
    return space._replace(usual_variance=scatter / sum(len(seconds) - 1 for _, seconds in groups))


def _groups(recording: Labelled) -> Iterator[tuple[Floats, Floats]]:
    spoken = recording.spoken_seconds
    for is_own in (spoken > _PURE_SHARE * spoken.sum(axis=1, keepdims=True)).T:
        chosen = is_own & (recording.seconds > 0)
        yield recording.embeddings[chosen], recording.seconds[chosen]


def fitted_clustering(recordings: Sequence[tuple[Evidence, Floats]]) -> Clustering:
    """From each recording's evidence, and each segment's seconds of each person (segments, people)."""
    assignment = _fitted_assignment(recordings)
    merger, rows = None, []
    # The second round sees the clusters that the first one's choices lead to (Ross and others 2011).
    for _ in range(2):
        rows += [level for evidence, spoken in recordings for level in _levels(evidence, spoken, assignment, merger)]
        features, truths, weights = map(np.concatenate, zip(*rows, strict=True))
        merger = Classifier(**fitted_decision(features, truths, weights, units=12, steps=2000, noise=0.2))
    assert merger
    return Clustering(assignment, merger)


def _fitted_assignment(recordings: Sequence[tuple[Evidence, Floats]]) -> Floats:
    """By pseudo-likelihood (Besag 1975): each segment's person, given those of all the others."""
    parts = []
    for evidence, spoken in recordings:
        labels = np.unique(spoken.argmax(axis=1), return_inverse=True)[1]
        is_judged = (spoken.max(axis=1) > 0.5 * evidence.seconds) & (np.bincount(labels)[labels] > 1)
        features = evidence.assignment_features(np.eye(labels.max() + 1)[labels])[is_judged]
        parts.append(features - features[np.arange(len(features)), labels[is_judged]][:, None])

    def loss(weights: Floats) -> tuple[float, NDArray[np.float64]]:
        scores = [part @ weights for part in parts]
        slopes = (
            np.einsum("nk,nkf->f", special.softmax(own, 1), part) for own, part in zip(scores, parts, strict=True)
        )
        total = sum(special.logsumexp(own, 1).sum() for own in scores) + weights @ weights
        return float(total), np.asarray(sum(slopes) + 2 * weights, np.float64)

    return np.asarray(optimize.minimize(loss, np.zeros(parts[0].shape[2]), jac=True, method="L-BFGS-B").x)


def _levels(
    evidence: Evidence, spoken: Floats, assignment: Floats, merger: Classifier | None
) -> Iterator[tuple[Floats, Booleans, Floats]]:
    """The features, truths and weights of the pairs at each level, while only clusters of one person are merged."""
    labels = first_labels(evidence, 1)
    while (labels := reassigned(evidence, labels, assignment)).max() > 0:
        pairs, features = evidence.merger_features(labels)
        is_same = _is_same(labels, spoken, pairs)
        scores = merger.log_odds(features) if merger else features[:, 1]
        yield features, is_same, np.full(len(pairs), 1 / len(pairs) ** 0.5 / (labels.max() + 1))
        if not is_same.any():
            return
        labels = merged(labels, *pairs[is_same][scores[is_same].argmax()])


def _is_same(labels: Integers, spoken: Floats, pairs: Integers) -> Booleans:
    """A cluster that holds no talk is nobody, and may go to anyone."""
    tallies = np.eye(labels.max() + 1)[labels].T @ spoken
    people = tallies.argmax(axis=1)[pairs]
    return np.asarray((people[:, 0] == people[:, 1]) | (tallies.max(axis=1) < 0.2)[pairs[:, 0]])
