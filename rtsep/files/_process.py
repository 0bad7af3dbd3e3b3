"""From an audio file to an output folder."""

import os
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from rtsep._errors import InputError
from rtsep.engine._engine import Engine
from rtsep.engine._results import Output
from rtsep.engine._settings import Settings
from rtsep.files._folder import MIX, FolderWriter
from rtsep.files._reader import AudioReader
from rtsep.files._staging import staged
from rtsep.files._summary import Scene
from rtsep.mixing._mix import Mix, with_kept_ranges_open
from rtsep.mixing._mixer import Mixer
from rtsep.what._library import Library


def engine_for(reader: AudioReader, settings: Settings | None, sounds: Library | None) -> Engine:
    try:
        return Engine(reader.sample_rate, settings, channel_count=reader.channel_count, sounds=sounds)
    except InputError as error:
        raise InputError(f"{reader.name}: {error}") from None


def process_file(
    path: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    settings: Settings | None = None,
    sounds: Library | None = None,
    channels: Sequence[int] | None = None,
    mix: Mix | None = None,
    progress: Callable[[float, float | None], None] | None = None,
) -> Scene:
    """Separate an audio file into the output folder `folder`. Memory does not grow with the file's length.

    `channels` are the left and the right one, counted from 1. A `mix` is written to mix.wav.
    `progress` is called with the seconds done and the seconds in all, where that is known; if it raises, the work
    stops and earlier results stay as they were.
    """
    with AudioReader(Path(path), channels) as reader:
        engine = engine_for(reader, with_kept_ranges_open(settings, mix), sounds)
        mixer = Mixer(engine, mix) if mix else None
        total_seconds = reader.frames / reader.sample_rate if reader.frames else None
        with staged(Path(folder)) as draft, closing(FolderWriter(draft, Path(path).name, engine)) as writer:

            def write(output: Output) -> None:
                writer.write(output, {MIX: mixer.process(output)} if mixer else None)

            done_frames = 0
            for block in reader.blocks():
                write(engine.process(block))
                done_frames += len(block)
                if progress:
                    progress(done_frames / reader.sample_rate, total_seconds)
            write(engine.flush())
            return writer.finish(warnings=reader.warnings)
