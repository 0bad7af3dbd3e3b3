"""Tells the people at one place apart, by their voices alone."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.cluster import hierarchy

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.speech.embedding import FrameEmbedding
from rtsep.speech.similarity import Embedding, cosine_similarity

PIECE_SECONDS, PAUSE_SECONDS = 0.3, 0.15
CHUNK_SECONDS, CLUSTER_SECONDS, MOST_CLUSTERS = 1.5, 6.0, 10
"""The first clusters are made of chunks. There is one for each so many seconds of speech."""
FEWEST_SECONDS = 4.0
"""Less speech than this is no person of its own."""
CHANGE_COST, PAUSE_CHANGE_COST, LONG_PAUSE_SECONDS = 0.2, 0.08, 0.6
"""In seconds of speech times a difference of cosines: what it takes to believe in a change of speaker."""
DOUBT, FINAL_COST_SHARE = 0.06, 0.5
"""Once the people are known: so much of those units is one nat, and a change costs less, so short turns are found."""
_MOST_CHUNKS = 800
_LEAST_CHANCE = 0.05


class Piece(NamedTuple):
    """A moment of one person's speech."""

    start_seconds: float
    end_seconds: float
    vector: Float32
    seconds: float


class Level(NamedTuple):
    """One way to share the pieces among people."""

    labels: Integers
    closest: tuple[Embedding, Embedding] | None
    """The two that are one at the next level."""


def add_embedding(pieces: list[Piece], frame_embedding: FrameEmbedding, now_seconds: float) -> None:
    last = pieces[-1] if pieces else None
    if last and last.seconds < PIECE_SECONDS and now_seconds - last.end_seconds < PAUSE_SECONDS:
        pieces[-1] = Piece(
            last.start_seconds,
            now_seconds,
            last.vector + frame_embedding.vector,
            last.seconds + frame_embedding.seconds,
        )
    else:
        pieces.append(
            Piece(now_seconds - frame_embedding.seconds, now_seconds, frame_embedding.vector, frame_embedding.seconds)
        )


def embedding_of(pieces: Sequence[Piece], chosen: Sequence[int] | Integers) -> Embedding:
    return Embedding(
        np.sum([pieces[k].vector for k in chosen], axis=0, dtype=float), sum(pieces[k].seconds for k in chosen)
    )


def levels(pieces: Sequence[Piece]) -> Iterator[Level]:
    """From too many people down to one. Between levels the two likest voices are joined, and the turns found anew."""
    vectors, seconds, gaps_seconds = _arrays(pieces)
    labels, costs = _first_labels(vectors, seconds, gaps_seconds), _change_costs(gaps_seconds)
    while labels.max() > 0:
        for _ in range(3):
            labels = np.unique(_best_path(_scores(vectors, seconds, labels), costs), return_inverse=True)[1]
        if labels.max() == 0:
            break
        embeddings = [
            Embedding(vectors[labels == k].sum(axis=0), seconds[labels == k].sum()) for k in range(labels.max() + 1)
        ]
        least = min(range(len(embeddings)), key=lambda k: embeddings[k].seconds)
        is_slight = embeddings[least].seconds < FEWEST_SECONDS
        pairs = [(a, b) for a in range(len(embeddings)) for b in range(a) if least in (a, b) or not is_slight]
        first, second = max(
            pairs, key=lambda pair: cosine_similarity(embeddings[pair[0]].vector, embeddings[pair[1]].vector)
        )
        if not is_slight:
            yield Level(labels, (embeddings[first], embeddings[second]))
        labels = np.unique(np.where(labels == first, second, labels), return_inverse=True)[1]
    yield Level(labels, None)


def chances_of(pieces: Sequence[Piece], labels: Integers) -> Floats:
    """(pieces, people): whose each piece is, by the forward-backward algorithm (Rabiner 1989). Rows add up to 1."""
    vectors, seconds, gaps_seconds = _arrays(pieces)
    changes = np.exp(-FINAL_COST_SHARE * _change_costs(gaps_seconds) / DOUBT)
    fits = special.softmax(_scores(vectors, seconds, labels) / DOUBT, axis=1)
    forward, backward = fits.copy(), np.ones_like(fits)
    for step in range(1, len(fits)):
        forward[step] *= _stepped(forward[step - 1], changes[step])
        backward[-1 - step] = _stepped(backward[-step] * fits[-step], changes[-step])
    chances = forward * backward
    chances *= chances > _LEAST_CHANCE * chances.sum(axis=1, keepdims=True)
    return np.asarray(chances / chances.sum(axis=1, keepdims=True))


def _stepped(weights: Floats, change: float) -> Floats:
    return np.asarray((1 - change) * weights / weights.sum() + change)


def _arrays(pieces: Sequence[Piece]) -> tuple[Floats, Floats, Floats]:
    """Their vectors, their seconds, and the pause before each."""
    gaps_seconds = np.array([0, *(b.start_seconds - a.end_seconds for a, b in itertools.pairwise(pieces))])
    return np.array([each.vector for each in pieces], float), np.array([each.seconds for each in pieces]), gaps_seconds


def _change_costs(gaps_seconds: Floats) -> Floats:
    return np.interp(gaps_seconds, [0, LONG_PAUSE_SECONDS], [CHANGE_COST, PAUSE_CHANGE_COST])


def _scores(vectors: Floats, seconds: Floats, labels: Integers) -> Floats:
    """(pieces, people): about a piece's seconds times its cosine with each person."""
    sums = np.array([vectors[labels == label].sum(axis=0) for label in np.unique(labels)])
    centres = sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-20)
    return np.asarray(vectors @ centres.T * (seconds.sum() / (np.linalg.norm(vectors, axis=1).sum() + 1e-20)))


def _first_labels(vectors: Floats, seconds: Floats, gaps_seconds: Floats) -> Integers:
    count = min(MOST_CLUSTERS, int(seconds.sum() / CLUSTER_SECONDS))
    if count < 2:
        return np.zeros(len(vectors), np.int64)
    # A long pause ends a chunk early, since it often ends a turn.
    clock = np.cumsum(seconds + CHUNK_SECONDS * (gaps_seconds > LONG_PAUSE_SECONDS))
    owners = np.unique(clock // max(CHUNK_SECONDS, clock[-1] / _MOST_CHUNKS), return_inverse=True)[1]
    chunks = np.add.reduceat(vectors, np.flatnonzero(np.diff(owners, prepend=-1)))
    tree = hierarchy.linkage(chunks / (np.linalg.norm(chunks, axis=1, keepdims=True) + 1e-20), "ward")
    return np.asarray(hierarchy.fcluster(tree, count, "maxclust")[owners] - 1)


def _best_path(scores: Floats, costs: Floats) -> Integers:
    """The labels with the highest sum of `scores` (pieces, labels), less `costs` at each change (Viterbi 1967)."""
    totals, path = np.array(scores), np.empty(len(scores), np.int64)
    for step in range(1, len(scores)):
        totals[step] += np.maximum(totals[step - 1], totals[step - 1].max() - costs[step])
    label = int(totals[-1].argmax())
    for step in range(len(scores) - 1, -1, -1):
        path[step], before = label, totals[max(0, step - 1)]
        label = label if before[label] >= before.max() - costs[step] else int(before.argmax())
    return path
