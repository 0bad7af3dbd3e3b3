"""Agglomerative clustering of the segments, with a reassignment after each merger (as Ajmera and Wooters 2003)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.cluster import hierarchy

from rtsep.dsp.arrays import Floats, Integers
from rtsep.offline.diarisation.evidence import Evidence
from rtsep.offline.diarisation.frame_classifier import Classifier
from rtsep.offline.diarisation.priors import prior_log_odds

_FIRST_CLUSTER_SECONDS, _MOST_SEGMENTS = 3.0, 1500
_UPDATES = 4


class Clustering(NamedTuple):
    """The fitted decisions."""

    assignment: Floats
    """(features,): the weights of a softmax over the clusters that a segment may belong to."""
    merger: Classifier
    """Whether two clusters are one person."""
    blend_nats: float = 0.0
    """The prior for merging a cluster that lies between two others."""


class Level(NamedTuple):
    labels: Integers
    """(segments,), with none left out from 0 to the highest."""
    merger_log_odds: float
    """That the two most alike are one person."""


def cluster(evidence: Evidence, clustering: Clustering, count: int | None) -> Integers:
    """Each segment's person. With a `count` there are so many, if there are enough segments."""
    bar = -np.inf if count else 0
    return next(labels for labels, log_odds in levels(evidence, clustering, count or 1) if log_odds <= bar)


def levels(evidence: Evidence, clustering: Clustering, least_count: int = 1) -> Iterator[Level]:
    """From too many clusters down to `least_count`."""
    labels = first_labels(evidence, least_count)
    while (labels := reassigned(evidence, labels, clustering.assignment, least_count)).max() >= least_count:
        pairs, features = evidence.merger_features(labels)
        prior = prior_log_odds(evidence, labels, pairs, clustering.blend_nats)
        log_odds = np.add(clustering.merger.log_odds(features), prior)
        yield Level(labels, float(log_odds.max()))
        labels = merged(labels, *pairs[log_odds.argmax()])
    yield Level(labels, -np.inf)


def first_labels(evidence: Evidence, least_count: int) -> Integers:
    """At each place, several times as many clusters as there can be people (Ward 1963). Some segments stay at −1."""
    labels = np.full(len(evidence.seconds), -1)
    # An embedding of a second or less says little without those beside it.
    links = evidence.relations.touching + evidence.relations.following
    vectors = evidence.vectors * evidence.weights[:, None]
    vectors = vectors + (links @ vectors) / (1 + evidence.weights[:, None]) ** 2
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-9
    for place in np.unique(evidence.places):
        own = np.flatnonzero(evidence.places == place)
        seconds = evidence.seconds[own].sum()
        count = max(least_count, int(min(seconds / _FIRST_CLUSTER_SECONDS, 8 + least_count + np.sqrt(seconds) / 3)))
        heard = own[evidence.weights[own] > 0]
        heard = heard[np.argsort(-evidence.weights[heard])[: min(_MOST_SEGMENTS, max(2 * count, len(heard) * 3 // 4))]]
        if count == 1 or len(heard) < 2:
            labels[own] = labels.max() + 1
        else:
            labels[heard] = labels.max() + hierarchy.fcluster(hierarchy.ward(vectors[heard]), count, "maxclust")
    return labels


def reassigned(evidence: Evidence, labels: Integers, assignment: Floats, least_count: int = 1) -> Integers:
    """By mean-field updates. A segment that is most of its cluster stays, since only a merger can judge it."""
    memberships = np.eye(labels.max() + 1)[labels] * (labels >= 0)[:, None]
    for _ in range(_UPDATES):
        likely = special.softmax(evidence.assignment_features(memberships) @ assignment, axis=1)
        own = memberships * evidence.seconds[:, None]
        stays = (own > 0.5 * own.sum(axis=0)).any(axis=1) & (memberships.max(axis=1) == 1)
        kept = 0.3 * memberships.sum(axis=1, keepdims=True)
        memberships = np.where(stays[:, None], memberships, kept * memberships + (1 - kept) * likely)
    found = memberships.argmax(axis=1)
    if len(np.unique(found)) < least_count:
        found = np.where(labels >= 0, labels, found)
    return np.unique(found, return_inverse=True)[1]


def merged(labels: Integers, first: int, second: int) -> Integers:
    return np.unique(np.where(labels == first, second, labels), return_inverse=True)[1]
