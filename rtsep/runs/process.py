"""From an audio file to an output folder."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from rtsep.audio.reader import AudioReader
from rtsep.audio.recording import Given, Recording, recording_of
from rtsep.dsp.arrays import Float32
from rtsep.engine.engine import Engine, known_models
from rtsep.engine.results import Output
from rtsep.engine.settings import Settings
from rtsep.errors import InputError
from rtsep.mixing.mix import Mix, with_kept_ranges_open
from rtsep.mixing.mixer import Mixer
from rtsep.results.folder import FolderWriter
from rtsep.results.names import MIX
from rtsep.results.provenance import FINGERPRINT, INPUT_ID, seal
from rtsep.results.scene import Scene
from rtsep.results.staging import staged
from rtsep.runs.recipe import Recipe, input_id, input_name
from rtsep.what.library import Library

Progress = Callable[[float, float | None], None]


class Source(NamedTuple):
    """What results are made from."""

    name: str
    fields: Mapping[str, object]
    """For scene.json."""
    read: Callable[[], Iterable[Float32]]
    """Gives its blocks from the start."""
    total_seconds: float | None
    time_reference: int | None
    warnings: Callable[[], Sequence[str]]
    """Is called once all is read."""


def engine_for(reader: AudioReader, settings: Settings | None, sounds: Library | None) -> Engine:
    try:
        return Engine(reader.sample_rate, settings, channel_count=reader.channel_count, sounds=sounds)
    except InputError as error:
        raise InputError(f"{reader.name}: {error}") from None


def outputs_of(
    engine: Engine,
    read: Callable[[], Iterable[Float32]],
    tell: Callable[[float], None],
    warn: Callable[[str], None],
    *,
    two_pass: bool,
) -> Iterator[Output]:
    """All outputs for a recording that `read` gives from its start. `tell` gets the seconds done."""
    if two_pass:
        from rtsep.offline.audio_input import AudioInput
        from rtsep.offline.diarisation.diariser import Networks
        from rtsep.offline.pipeline import in_two_passes
        from rtsep.store.voice_models import load_voice_models

        segmentation, embedding, faults = load_voice_models()
        for fault in faults:
            warn(fault)
        audio = AudioInput(engine.sample_rate, engine.channel_count, read)
        yield from in_two_passes(
            audio, engine.settings, known_models(engine), Networks(segmentation, embedding), tell, warn
        )
        return
    done_frames = 0
    for block in read():
        yield engine.process(block)
        done_frames += len(block)
        tell(done_frames / engine.sample_rate)
    yield engine.flush()


def process_file(
    path: Given,
    folder: str | os.PathLike[str],
    *,
    settings: Settings | None = None,
    sounds: Library | None = None,
    channels: Sequence[int] | None = None,
    track: int | None = None,
    mix: Mix | None = None,
    two_pass: bool = False,
    progress: Progress | None = None,
) -> Scene:
    """Separate an audio file into the output folder `folder`. Memory does not grow with the file's length.

    `path` may also be a tuple of a left and a right mono file, or `-` for standard input.
    `channels` are the left and the right one, and `track` is the sound track, all counted from 1.
    A `mix` is written to mix.wav.
    `two_pass` hears the whole file first, which separates better and takes longer.
    `progress` is called with the seconds done and the seconds in all, where that is known; if it raises, the work
    stops and earlier results stay as they were.
    Results in `folder` that were corrected, or are another input's, are moved to `folder`.earlier. The last of the
    returned warnings then says so.
    """
    recipe = Recipe(settings=settings, sounds=sounds, channels=channels, track=track, mix=mix, two_pass=two_pass)
    return process_recording(recording_of(path), Path(folder), recipe, progress)


def process_recording(recording: Recording, folder: Path, recipe: Recipe, progress: Progress | None) -> Scene:
    with AudioReader(recording, recipe.channels, track=recipe.track, rewindable=recipe.two_pass) as reader:
        engine = engine_for(reader, with_kept_ranges_open(recipe.settings, recipe.mix), recipe.sounds)
        source = Source(
            name=input_name(recording),
            fields={INPUT_ID: input_id(recording), FINGERPRINT: recipe.fingerprint(recording)},
            read=reader.all_blocks,
            total_seconds=reader.frames / reader.sample_rate if reader.frames else None,
            time_reference=reader.time_reference,
            warnings=lambda: reader.warnings,
        )
        return write_results(source, engine, folder, recipe, progress)


def write_results(source: Source, engine: Engine, folder: Path, recipe: Recipe, progress: Progress | None) -> Scene:
    """The scene's last warning says where earlier results went, if they were kept. That one is not in scene.json."""
    mixer = Mixer(engine, recipe.mix) if recipe.mix else None
    notes: list[str] = []
    warnings: list[str] = []

    def tell(done_seconds: float) -> None:
        if progress:
            progress(done_seconds, source.total_seconds and max(source.total_seconds, done_seconds))

    with staged(folder, notes.append) as draft:
        writer = FolderWriter(draft, source.name, engine, time_reference=source.time_reference, destination=folder)
        with closing(writer):
            writer.extra |= {"input": source.name, **source.fields, "two_pass": recipe.two_pass}
            for output in outputs_of(engine, source.read, tell, warnings.append, two_pass=recipe.two_pass):
                writer.write(output, {MIX: mixer.process(output)} if mixer else None)
            scene = writer.finish(warnings=[*source.warnings(), *warnings])
        seal(draft)
    return dataclasses.replace(scene, warnings=(*scene.warnings, *notes))
