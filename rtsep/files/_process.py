"""From an audio file to an output folder."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from rtsep._errors import InputError
from rtsep._typed_text import unescaped
from rtsep.engine._engine import Engine
from rtsep.engine._results import Output
from rtsep.engine._settings import Settings
from rtsep.files._folder import MIX, FolderWriter
from rtsep.files._reader import AudioReader
from rtsep.files._recipe import Recipe
from rtsep.files._recording import Given, Recording, recording_of, short_name
from rtsep.files._staging import finished_summary, staged
from rtsep.files._summary import Scene
from rtsep.mixing._mix import Mix, with_kept_ranges_open
from rtsep.mixing._mixer import Mixer
from rtsep.what._library import Library

Progress = Callable[[float, float | None], None]
_FINGERPRINT = "fingerprint"


def engine_for(reader: AudioReader, settings: Settings | None, sounds: Library | None) -> Engine:
    try:
        return Engine(reader.sample_rate, settings, channel_count=reader.channel_count, sounds=sounds)
    except InputError as error:
        raise InputError(f"{reader.name}: {error}") from None


def process_file(
    path: Given,
    folder: str | os.PathLike[str],
    *,
    settings: Settings | None = None,
    sounds: Library | None = None,
    channels: Sequence[int] | None = None,
    mix: Mix | None = None,
    progress: Progress | None = None,
) -> Scene:
    """Separate an audio file into the output folder `folder`. Memory does not grow with the file's length.

    `path` may also be a tuple of a left and a right mono file, or `-` for standard input.
    `channels` are the left and the right one, counted from 1. A `mix` is written to mix.wav.
    `progress` is called with the seconds done and the seconds in all, where that is known; if it raises, the work
    stops and earlier results stay as they were.
    """
    recipe = Recipe(settings=settings, sounds=sounds, channels=channels, mix=mix)
    return process_recording(recording_of(path), Path(folder), recipe, progress)


def process_recording(recording: Recording, folder: Path, recipe: Recipe, progress: Progress | None) -> Scene:
    name = unescaped(short_name(recording))
    with AudioReader(recording, recipe.channels, rewindable=False) as reader:
        engine = engine_for(reader, with_kept_ranges_open(recipe.settings, recipe.mix), recipe.sounds)
        mixer = Mixer(engine, recipe.mix) if recipe.mix else None
        total_seconds = reader.frames / reader.sample_rate if reader.frames else None
        with staged(folder) as draft, closing(FolderWriter(draft, name, engine)) as writer:
            writer.extra |= {"input": name, _FINGERPRINT: recipe.fingerprint(recording)}

            def write(output: Output) -> None:
                writer.write(output, {MIX: mixer.process(output)} if mixer else None)

            done_frames = 0
            for block in reader.blocks():
                write(engine.process(block))
                done_frames += len(block)
                if progress:
                    done_seconds = done_frames / reader.sample_rate
                    progress(done_seconds, total_seconds and max(total_seconds, done_seconds))
            write(engine.flush())
            return writer.finish(warnings=reader.warnings)


def is_done(recording: Recording, folder: Path, recipe: Recipe) -> bool:
    """Whether `folder` holds all the results of this very input and recipe."""
    earlier = (finished_summary(folder) or {}).get(_FINGERPRINT)
    try:
        return earlier is not None and earlier == recipe.fingerprint(recording)
    except OSError:
        return False
