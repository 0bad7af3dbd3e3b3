"""Decides, over a whole recording, who the people are: by place, and by voice."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Floats, Integers
from rtsep.offline._notes import Notes
from rtsep.offline.turns import FEWEST_SECONDS, Level, levels, print_of
from rtsep.speech.likeness import Print, same_cluster_odds, same_voice_odds
from rtsep.where.track import GATE_DEG, blur

FEWER_ODDS = 1.0
"""In nats. Of the clusters that are weighed, three pairs in four are one person's."""
ONE_A_PLACE_ODDS = 1.5
"""A direction is likelier to hold one person than a recording with no direction is."""
MOVED_ODDS, HOPPING_ODDS, MOST_MOVES = 0.0, -8.0, 3
"""That two places are one person's, if their talk changes between them at most so often, or more often."""
NEIGHBOUR_ODDS, NEIGHBOUR_GATES = -2.0, 1.5
_LEAST_RUN_SECONDS = 1.5
_LEANINGS = sorted(np.arange(-30, 30, 0.25), key=abs)


class Part(NamedTuple):
    """What one person said at one place."""

    notes: Notes
    pieces: Integers
    """Which of the notes' pieces."""
    print: Print


Person = list[Part]


def people_of(voices: Sequence[Notes], count: int | None) -> list[Person]:
    """Each of the `voices` has a part in at least one person. With `count`, it comes as near to that as it can."""
    ladders = [list(levels(notes.pieces)) if notes.pieces else [] for notes in voices]
    found = []
    for leaning in _LEANINGS if count else [0.0]:
        parts = [part for notes, ladder in zip(voices, ladders, strict=True) for part in _parts(notes, ladder, leaning)]
        people = _joined(parts, leaning)
        if count is None or len(people) == count:
            return people
        found.append(people)
    return min(found, key=lambda people: abs(len(people) - (count or 0)))


def print_of_person(person: Person) -> Print:
    return Print(np.sum([part.print.vector for part in person], axis=0), sum(part.print.seconds for part in person))


def _parts(notes: Notes, ladder: Sequence[Level], leaning: float) -> list[Part]:
    """`leaning` is added to all odds of being one person."""
    if not ladder:
        return [Part(notes, np.zeros(0, np.int64), notes.source.voice.print._replace(seconds=0.0))]
    prior = leaning + FEWER_ODDS + ONE_A_PLACE_ODDS * notes.is_placed
    # Each level's odds against the first are the sum of those of the joinings between them.
    gains = [same_cluster_odds(*level.closest) + prior for level in ladder if level.closest]
    labels = ladder[int(np.cumsum([0.0, *gains]).argmax())].labels
    groups = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    return [Part(notes, pieces, print_of(notes.pieces, pieces)) for pieces in groups]


def _joined(parts: Sequence[Part], leaning: float) -> list[Person]:
    people = [[part] for part in parts]
    while len(people) > 1:
        odds = {pair: _odds(people[pair[0]], people[pair[1]]) for pair in itertools.combinations(range(len(people)), 2)}
        first, second = max(odds, key=odds.__getitem__)
        if odds[first, second] + leaning < 0:
            break
        people[first] = people[first] + people.pop(second)
    return people


def _odds(first: Person, second: Person) -> float:
    """That two are one. People change seats now and then, but do not hop to and fro."""
    if {part.notes for part in first} & {part.notes for part in second}:
        return -np.inf
    prints = print_of_person(first), print_of_person(second)
    odds = same_voice_odds(*prints)
    if min(each.seconds for each in prints) < FEWEST_SECONDS / 2:
        return odds + HOPPING_ODDS / 2
    if _moves(first, second) <= MOST_MOVES:
        return odds + MOVED_ODDS
    are_near = any(_gates(a.notes, b.notes) < NEIGHBOUR_GATES for a in first for b in second)
    return odds + (NEIGHBOUR_ODDS if are_near else HOPPING_ODDS)


def _moves(first: Person, second: Person) -> int:
    """How often the talk changes between the two. A stray word does not count, and a first change only a little."""
    times, sides = _times(first), _times(second)
    rows = np.concatenate([times, sides])
    order = rows[:, 0].argsort()
    is_second, seconds = order >= len(times), rows[order, 1]
    starts = np.flatnonzero(np.diff(is_second, prepend=~is_second[0]))
    lasting = is_second[starts][np.add.reduceat(seconds, starts) > _LEAST_RUN_SECONDS]
    return 2 * int(np.count_nonzero(np.diff(lasting)))


def _times(person: Person) -> Floats:
    pieces = [part.notes.pieces[k] for part in person for k in part.pieces]
    return np.array([(piece.start_seconds, piece.seconds) for piece in pieces])


def _gates(first: Notes, second: Notes) -> float:
    if not (first.source.track and second.source.track):
        return 0.0
    first_deg, second_deg = first.source.track.home_deg, second.source.track.home_deg
    return abs(first_deg - second_deg) / GATE_DEG / blur((first_deg + second_deg) / 2)
