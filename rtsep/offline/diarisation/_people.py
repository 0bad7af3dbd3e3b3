"""Decides, over a whole recording, who the people are: by place, and by voice."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Floats, Integers
from rtsep.offline.diarisation.turns import Level, chances_of, embedding_of, levels
from rtsep.offline.tracks import SourceTrack
from rtsep.speech.embedding import EMBEDDING_SIZE
from rtsep.speech.similarity import Embedding, channel_llr, cosine_similarity, same_cluster_llr, same_speaker_llr
from rtsep.where.track import GATE_DEG, blur

FEWER_ODDS = 1.0
"""In nats. Of the clusters that are weighed, three pairs in four are one person's."""
ONE_A_PLACE_ODDS = 1.5
"""A direction is likelier to hold one person than a recording with no direction is."""
MOVED_ODDS, HOPPING_ODDS = 0.0, -8.0
"""That two places are one person's, if the talk goes from one to the other once, or to and fro."""
LEAST_SECONDS, STRAY_SHARE = 3.0, 0.35
NEIGHBOUR_ODDS, NEIGHBOUR_GATES = -2.0, 1.5
_LEAST_RUN_SECONDS = 1.5
_BIASES_LLR = sorted(np.arange(-30, 30, 0.25), key=abs)


class Part(NamedTuple):
    """What one person said at one place."""

    track: SourceTrack
    pieces: Integers
    """Which of the track's pieces."""
    embedding: Embedding
    chances: Floats | None = None
    """If others talk there too: for each of the track's pieces, that it is this person's."""


Person = list[Part]


def people_of(voices: Sequence[SourceTrack], count: int | None) -> list[Person]:
    """Each of the `voices` has a part in at least one person. With `count`, it comes as near to that as it can."""
    ladders = [list(levels(track.pieces)) if track.pieces else [] for track in voices]
    found = []
    for bias_llr in _BIASES_LLR if count else [0.0]:
        parts = [
            part for track, ladder in zip(voices, ladders, strict=True) for part in _parts(track, ladder, bias_llr)
        ]
        people = _joined(parts, bias_llr)
        if count is None or len(people) == count:
            return _with_chances(people)
        found.append(people)
    return _with_chances(min(found, key=lambda people: abs(len(people) - (count or 0))))


def embedding_of_person(person: Person) -> Embedding:
    return Embedding(
        np.sum([part.embedding.vector for part in person], axis=0), sum(part.embedding.seconds for part in person)
    )


def _parts(track: SourceTrack, ladder: Sequence[Level], bias_llr: float) -> list[Part]:
    """`bias_llr` is added to all odds of being one person."""
    if not ladder:
        return [Part(track, np.zeros(0, np.int64), Embedding(np.zeros(EMBEDDING_SIZE), 0.0))]
    prior = bias_llr + FEWER_ODDS + ONE_A_PLACE_ODDS * track.is_placed
    # Each level's odds against the first are the sum of those of the joinings between them.
    gains = [same_cluster_llr(*level.closest) + prior for level in ladder if level.closest]
    labels = ladder[int(np.cumsum([0.0, *gains]).argmax())].labels
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return [Part(track, pieces, embedding_of(track.pieces, pieces)) for pieces in groups]


def _with_chances(people: Sequence[Person]) -> list[Person]:
    """Share out anew the pieces of each place that has several people. Nobody loses their last one."""
    redone: dict[int, Part] = {}
    for track in {part.track for person in people for part in person}:
        parts = [part for person in people for part in person if part.track is track]
        if len(parts) > 1:
            labels = np.zeros(len(track.pieces), np.int64)
            for label, part in enumerate(parts):
                labels[part.pieces] = label
            chances = chances_of(track.pieces, labels)
            if len(np.unique(likeliest := chances.argmax(axis=1))) < len(parts):
                chances, likeliest = np.eye(len(parts))[labels], labels
            chances *= np.maximum.accumulate(np.eye(len(parts))[likeliest])  # no stream sounds before it opens
            chances /= chances.sum(axis=1, keepdims=True)
            for label, part in enumerate(parts):
                redone[id(part)] = part._replace(pieces=np.flatnonzero(likeliest == label), chances=chances[:, label])
    return [[redone.get(id(part), part) for part in person] for person in people]


def _joined(parts: Sequence[Part], bias_llr: float) -> list[Person]:
    people = [[part] for part in parts]
    while len(people) > 1:
        embeddings = [embedding_of_person(person) for person in people]
        llr = {
            (a, b): _odds(people[a], people[b], [own for k, own in enumerate(embeddings) if k not in (a, b)])
            for a, b in itertools.combinations(range(len(people)), 2)
        }
        first, second = max(llr, key=llr.__getitem__)
        if llr[first, second] + bias_llr < 0:
            break
        people[first] = people[first] + people.pop(second)
    return people


def _odds(first: Person, second: Person, others: Sequence[Embedding]) -> float:
    """That two are one. People change seats now and then, but do not hop to and fro."""
    if {part.track for part in first} & {part.track for part in second}:
        return -np.inf
    embeddings = embedding_of_person(first), embedding_of_person(second)
    if min(each.seconds for each in embeddings) < LEAST_SECONDS:
        return 2 * HOPPING_ODDS + cosine_similarity(embeddings[0].vector, embeddings[1].vector)
    llr = same_speaker_llr(*embeddings) - channel_llr(
        *embeddings, [each for each in others if each.seconds >= LEAST_SECONDS]
    )
    turns, stray_seconds = _turns(first, second)
    if stray_seconds > STRAY_SHARE * min(each.seconds for each in embeddings):  # they talk at once
        return llr + 2 * HOPPING_ODDS
    if turns <= 2:
        return llr + MOVED_ODDS
    are_near = any(_gates(a.track, b.track) < NEIGHBOUR_GATES for a in first for b in second)
    return llr + (NEIGHBOUR_ODDS if are_near or turns == 3 else HOPPING_ODDS)


def _turns(first: Person, second: Person) -> tuple[int, float]:
    """How many turns the two take between them, and how much they say in scraps between each other's words."""
    own = _times(first)
    rows = np.concatenate([own, _times(second)])
    order = rows[:, 0].argsort()
    is_second = order >= len(own)
    starts = np.flatnonzero(np.diff(is_second, prepend=~is_second[0]))
    seconds = np.add.reduceat(rows[order, 1], starts)
    is_turn = seconds > _LEAST_RUN_SECONDS
    return 1 + int(np.count_nonzero(np.diff(is_second[starts][is_turn]))), float(seconds[~is_turn].sum())


def _times(person: Person) -> Floats:
    pieces = [part.track.pieces[k] for part in person for k in part.pieces]
    return np.array([(piece.start_seconds, piece.seconds) for piece in pieces])


def _gates(first: SourceTrack, second: SourceTrack) -> float:
    if not (first.is_placed and second.is_placed):
        return 0.0
    first_deg, second_deg = (float(np.median(each.azimuth_deg[each.is_active])) for each in (first, second))
    return abs(first_deg - second_deg) / GATE_DEG / blur((first_deg + second_deg) / 2)
