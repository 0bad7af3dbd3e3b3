"""The worker's end of the output ring."""

import math
import time
from collections.abc import Callable, Mapping

import numpy as np
import soxr

from rtsep.dsp.arrays import Float32
from rtsep.live.devices.device import Device
from rtsep.live.devices.link import Link
from rtsep.live.devices.listing import playing_rate
from rtsep.live.devices.outlet import put_output
from rtsep.live.devices.shared import Shared, layout_for

_RING_SECONDS = 0.5


class Playback:
    """It never gives its device up: lost headphones must not end a recording."""

    def __init__(
        self,
        device: Device,
        sample_rate: int,
        channel_count: int,
        *,
        split: bool,
        block_seconds: float,
        buffer_seconds: float | None,
        tell: Callable[[str], None],
        title: str | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        """`title` and `environment` are as for `Link`."""
        self.underruns = 0
        rate = playing_rate(device, sample_rate)
        width = min(device.output_channels, max(2, channel_count))
        self._spread = np.eye(channel_count, width, dtype=np.float32)
        if not split and width != channel_count:
            self._spread[:] = 1 / channel_count
        self._resampler = None if rate == sample_rate else soxr.ResampleStream(sample_rate, rate, width, quality="LQ")
        self._shared = Shared(layout_for(rate, width, _RING_SECONDS))
        self._link = Link(
            "play",
            device,
            self._shared,
            block_frames=round(block_seconds * rate),
            retry_seconds=math.inf,
            tell=tell,
            buffer_seconds=buffer_seconds,
            title=title,
            environment=environment,
        )

    @property
    def delay_seconds(self) -> float:
        return float(self._shared.queued_frames[0]) / self._shared.layout.sample_rate + self._link.latency_seconds

    @property
    def buffer_seconds(self) -> float:
        return self._link.buffer_seconds

    def play(self, mixed: Float32) -> None:
        """`mixed` is (frames, channels). While the device is away, it is dropped."""
        self.underruns = int(self._shared.glitches[0])  # read here, so that the end of the run is not one
        audio = np.clip(mixed @ self._spread, -1, 1)
        if self._resampler:
            audio = self._resampler.resample_chunk(audio)
        put_output(self._shared, audio, time.perf_counter())

    def close(self) -> None:
        self._link.close()
