"""An engine that can be led past stretches of input, with every time still true."""

import dataclasses
from collections import deque

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.engine.engine import Engine
from rtsep.engine.results import Output

_REMEMBERED_SKIPS = 1000


class GappedEngine:
    """Each call returns the input (frames, channels) that is now finished, and the output that lines up with it."""

    def __init__(self, engine: Engine) -> None:
        self.frames_in = 0
        self._engine = engine
        self._unfinished = np.zeros((0, engine.channel_count), np.float32)
        self._stale_frames = 0
        self._skipped_frames = 0
        self._skips: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED_SKIPS)
        """The engine's time at each skip, and the seconds that were skipped up to its end."""

    def process(self, block: Float32) -> tuple[Float32, Output]:
        self._take(block)
        return self._placed(self._engine.process(block))

    def flush(self) -> tuple[Float32, Output]:
        return self._placed(self._engine.flush())

    def skip(self, block: Float32) -> tuple[Float32, Output]:
        """`block` goes to the background unheard, after the little that the engine had not finished."""
        rate = self._engine.sample_rate
        self._skips.append(((self.frames_in - self._skipped_frames) / rate, (self._skipped_frames + len(block)) / rate))
        self._skipped_frames += len(block)
        self._stale_frames += len(self._unfinished)
        self._take(block)
        start_frame, audio = self._finish(len(self._unfinished))
        background = np.nan_to_num(audio, posinf=0, neginf=0)
        return audio, Output(start_frame=start_frame, streams={}, background=background, reports=(), events=())

    def _take(self, block: Float32) -> None:
        self.frames_in += len(block)
        self._unfinished = np.concatenate([self._unfinished, block])

    def _finish(self, frames: int) -> tuple[int, Float32]:
        start_frame = self.frames_in - len(self._unfinished)
        audio, self._unfinished = self._unfinished[:frames], self._unfinished[frames:]
        return start_frame, audio

    def _placed(self, output: Output) -> tuple[Float32, Output]:
        stale = min(self._stale_frames, len(output.background))
        self._stale_frames -= stale
        start_frame, audio = self._finish(len(output.background) - stale)
        if not self._skips:
            return audio, output
        return audio, Output(
            start_frame=start_frame,
            streams={stream_id: stream[stale:] for stream_id, stream in output.streams.items()},
            background=output.background[stale:],
            reports=tuple(dataclasses.replace(report, time=self._true(report.time)) for report in output.reports),
            events=tuple(
                dataclasses.replace(event, start=self._true(event.start), end=self._true(event.end))
                for event in output.events
            ),
            speech={stream_id: speech[stale:] for stream_id, speech in output.speech.items()},
        )

    def _true(self, engine_seconds: float) -> float:
        return engine_seconds + next((skipped for at, skipped in reversed(self._skips) if at <= engine_seconds), 0.0)
