"""Runs a pipeline on blocks of any size, and takes its latency out of what comes back."""

import dataclasses

import numpy as np
from numpy.typing import ArrayLike

from rtsep.dsp.arrays import Float32
from rtsep.engine.pipeline import Hop, Pipeline
from rtsep.engine.results import Event, Output
from rtsep.errors import InputError


def checked_samples(block: ArrayLike, channel_count: int) -> Float32:
    """A block as float32 (frames, channels)."""
    samples = np.asarray(block)
    if samples.dtype.kind != "f":
        raise InputError(f"samples must be floats with full scale at 1, not {samples.dtype}")
    if samples.ndim == 1 and channel_count == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or samples.shape[1] != channel_count:
        raise InputError(f"a block must be shaped (frames, {channel_count}), not {samples.shape}")
    if samples.dtype == np.float32:
        return samples
    with np.errstate(over="ignore", invalid="ignore"):
        return samples.astype(np.float32)


class BufferedPipeline:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline, self._hop_frames = pipeline, pipeline.transform.hop_frames
        self._silence = np.zeros((self._hop_frames, pipeline.channel_count), np.float32)
        self._waiting = self._silence[:0]
        self._frames_in = 0
        self._frames_out = -self._hop_frames
        self._is_flushed = False

    def process(self, block: ArrayLike) -> Output:
        if self._is_flushed:
            raise InputError("the engine was flushed: call reset() before giving it more input")
        samples = checked_samples(block, self._pipeline.channel_count)
        self._frames_in += len(samples)
        return self._joined(self._run(samples))

    def flush(self) -> Output:
        if self._is_flushed:
            return self._joined([])
        self._is_flushed = True
        end_seconds = self._frames_in / self._pipeline.transform.sample_rate
        padding_frames = self._hop_frames + -len(self._waiting) % self._hop_frames
        hops = self._run(np.zeros((padding_frames, self._pipeline.channel_count), np.float32))
        reports = [hop.report for hop in hops if hop.report]
        hops = [hop._replace(report=None) for hop in hops]
        last = dataclasses.replace(reports[0], time=end_seconds) if reports else self._pipeline.report(end_seconds)
        hops[-1] = hops[-1]._replace(report=last)
        self._pipeline.what.end_events(end_seconds)
        return self._joined(hops)

    def _run(self, samples: Float32) -> list[Hop]:
        hop_frames = self._hop_frames
        waiting = np.ascontiguousarray(np.concatenate([self._waiting, samples]))
        whole = len(waiting) - len(waiting) % hop_frames
        self._waiting = waiting[whole:].copy()
        return self._pipeline.run([waiting[start : start + hop_frames] for start in range(0, whole, hop_frames)])

    def _joined(self, hops: list[Hop]) -> Output:
        background = np.concatenate([hop.background for hop in hops] or [self._silence[:0]])
        # The first hop lies before the input, and a flush runs past its end.
        real = slice(max(0, -self._frames_out), max(0, self._frames_in - self._frames_out))
        start_frame = min(max(0, self._frames_out), self._frames_in)
        self._frames_out += len(background)
        return Output(
            start_frame=start_frame,
            streams=self._by_id([hop.streams for hop in hops], real),
            background=background[real],
            reports=tuple(hop.report for hop in hops if hop.report),
            events=tuple(
                Event(start=start, end=end, label=label, stream=stream_id, azimuth=azimuth_deg)
                for label, (_, start, end, stream_id, azimuth_deg) in self._pipeline.what.take_events()
            ),
            speech=self._by_id([hop.speech for hop in hops], real),
        )

    def _by_id(self, hops: list[dict[int, Float32]], real: slice) -> dict[int, Float32]:
        ids = sorted({stream_id for hop in hops for stream_id in hop})
        return {key: np.concatenate([hop.get(key, self._silence) for hop in hops])[real] for key in ids}
