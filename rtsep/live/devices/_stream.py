"""One opening of a device, with one size of buffer."""

import time
from collections.abc import Callable
from typing import Any

from rtsep.dsp.arrays import Float32
from rtsep.live.devices._buffers import Opener, has_glitch
from rtsep.live.devices._glitches import GlitchWatch

Serve = Callable[["Stream", Float32, float, bool], None]
"""Takes the stream, its block (frames, channels), the time in seconds, and whether the host reports a glitch."""


class Stream:
    """The clock is `perf_counter`: all processes share it, and `monotonic` may tick only every 15.6 ms on Windows."""

    def __init__(self, opened: Opener, size_seconds: float, serve: Serve, watch: GlitchWatch | None) -> None:
        """With a `watch`, it counts the glitches in place of the host."""
        self.size_seconds = size_seconds
        self.frames = self.glitches = 0
        self._serve, self._watch = serve, watch
        self._stream = opened(size_seconds, self._call)
        self.latency_seconds = float(self._stream.latency)

    def start(self) -> None:
        self._stream.start()

    def close(self) -> None:
        self._stream.close()

    def _call(self, block: Float32, frames: int, _times: object, flags: Any) -> None:  # noqa: ANN401
        now_seconds, is_flagged = time.perf_counter(), has_glitch(flags)
        self.frames += frames
        self.glitches += (
            self._watch.sees_glitch(frames, now_seconds, self.latency_seconds) if self._watch else is_flagged
        )
        self._serve(self, block, now_seconds, is_flagged)
