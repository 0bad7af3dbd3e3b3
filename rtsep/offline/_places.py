"""Groups the speakers' turns by place. Each place is one source to the separator, whoever sits there."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rtsep.offline.diarisation.result import Speaker, Turn
from rtsep.where.track import GATE_DEG, blur

_SHARED_GATES = 0.75
"""People who sit nearer to each other than this cannot be told apart by direction."""
_WALKING_GATES = 2.0


class StreamTurn(NamedTuple):
    stream_id: int
    turn: Turn


Place = list[StreamTurn]
"""In order of time."""


def gates_between(first_deg: float, second_deg: float) -> float:
    """How far apart two directions are, where 1 is as far as someone leans."""
    return abs(first_deg - second_deg) / (GATE_DEG * blur((first_deg + second_deg) / 2))


def places_of(speakers: Mapping[int, Speaker]) -> list[Place]:
    """Of the speakers, by their streams' ids. Turns that have no direction are one place."""
    undirected: Place = []
    places: list[Place] = []
    for stream_id, speaker in speakers.items():
        turns = sorted(speaker.turns, key=lambda turn: turn.start_seconds)
        undirected += [StreamTurn(stream_id, turn) for turn in turns if turn.azimuth_deg is None]
        for seat in _seats([StreamTurn(stream_id, turn) for turn in turns if turn.azimuth_deg is not None]):
            nearest = min(places, key=lambda place: _gates_apart(place, seat), default=None)
            if nearest and _gates_apart(nearest, seat) < _SHARED_GATES:
                nearest += seat
            else:
                places.append(seat)
    alone = [each for each in undirected if not _joins_a_place(each, places)]
    return [sorted(place, key=lambda each: each.turn.start_seconds) for place in (*places, alone) if place]


def azimuths_of(turn: Turn) -> list[float]:
    """All that it passes through."""
    return turn.trajectory.azimuths_deg.tolist() if turn.trajectory else [turn.azimuth_deg or 0.0]


def _joins_a_place(undirected: StreamTurn, places: list[Place]) -> bool:
    """Talk with no direction cannot be separated from a turn that it lies under, so the two share that one's place."""
    own = undirected.turn
    for place in places:
        for _, turn in place:
            if turn.start_seconds <= (own.start_seconds + own.end_seconds) / 2 < turn.end_seconds:
                place.append(undirected._replace(turn=dataclasses.replace(own, azimuth_deg=turn.azimuth_deg)))
                return True
    return False


def _seats(turns: Place) -> list[Place]:
    """One person's. A turn goes on from a seat if it starts near where that one last was, so a walk is one seat."""
    seats: list[Place] = []
    for each in turns:
        gates = [gates_between(azimuths_of(seat[-1].turn)[-1], azimuths_of(each.turn)[0]) for seat in seats]
        if gates and min(gates) < _WALKING_GATES:
            seats[gates.index(min(gates))].append(each)
        else:
            seats.append([each])
    return seats


def _gates_apart(first: Place, second: Place) -> float:
    """Someone who walks shares nobody's place."""
    middles_deg = []
    for place in (first, second):
        low_deg, middle_deg, high_deg = np.percentile([each.turn.azimuth_deg or 0.0 for each in place], [10, 50, 90])
        if gates_between(low_deg, high_deg) > _WALKING_GATES:
            return np.inf
        middles_deg.append(middle_deg)
    return gates_between(*middles_deg)
