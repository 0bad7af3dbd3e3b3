"""A first pass finds the sources; a second separates them with what the first has learned."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import cast

from rtsep.dsp.arrays import Float32
from rtsep.dsp.blocks import in_blocks
from rtsep.engine.engine import Engine
from rtsep.engine.intake import Intake
from rtsep.engine.results import Output
from rtsep.offline._script import Script, ScriptedRoster
from rtsep.offline._stretches import with_hindsight
from rtsep.rigs.names import AUTO
from rtsep.where.locator import Locator
from rtsep.where.rig_finder import Guess
from rtsep.who.named import NamedRoster
from rtsep.who.roster import Roster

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

    finds_rig = engine.settings.rig == AUTO and engine.channel_count == 2
    guess = _usual_guess(engine, pieces(engine._transform.hop_frames, _RIG_SHARE)) if finds_rig else None
    _restart(engine, guess)
    placed, named = _scripts(engine, pieces(round(_NOTE_SECONDS * engine.sample_rate), _FIRST_SHARE))
    _restart(engine, guess)
    pipeline = engine._pipeline
    pipeline.placed = cast(Roster, ScriptedRoster(placed, has_fixed_streams=pipeline.placed.has_fixed_streams))
    pipeline.named = cast(NamedRoster, ScriptedRoster(named))
    directed_ids = {appearance.stream_id for appearance in placed.appearances if appearance.stream_id}
    last_pieces = pieces(engine.sample_rate, 1 - _FIRST_SHARE - finds_rig * _RIG_SHARE)
    yield from with_hindsight(_outputs(engine, last_pieces), engine.sample_rate, directed_ids)


def _usual_guess(engine: Engine, hops: Iterable[Float32]) -> Guess | None:
    """The guess at the rig that holds longest. Those of the first seconds count for less."""
    transform = engine._transform
    intake = Intake(transform.sample_rate, 2, transform.hop_frames, transform.size)
    locator = Locator(transform, None)
    held: Counter[Guess] = Counter()
    settled_hops, guessing_hops = round(_SETTLING_SECONDS / transform.hop_seconds), 0
    for index, hop in enumerate(hops):
        intake.take(engine._checked(hop).copy())
        if intake.has_direction:
            locator.listen(intake.history, index * transform.hop_seconds, with_code=False)
            if locator.guess:
                guessing_hops += 1
                held[locator.guess] += min(guessing_hops, settled_hops)
    return max(held, key=held.__getitem__, default=None)


def _restart(engine: Engine, guess: Guess | None) -> None:
    engine.reset()
    if guess:
        engine._pipeline.locator.settle(guess)


def _scripts(engine: Engine, pieces: Iterable[Float32]) -> tuple[Script, Script]:
    """Of the sources that have a direction, and of those that have only a name."""
    pipeline, placed, named = engine._pipeline, Script(), Script()
    pipeline.refining = False
    frames = 0
    for piece in pieces:
        engine.process(piece)
        frames += len(piece)
        placed.note(pipeline.placed.voices, pipeline.separator, frames / engine.sample_rate)
        named.note(pipeline.named.voices, None, frames / engine.sample_rate)
    return placed, named


def _outputs(engine: Engine, pieces: Iterable[Float32]) -> Iterator[Output]:
    yield from map(engine.process, pieces)
    yield engine.flush()
