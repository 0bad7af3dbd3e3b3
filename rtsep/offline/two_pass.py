"""A first pass finds the sources; a second separates them with what the first has learned."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.blocks import in_blocks
from rtsep.engine.engine import Engine, pipeline_of, restart
from rtsep.engine.pipeline import Pipeline, Plan
from rtsep.engine.results import Output
from rtsep.offline._script import Script, ScriptedSeating
from rtsep.offline._stretches import with_hindsight
from rtsep.rigs.bank import Guess
from rtsep.rigs.names import AUTO

_NOTE_SECONDS = 0.096
_SETTLING_SECONDS = 10.0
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

    guess = None
    if finds_rig := engine.settings.rig == AUTO and engine.channel_count == 2:
        pipeline = restart(engine, Plan())
        guess = _usual_guess(pipeline, pieces(pipeline.transform.hop_frames, _RIG_SHARE))
    restart(engine, Plan(guess, refines=False))
    placed, named = _scripts(engine, pieces(round(_NOTE_SECONDS * engine.sample_rate), _FIRST_SHARE))
    restart(engine, Plan(guess, ScriptedSeating(placed, named)))
    directed_ids = {appearance.stream_id for appearance in placed.appearances if appearance.stream_id}
    last_pieces = pieces(engine.sample_rate, 1 - _FIRST_SHARE - finds_rig * _RIG_SHARE)
    yield from with_hindsight(_outputs(engine, last_pieces), engine.sample_rate, directed_ids)


def _usual_guess(pipeline: Pipeline, hops: Iterable[Float32]) -> Guess | None:
    """The guess at the rig that holds longest. Those of the first seconds count for less."""
    held: Counter[Guess] = Counter()
    settled_hops, guessing_hops = round(_SETTLING_SECONDS / pipeline.transform.hop_seconds), 0
    pipeline.frames.is_hurried = True
    for hop in hops:
        frame = pipeline.frames.step(np.array(hop, np.float32, order="C"))
        if (guess := pipeline.where.step(frame).guess) and frame.has_direction:
            guessing_hops += 1
            held[guess] += min(guessing_hops, settled_hops)
    return max(held, key=held.__getitem__, default=None)


def _scripts(engine: Engine, pieces: Iterable[Float32]) -> tuple[Script, Script]:
    """Of the sources that have a direction, and of those that have only a name."""
    pipeline, placed, named = pipeline_of(engine), Script(), Script()
    frames = 0
    for piece in pieces:
        engine.process(piece)
        frames += len(piece)
        placed.note(pipeline.who.cast.placed, pipeline.separate.separator, frames / engine.sample_rate)
        named.note(pipeline.who.cast.named, None, frames / engine.sample_rate)
    return placed, named


def _outputs(engine: Engine, pieces: Iterable[Float32]) -> Iterator[Output]:
    yield from map(engine.process, pieces)
    yield engine.flush()
