"""Gives each source's sound to the streams of those who talk there, so that each person has one stream."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.engine.results import SPEECH, DiarisedOutput, Event, Output, Report, StreamState
from rtsep.offline._schedule import Schedule, SourcePlan

_REPORT_SECONDS, _LOWEST_LEVEL_DB = 0.1, -120.0


def routed(output: Output, schedule: Schedule, sample_rate: int, unfound: tuple[str, ...]) -> DiarisedOutput:
    """From streams by the keys of the `schedule` to those that the user gets.

    `unfound` are the taught voices that nobody was recognised as. Any speaker with no name may be one of them.
    """
    streams: dict[int, Float32] = {}
    for key, audio in output.streams.items():
        for stream_id, part in _parts(audio, output.start_frame, schedule[key], sample_rate):
            streams[stream_id] = streams[stream_id] + part if stream_id in streams else part
    span_seconds = np.array([output.start_frame, output.start_frame + len(output.background)]) / sample_rate
    return DiarisedOutput(
        start_frame=output.start_frame,
        streams=dict(sorted(streams.items())),
        background=output.background,
        reports=tuple(_routed_report(report, schedule, unfound) for report in output.reports),
        events=tuple(_routed_event(event, schedule) for event in output.events),
        turns=tuple(_turns_that_start(span_seconds, schedule)),
    )


def _turns_that_start(span_seconds: Floats, schedule: Schedule) -> Iterator[tuple[int, float, float]]:
    for plan in schedule.values():
        for stream_id, share in plan.shares.items():
            if share.turns is not None:
                first, end = share.turns[:, 0].searchsorted(span_seconds)
                yield from ((stream_id, start, stop) for start, stop in share.turns[first:end].tolist())


def _parts(audio: Float32, start_frame: int, plan: SourcePlan, sample_rate: int) -> Iterator[tuple[int, Float32]]:
    if len(plan.shares) == 1:
        yield next(iter(plan.shares)), audio
        return
    seconds = (start_frame + np.arange(len(audio))) / sample_rate
    for stream_id, share in plan.shares.items():
        if (gains := np.interp(seconds, share.seconds, share.gains).astype(np.float32)).any():
            yield stream_id, audio * gains[:, None]


def _routed_report(report: Report, schedule: Schedule, unfound: tuple[str, ...]) -> Report:
    """Someone who has had two seats is reported at the one that sounds."""
    states = [each for state in report.streams for each in _states(state, schedule[state.id], report.time, unfound)]
    by_id = {state.id: state for state in sorted(states, key=lambda state: (state.active, state.level_db))}
    return dataclasses.replace(report, streams=tuple(by_id[key] for key in sorted(by_id)))


def _states(
    state: StreamState, plan: SourcePlan, now_seconds: float, unfound: tuple[str, ...]
) -> Iterator[StreamState]:
    """One for each stream that had a part of the source since the last report. A speaker is active in their turns."""
    since_seconds = now_seconds - _REPORT_SECONDS
    for stream_id, share in plan.shares.items():
        is_active = state.active
        if share.turns is not None:
            # By the middle of that time, so that turns keep their length. One that is shorter still counts once.
            middles_seconds = since_seconds - _REPORT_SECONDS / 2, since_seconds + _REPORT_SECONDS / 2
            before, middle = share.turns.reshape(-1).searchsorted(middles_seconds)
            is_active = bool(middle % 2 or middle - before > 1)
        gain = (share.gain_at(since_seconds) + share.gain_at(now_seconds)) / 2
        if gain or is_active:
            level_db = max(_LOWEST_LEVEL_DB, state.level_db + 20 * math.log10(gain + 1e-30))
            label = share.label or state.label
            may_be = state.may_be if share.turns is None else (SPEECH, *(() if share.label else unfound))
            yield dataclasses.replace(
                state, id=stream_id, level_db=level_db, label=label, active=is_active, may_be=may_be
            )


def _routed_event(event: Event, schedule: Schedule) -> Event:
    if event.stream is None:
        return event
    return dataclasses.replace(event, stream=schedule[event.stream].main_stream_at((event.start + event.end) / 2))
