"""A first pass finds the sources; a second separates them with what the first has learned."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.blocks import in_blocks
from rtsep.engine.engine import Engine, pipeline_of, restart
from rtsep.engine.pipeline import Pipeline, Plan
from rtsep.engine.results import Output
from rtsep.offline._notes import NotingSeating
from rtsep.offline._routing import routed
from rtsep.offline._script import Role, ScriptedSeating, roles_of
from rtsep.offline._stretches import refined
from rtsep.rigs.builtin import MID_SIDE
from rtsep.rigs.names import AUTO
from rtsep.who.manager import LiveAssignment

_FOUND_RIGS = (AUTO, MID_SIDE.name, MID_SIDE)
# How much of the work each reading is.
_RIG_SHARE, _FIRST_SHARE = 0.1, 0.3


def in_two_passes(
    engine: Engine, read: Callable[[], Iterable[Float32]], progress: Callable[[float], None]
) -> Iterator[Output]:
    """The outputs for a whole recording, the flush's included. Each call of `read` gives its blocks from the start.

    `progress` is told how many of the recording's seconds the work done so far is worth.
    """
    done_seconds = 0.0

    def pieces(frames: int, share: float) -> Iterator[Float32]:
        nonlocal done_seconds
        for index, piece in enumerate(in_blocks(read(), frames)):
            yield piece
            done_seconds += share * len(piece) / engine.sample_rate
            if index % max(1, engine.sample_rate // frames) == 0:
                progress(done_seconds)

    known = Plan()
    if finds_rig := engine.settings.rig in _FOUND_RIGS and engine.channel_count == 2:
        pipeline = restart(engine, Plan())
        known = _of_microphones(pipeline, pieces(pipeline.transform.hop_frames, _RIG_SHARE))
    roles = _roles(engine, known, pieces(engine.sample_rate, _FIRST_SHARE))
    restart(engine, known._replace(assignment=ScriptedSeating(roles), finds_sources=False))
    directed_ids = {number for number, role in roles.items() if role.notes.is_placed}
    last_pieces = pieces(engine.sample_rate, 1 - _FIRST_SHARE - finds_rig * _RIG_SHARE)
    for output in refined(_outputs(engine, last_pieces), engine.sample_rate, directed_ids):
        yield routed(output, roles, engine.sample_rate)


def _of_microphones(pipeline: Pipeline, hops: Iterable[Float32]) -> Plan:
    """The rig that explains the whole recording best, and whether it is a call."""
    pipeline.frames.is_overloaded, is_call = True, False
    for hop in hops:
        frame = pipeline.frames.step(np.array(hop, np.float32, order="C"))
        pipeline.where.step(frame)
        is_call = frame.is_call
    return Plan(pipeline.where.conclusion(), is_call=is_call)


def _roles(engine: Engine, known: Plan, pieces: Iterable[Float32]) -> dict[int, Role]:
    live = LiveAssignment(engine.settings, stereo=engine.channel_count == 2, compares_voices=False)
    assignment = NotingSeating(live, pipeline_of(engine).transform.frequencies_hz)
    pipeline = restart(engine, known._replace(assignment=assignment, refines=False))
    assignment.separator = pipeline.separate.separator
    for _ in _outputs(engine, pieces):
        pass
    return roles_of(assignment.notes(), pipeline.what.names.known, engine.settings.speakers)


def _outputs(engine: Engine, pieces: Iterable[Float32]) -> Iterator[Output]:
    yield from map(engine.process, pieces)
    yield engine.flush()
