"""Reads a recording as the models want it: in one channel at 16 kHz, ten seconds at a time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import soxr

from rtsep.dsp.arrays import Float32
from rtsep.dsp.blocks import in_blocks
from rtsep.offline.diarisation.grid import FRAME_SAMPLES, RATE

WINDOW_FRAMES, STEP_FRAMES = 416, 104
"""About 10 s, every 2.5 s."""
_WINDOW_SAMPLES = WINDOW_FRAMES * FRAME_SAMPLES
_LARGEST_SAMPLE = 1e6
_CANCELLED_SHARE = 0.25


class Window(NamedTuple):
    first_frame: int
    audio: Float32
    """(samples,). Only that of a recording under 10 s is shorter than a window."""


def resampled(blocks: Iterable[Float32], sample_rate: int) -> Iterator[Float32]:
    """Blocks (samples, channels) at `RATE`. Samples that are not finite become silence."""
    stream = None
    for block in blocks:
        stream = stream or soxr.ResampleStream(sample_rate, RATE, block.shape[1])
        yield stream.resample_chunk(np.where(np.abs(block) < _LARGEST_SAMPLE, block, 0).astype(np.float32, order="C"))
    if stream:
        yield stream.resample_chunk(np.zeros((0, block.shape[1]), np.float32), last=True)


def windows_of(blocks: Iterable[Float32]) -> Iterator[Window]:
    """Of blocks (samples, channels) at `RATE`. The last window ends with the last whole frame."""
    recent, frames = None, 0
    for step in in_blocks(blocks, STEP_FRAMES * FRAME_SAMPLES):
        if new_frames := len(step) // FRAME_SAMPLES:
            whole = step[: new_frames * FRAME_SAMPLES]
            recent = whole if recent is None else np.concatenate([recent, whole])[-_WINDOW_SAMPLES:]
            frames += new_frames
            if frames >= WINDOW_FRAMES:
                yield Window(frames - WINDOW_FRAMES, _downmix(recent))
    if recent is not None and frames < WINDOW_FRAMES:
        yield Window(0, _downmix(recent))


def _downmix(audio: Float32) -> Float32:
    """The sum of the channels, or their difference if one is wired the wrong way round."""
    left, right = audio[:, 0], audio[:, -1]
    total = left + right
    return total if total @ total >= _CANCELLED_SHARE * (left @ left + right @ right) else left - right
