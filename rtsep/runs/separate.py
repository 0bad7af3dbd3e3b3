"""The one-call helper: a file or an array in, arrays out."""

import dataclasses
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from rtsep.audio.decoder import MOST_CHANNELS
from rtsep.audio.reader import AudioReader, chosen_channels
from rtsep.audio.recording import Given
from rtsep.dsp.arrays import Float32
from rtsep.engine.engine import Engine
from rtsep.engine.results import Output, Report
from rtsep.engine.settings import Settings
from rtsep.errors import InputError
from rtsep.results.scene import Scene
from rtsep.results.summary import SceneTally
from rtsep.runs.process import engine_for, outputs_of
from rtsep.what.library import Library


@dataclass(frozen=True, kw_only=True)
class Separation:
    """Every array is float32 (frames, channels), aligned with the input, and they add up to it."""

    scene: Scene
    streams: Mapping[int, Float32]
    """By the ids in `scene.streams`."""
    background: Float32
    reports: tuple[Report, ...]


def separate(
    audio: Given | ArrayLike,
    sample_rate: int | None = None,
    *,
    settings: Settings | None = None,
    sounds: Library | None = None,
    channels: Sequence[int] | None = None,
    track: int | None = None,
    two_pass: bool = False,
) -> Separation:
    """Separate a file, or an array of floats (frames, channels) at `sample_rate`, in memory.

    A tuple of two files is a left and a right mono file.
    `channels` are the left and the right one, and `track` is a file's sound track, all counted from 1.
    For long files, use `process_file`.
    `two_pass` hears all of it first, which separates better and takes longer.
    """
    if _names_files(audio):
        if sample_rate is not None:
            raise InputError("a file has its own sample rate: leave sample_rate out")
        with AudioReader(audio, channels, track=track, rewindable=two_pass) as reader:
            return _run(engine_for(reader, settings, sounds), reader.all_blocks, reader.warnings, two_pass)
    if sample_rate is None:
        raise InputError("an array needs its sample_rate")
    if track is not None:
        raise InputError("an array has no sound tracks: leave track out")
    samples = np.asarray(audio)
    samples = samples[:, None] if samples.ndim == 1 else samples
    if samples.ndim != 2 or not 1 <= samples.shape[1] <= MOST_CHANNELS:
        raise InputError(f"audio must be shaped (frames, channels), not {samples.shape}")
    indices, warnings = chosen_channels(samples.shape[1], channels, "the array")
    engine = Engine(sample_rate, settings, channel_count=len(indices), sounds=sounds)
    starts = range(0, len(samples), engine.sample_rate)
    return _run(engine, lambda: (samples[at : at + engine.sample_rate, indices] for at in starts), warnings, two_pass)


def _names_files(audio: object) -> TypeGuard[Given]:
    parts = audio if isinstance(audio, tuple | list) and audio else [audio]
    return all(isinstance(part, str | os.PathLike) for part in parts)


def _run(engine: Engine, read: Callable[[], Iterable[Float32]], warnings: Sequence[str], two_pass: bool) -> Separation:
    more: list[str] = []
    outputs = list(outputs_of(engine, read, lambda _: None, more.append, two_pass=two_pass))
    return separation_of(engine, outputs, [*warnings, *more])


def separation_of(engine: Engine, outputs: Sequence[Output], warnings: Sequence[str] = ()) -> Separation:
    """From all the outputs for a recording."""
    tally = SceneTally(engine)
    background = np.concatenate([output.background for output in outputs])
    streams = {key: np.zeros_like(background) for key in sorted({key for output in outputs for key in output.streams})}
    for output in outputs:
        tally.add(output)
        for stream_id, audio in output.streams.items():
            streams[stream_id][output.start_frame : output.start_frame + len(audio)] = audio
    scene = tally.scene()
    return Separation(
        scene=dataclasses.replace(scene, warnings=(*warnings, *scene.warnings)),
        streams=streams,
        background=background,
        reports=tuple(report for output in outputs for report in output.reports),
    )
