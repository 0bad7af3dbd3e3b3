"""Brings sound whose sample rate or channels change on the way to one rate and one number of channels."""

from collections.abc import Generator, Iterable
from itertools import groupby

import numpy as np
import soxr

from rtsep.audio.decoder import Warn
from rtsep.dsp.arrays import Float32
from rtsep.text.wording import counted


def converted(
    pieces: Iterable[tuple[Float32, int]], sample_rate: int, channel_count: int, warn: Warn
) -> Generator[Float32, None, None]:
    """Each of `pieces` is samples (frames, channels) and their rate. Nothing is delayed, and nothing is dropped."""
    for (rate, count), run in groupby(pieces, key=lambda piece: (piece[1], piece[0].shape[1])):
        if (rate, count) != (sample_rate, channel_count):
            shape = f"{sample_rate} Hz, with {counted(channel_count, 'channel')}"
            warn(f"its sample rate or its channels change on the way: all is read at {shape}")
        chunks = (_with_channels(samples, channel_count) for samples, _ in run)
        if rate == sample_rate:
            yield from chunks
            continue
        resampler = soxr.ResampleStream(rate, sample_rate, channel_count)
        yield from (resampler.resample_chunk(np.ascontiguousarray(chunk)) for chunk in chunks)
        yield resampler.resample_chunk(np.zeros((0, channel_count), np.float32), last=True)


def _with_channels(samples: Float32, channel_count: int) -> Float32:
    """Mono goes to both left and right. Other channels keep their numbers."""
    if samples.shape[1] == channel_count:
        return samples
    if channel_count == 1:
        return np.asarray(samples.mean(axis=1, keepdims=True), np.float32)
    samples = samples.repeat(2, axis=1) if samples.shape[1] == 1 else samples[:, :channel_count]
    return np.pad(samples, ((0, 0), (0, channel_count - samples.shape[1])))
