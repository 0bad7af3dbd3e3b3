"""Separates an output folder's recording once more. Its streams add up to the input, which so need not be at hand."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rtsep.corrections.result import Result, read_result
from rtsep.dsp.arrays import Float32
from rtsep.engine.engine import Engine
from rtsep.errors import InputError
from rtsep.mixing.mix import with_kept_ranges_open
from rtsep.results.provenance import FINGERPRINT, INPUT_ID
from rtsep.results.scene import Scene
from rtsep.runs.process import Progress, Source, write_results
from rtsep.runs.recipe import Recipe

_BLOCK_SECONDS = 1


def process_again(folder: Path, recipe: Recipe, progress: Progress | None = None, *, into: Path) -> Scene:
    """The new results go `into` a folder as from any run. If that is `folder`, corrected ones are moved aside.

    They keep the fingerprint, so that `--resume` does not undo this. The recipe chooses no channels.
    """
    result = read_result(folder)
    if result.faults:
        raise InputError(f"{next(iter(result.faults.values()))}, so the streams no longer add up to the recording")
    settings = with_kept_ranges_open(recipe.settings, recipe.mix)
    engine = Engine(result.sample_rate, settings, channel_count=result.channel_count, sounds=recipe.sounds)
    source = Source(
        name=result.title,
        fields={key: result.fields[key] for key in (FINGERPRINT, INPUT_ID) if key in result.fields},
        read=lambda: _sum_of_streams(result),
        total_seconds=result.duration_seconds,
        time_reference=result.time_reference,
        warnings=tuple,
    )
    return write_results(source, engine, into, recipe, progress)


def _sum_of_streams(result: Result) -> Iterator[Float32]:
    block_frames = _BLOCK_SECONDS * result.sample_rate
    for frame in range(0, result.frames, block_frames):
        frames = min(block_frames, result.frames - frame)
        yield np.sum([file.read(frame, frames) for file in result.files.values()], axis=0, dtype=np.float32)
