"""Gives each source's sound to the stream of the person who holds it, so that each person has one stream."""

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.engine.results import Event, Output, Report, StreamState
from rtsep.offline._script import Role


def routed(output: Output, roles: Mapping[int, Role], sample_rate: int) -> Output:
    streams: dict[int, Float32] = {}
    for number, audio in output.streams.items():
        for stream_id, part in _shared_out(audio, output.start_frame, roles[number], sample_rate):
            streams[stream_id] = streams[stream_id] + part if stream_id in streams else part
    return dataclasses.replace(
        output,
        streams=dict(sorted(streams.items())),
        reports=tuple(_routed_report(report, roles) for report in output.reports),
        events=tuple(_routed_event(event, roles) for event in output.events),
    )


def _shared_out(audio: Float32, start_frame: int, role: Role, sample_rate: int) -> Iterator[tuple[int, Float32]]:
    """Where it is not sure who speaks, as when two overlap, each gets a part, so nobody's words are cut."""
    if not role.shares:
        yield role.holders[0].stream_id, audio
    seconds = (start_frame + np.arange(len(audio))) / sample_rate
    for stream_id, shares in role.shares.items():
        if (gains := np.interp(seconds, role.share_seconds, shares).astype(np.float32)).any():
            yield stream_id, audio * gains[:, None]


def _routed_report(report: Report, roles: Mapping[int, Role]) -> Report:
    """Someone who has had two seats is reported at the one that sounds."""
    states: dict[int, StreamState] = {}
    for state in sorted(report.streams, key=lambda state: (state.active, state.level_db)):
        holder = roles[state.id].holder_at(report.time)
        states[holder.stream_id] = dataclasses.replace(state, id=holder.stream_id, label=holder.label or state.label)
    return dataclasses.replace(report, streams=tuple(states[key] for key in sorted(states)))


def _routed_event(event: Event, roles: Mapping[int, Role]) -> Event:
    if event.stream is None:
        return event
    return dataclasses.replace(event, stream=roles[event.stream].holder_at((event.start + event.end) / 2).stream_id)
