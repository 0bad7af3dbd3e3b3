"""The features by which segments are given to clusters, and clusters are merged: of voice, of place and of time.

A voice is a Gaussian around its mean embedding, whose variance is measured in the recording itself.
So a telephone line, which makes all voices alike, also makes small differences count.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from rtsep.dsp.arrays import Floats, Integers
from rtsep.offline.diarisation.grid import FRAME_SECONDS
from rtsep.offline.diarisation.places import NO_PLACE, Places
from rtsep.offline.diarisation.relations import Relations
from rtsep.offline.diarisation.segments import Segment
from rtsep.offline.diarisation.voices import Voices
from rtsep.where.track import GATE_DEG, blur

_PRIOR_WEIGHT, _PRIOR_DEGREES = 0.5, 3.0
_ENOUGH_WEIGHT, _ENOUGH_SECONDS = 20.0, 30.0
_NEIGHBOUR_COUNT, _NEARBY_SECONDS, _FAR_SHARE = 60, 10.0, 0.01


class Evidence:
    """About segments in order of time. `memberships` are (segments, clusters), with rows that add up to 1 or 0."""

    def __init__(self, segments: Sequence[Segment], voices: Voices, relations: Relations, places: Places) -> None:
        self.vectors, self.weights, self._usual_variance = voices
        self.relations = relations
        self.seconds = np.array([segment.seconds for segment in segments])
        self.places = np.array([segment.place for segment in segments])
        self._mean = self.weights @ self.vectors / (self.weights.sum() + 1e-9)
        self._is_placed = self.places != NO_PLACE
        times = np.array([segment.frames.mean() * FRAME_SECONDS for segment in segments])
        self._nearby, self._nearby_here = _neighbours(times, self.seconds, _azimuths_deg(segments, places))
        self._by_place = np.eye(len(places.tracks) + 1)[self.places + 1][:, 1:]

    def assignment_features(self, memberships: Floats) -> Floats:
        """(segments, clusters, features). A segment is left out of the clusters that it is compared with."""
        own = memberships * self.weights[:, None]
        sums, totals = own.T @ (self.vectors - self._mean), own.sum(axis=0) - own + _PRIOR_WEIGHT
        centred = self.vectors - self._mean
        squares = np.sum(centred**2, axis=1, keepdims=True)
        products = centred @ sums.T
        mean_squares = (np.sum(sums**2, axis=1) - 2 * own * products + own**2 * squares) / totals**2
        distances = squares - 2 * (products - own * squares) / totals + mean_squares
        has_voice = self.weights[:, None] > 0
        spread = 1 / (self.weights[:, None] + 1e-9) + 1 / totals
        features = [
            has_voice * distances / (self._variance(memberships) * spread),
            has_voice * np.log(spread),
            self._is_placed[:, None] * np.log(self._share_here(memberships) + 0.02),
            np.log(self._nearby @ memberships + 0.5),
            *(np.log1p(relation @ memberships) for relation in self.relations),
        ]
        return np.stack(features, axis=-1)

    def merger_features(self, labels: Integers) -> tuple[Integers, Floats]:
        """Each pair of clusters (pairs, 2), with the smaller first, and its features (pairs, features)."""
        memberships = np.eye(labels.max() + 1)[labels]
        weights, seconds = self.weights @ memberships, self.seconds @ memberships
        means = self.means(memberships)
        pairs = np.array(list(itertools.combinations(seconds.argsort(), 2)))
        small, large = pairs.T
        has_voices = np.minimum(weights[small], weights[large]) > 0
        variance = self._variance(memberships)
        doubt = sum(1 / np.clip(weights[each], 0.1, _ENOUGH_WEIGHT) for each in (small, large))
        distances = np.sum((means[small] - means[large]) ** 2, axis=1)
        lengths = np.linalg.norm(means, axis=1) + 1e-9
        cosines = np.sum(means[small] * means[large], axis=1) / (lengths[small] * lengths[large])

        placed_shares = (self.seconds * self._is_placed) @ memberships / seconds
        away, changes = self.moves(labels, pairs)
        links = [(memberships.T @ (relation @ memberships))[small, large] for relation in self.relations]
        own_links = 1 + np.count_nonzero(memberships, axis=0)[small]
        features = [
            has_voices * np.log(distances / (variance * doubt) + 0.1),
            has_voices * cosines,
            np.log(doubt),
            np.full(len(pairs), np.log(variance / self._usual_variance)),
            *(np.log(np.minimum(seconds[each], _ENOUGH_SECONDS)) for each in (small, large)),
            np.minimum(placed_shares[small], placed_shares[large]),
            away,
            away * np.log(np.minimum(changes, 8)),
            *(np.sqrt(each / own_links) for each in links[:-1]),
            np.minimum(1, links[-1] / seconds[small]),
        ]
        return pairs, np.column_stack(features)

    def moves(self, labels: Integers, pairs: Integers) -> tuple[Floats, Integers]:
        """Of each pair: the share of the first that is away from the second, and how often one follows the other."""
        memberships, (small, large) = np.eye(labels.max() + 1)[labels], pairs.T
        placed = memberships.T * (self.seconds * self._is_placed)
        away = (placed @ (1 - self._share_here(memberships)))[small, large] / (self.seconds @ memberships)[small]
        changes = [np.count_nonzero(np.diff(labels[(labels == a) | (labels == b)])) for a, b in pairs]
        return away * np.minimum(1, placed.sum(axis=1)[large]), np.array(changes)

    def means(self, memberships: Floats) -> Floats:
        """(clusters, size): their mean embeddings."""
        own = memberships.T * self.weights
        return np.asarray(own @ self.vectors / (own.sum(axis=1, keepdims=True) + 1e-9))

    def _variance(self, memberships: Floats) -> float:
        """Of an embedding of unit weight around its cluster's mean."""
        own = memberships * self.weights[:, None]
        totals = own.sum(axis=0) + 1e-9
        scatter = own.sum() - np.sum(np.sum((own.T @ self.vectors) ** 2, axis=1) / totals)
        degrees = np.maximum(memberships.T @ (self.weights > 0) - 1, 0).sum()
        return float((scatter + _PRIOR_DEGREES * self._usual_variance) / (degrees + _PRIOR_DEGREES))

    def _share_here(self, memberships: Floats) -> Floats:
        """(segments, clusters): how much of a cluster's talk around that time comes from that segment's direction."""
        own = memberships * (self.seconds * self._is_placed)[:, None]
        far_share = _FAR_SHARE / max(1, own.sum() / 100)
        here = self._nearby_here @ memberships + far_share * (self._by_place @ (self._by_place.T @ own) - own)
        anywhere = self._nearby @ (memberships * self._is_placed[:, None]) + far_share * (own.sum(axis=0) - own)
        return np.asarray((here + 1e-4) / (anywhere + 2e-4))


def _azimuths_deg(segments: Sequence[Segment], places: Places) -> Floats:
    return np.array(
        [np.nan if own.place == NO_PLACE else places.azimuth_deg(own.place, own.frames) for own in segments]
    )


def _neighbours(times: Floats, seconds: Floats, azimuths_deg: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
    """(segments, segments): each column's seconds, less the further it is in time; and also the further in azimuth."""
    offsets = np.arange(-_NEIGHBOUR_COUNT, _NEIGHBOUR_COUNT + 1)
    candidates = np.arange(len(times))[:, None] + offsets
    rows, at = np.nonzero((candidates >= 0) & (candidates < len(times)) & (offsets != 0))
    columns = candidates[rows, at]
    nearby = seconds[columns] / (1 + ((times[rows] - times[columns]) / _NEARBY_SECONDS) ** 2)
    widths_deg = np.array([GATE_DEG * blur(azimuth_deg) for azimuth_deg in np.nan_to_num(azimuths_deg)])
    gates = 2 * (azimuths_deg[rows] - azimuths_deg[columns]) / (widths_deg[rows] + widths_deg[columns])
    here = nearby * np.nan_to_num(1 / (1 + gates**4))
    shape = len(times), len(times)
    return sparse.csr_array((nearby, (rows, columns)), shape), sparse.csr_array((here, (rows, columns)), shape)
