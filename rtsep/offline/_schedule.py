"""What the second pass is to do with each source. All of it follows from a `Diarisation`."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.offline._activity import LEAD_SECONDS, TAIL_SECONDS, inactive_spans, present_spans, united, without
from rtsep.offline._places import Place, azimuths_of, gates_between, places_of
from rtsep.offline.diarisation.result import Diarisation, OtherSource, SpatialCovariance, Speaker, Trajectory

_RUN_UP_SECONDS, _CROSS_FADE_SECONDS = 0.5, 0.2
_UNLISTED_HOLD_SECONDS, _MAKING_WAY_SECONDS = 5.0, 2.0
_SECONDS_PER_GATE = 30.0
"""Of two covariances at a place, one that is a gate further off is as good as one from so much later or earlier."""


class Share(NamedTuple):
    """One stream's part in a source."""

    turns: Floats | None
    """(count, 2), for a speaker: when they talk there."""
    label: str | None
    seconds: Floats
    gains: Floats
    """At each of `seconds`, with straight lines between. Those of a source's shares add up to 1."""

    def gain_at(self, seconds: float) -> float:
        return float(np.interp(seconds, self.seconds, self.gains))


@dataclass(frozen=True, eq=False)
class SourcePlan:
    """Spans are arrays (count, 2) of seconds, in order and apart."""

    trajectory: Trajectory | None
    active: Floats
    """When it sounds."""
    label: str | None
    is_voice: bool
    is_fixed: bool
    shares: Mapping[int, Share]
    """By the id of the stream that the user gets. With none, it goes to the background."""
    present: Floats = field(default_factory=lambda: np.array([[-np.inf, np.inf]]))
    inactive: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """When it is there, but left out of the separation."""
    covariance: Float32 | None = None

    @property
    def holds_speakers(self) -> bool:
        return any(share.turns is not None for share in self.shares.values())

    def main_stream_at(self, seconds: float) -> int:
        return max(self.shares, key=lambda stream_id: self.shares[stream_id].gain_at(seconds))


Schedule = Mapping[int, SourcePlan]
"""By the source's key, which is also its stream's id within the second pass."""


def schedule_of(diarisation: Diarisation, hold_seconds: float) -> Schedule:
    others = [other for other in diarisation.others if other.active or other.is_fixed]
    owners: list[Speaker | OtherSource] = [*(each for each in others if each.has_stream), *diarisation.speakers]
    ids = {owner: stream_id for stream_id, owner in enumerate(sorted(owners, key=_rank), 1)}
    speakers = {ids[speaker]: speaker for speaker in diarisation.speakers}
    plans = [_plan_of_other(other, ids.get(other)) for other in others]
    plans += [_plan_of_place(place, speakers) for place in places_of(speakers)]
    plans.sort(key=lambda plan: min(plan.shares, default=np.inf))
    return {key: _timed(plan, plans, diarisation.covariances, hold_seconds) for key, plan in enumerate(plans, 1)}


def _rank(owner: Speaker | OtherSource) -> tuple[int, float]:
    """First the streams that the user fixed, then the people as they first speak, and then the other sources."""
    if isinstance(owner, Speaker):
        return 1, min(turn.start_seconds for turn in owner.turns)
    return (0, 0.0) if owner.is_fixed else (2, owner.active[0][0])


def _plan_of_other(other: OtherSource, stream_id: int | None) -> SourcePlan:
    shares = {stream_id: Share(None, None, np.zeros(1), np.ones(1))} if stream_id else {}
    return SourcePlan(other.trajectory, united(other.active), other.label, other.is_voice, other.is_fixed, shares)


def _plan_of_place(place: Place, speakers: Mapping[int, Speaker]) -> SourcePlan:
    turns = {
        stream_id: united((max(0.0, turn.start_seconds), turn.end_seconds) for own, turn in place if own == stream_id)
        for stream_id in sorted({each.stream_id for each in place})
    }
    seconds, gains = _routing_gains(list(turns.values()))
    shares = {
        stream_id: Share(own, speakers[stream_id].label, seconds, own_gains)
        for (stream_id, own), own_gains in zip(turns.items(), gains, strict=True)
    }
    label = speakers[place[0].stream_id].label if len(shares) == 1 else None
    active = united((turn.start_seconds, turn.end_seconds) for _, turn in place)
    return SourcePlan(_trajectory(place), active, label, is_voice=True, is_fixed=False, shares=shares)


def _trajectory(place: Place) -> Trajectory | None:
    """Between turns it stays where it was, until the next one's lead."""
    if place[0].turn.azimuth_deg is None:
        return None
    points: list[tuple[float, float]] = []
    for _, turn in place:
        seconds = [turn.start_seconds - LEAD_SECONDS, *(turn.trajectory.seconds[1:] if turn.trajectory else ())]
        points += zip(seconds, azimuths_of(turn), strict=True)
    return Trajectory(*np.array(sorted(points)).T)


def _routing_gains(turns: Sequence[Floats]) -> tuple[Floats, Floats]:
    """Times (points,), and each speaker's part of their place's sound at those, (speakers, points).

    Those who talk at once get equal parts. A pause goes to whoever spoke before it, but for the next one's run-up.
    """
    edges = np.unique(np.concatenate(turns))
    is_talking = np.array([own.reshape(-1).searchsorted((edges[:-1] + edges[1:]) / 2) % 2 for own in turns])
    has_talk = is_talking.any(axis=0)
    if len(turns) == 1 or not has_talk.any():
        return np.zeros(1), np.full((len(turns), 1), 1 / len(turns))
    starts, ends, gains = edges[:-1][has_talk], edges[1:][has_talk], is_talking[:, has_talk]
    changes = np.flatnonzero(np.diff(gains, axis=1).any(axis=0)) + 1
    borders = np.maximum((ends[changes - 1] + starts[changes]) / 2, starts[changes] - _RUN_UP_SECONDS)
    seconds: list[float] = []
    for start, end in itertools.pairwise([starts[0], *borders, ends[-1]]):
        slack = min(_CROSS_FADE_SECONDS, end - start) / 2
        seconds += start + slack, end - slack
    gains = gains[:, [0, *changes]]
    return np.array(seconds), np.repeat(gains / gains.sum(axis=0), 2, axis=1)


def _timed(
    plan: SourcePlan, plans: Sequence[SourcePlan], covariances: Sequence[SpatialCovariance], hold_seconds: float
) -> SourcePlan:
    """With when it is separated, and what it starts from. Only other voices make a voice inactive."""
    plan_covariance = _nearest_covariance(plan, covariances)
    if plan.is_fixed:
        return dataclasses.replace(plan, covariance=plan_covariance)
    placed = [other for other in plans if other is not plan and other.trajectory]
    others, voices = _when_any_sounds(placed), _when_any_sounds([other for other in placed if other.is_voice])
    if plan.trajectory is None:
        others = voices = voices if plan.holds_speakers else voices[:0]
    inactive = inactive_spans(plan.active, others, voices if plan.is_voice else others)
    if plan.trajectory:
        # Those with no direction get only what the placed sources leave, so these make way for them.
        undirected = _when_any_sounds([other for other in plans if other.holds_speakers and not other.trajectory])
        making_way = united(undirected + np.array([-LEAD_SECONDS, TAIL_SECONDS]), _MAKING_WAY_SECONDS)
        inactive = united([*inactive, *(without(making_way, plan.active) if plan.holds_speakers else making_way)])
    present = present_spans(plan.active, others, hold_seconds if plan.shares else _UNLISTED_HOLD_SECONDS)
    return dataclasses.replace(plan, present=present, inactive=inactive, covariance=plan_covariance)


def _when_any_sounds(plans: Sequence[SourcePlan]) -> Floats:
    return united(span for plan in plans for span in plan.active)


def _nearest_covariance(plan: SourcePlan, covariances: Sequence[SpatialCovariance]) -> Float32 | None:
    if plan.trajectory is None:
        return None
    first_seconds = 0.0 if plan.is_fixed else plan.active.item(0, 0)
    gates = {each: gates_between(each.azimuth_deg, plan.trajectory.azimuths_deg.item(0)) for each in covariances}
    near = [each for each in covariances if gates[each] < 1]
    best = min(near, key=lambda each: gates[each] + abs(each.seconds - first_seconds) / _SECONDS_PER_GATE, default=None)
    return best.sums if best else None
