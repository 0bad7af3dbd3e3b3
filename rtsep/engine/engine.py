"""The engine: blocks of any size in, streams and reports out."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rtsep.dsp.arrays import Float32
from rtsep.dsp.stft import Transform
from rtsep.engine.pipeline import Hop, Pipeline, Plan
from rtsep.engine.results import Event, Output
from rtsep.engine.settings import Settings
from rtsep.errors import InputError
from rtsep.what.library import Library, bundled_models, models_of
from rtsep.what.model import SoundModel

LOWEST_RATE, HIGHEST_RATE = 8000, 192000


class Engine:
    """Finds, follows and separates sources, causally. Any split of the input into blocks gives the same output.

    It is synchronous, and one thread at a time may use it.
    """

    def __init__(
        self,
        sample_rate: int,
        settings: Settings | None = None,
        *,
        channel_count: int = 2,
        sounds: Library | None = None,
    ) -> None:
        """It listens for the labels that `sounds` has now; by default, for the bundled ones."""
        if not LOWEST_RATE <= sample_rate <= HIGHEST_RATE or sample_rate % 1:
            raise InputError(
                f"a sample rate of {sample_rate} Hz is not supported: resample to {LOWEST_RATE} to {HIGHEST_RATE} Hz"
            )
        if channel_count not in (1, 2):
            raise InputError(f"the engine takes one or two channels, not {channel_count}: choose a left and a right")
        self._settings = settings or Settings()
        self._channel_count = channel_count
        self._transform = Transform(int(sample_rate), self._settings.latency_ms / 1000)
        self._silence = np.zeros((self._transform.hop_frames, channel_count), np.float32)
        self._start(Plan(), bundled_models() if sounds is None else models_of(sounds))

    @property
    def sample_rate(self) -> int:
        return self._transform.sample_rate

    @property
    def channel_count(self) -> int:
        return self._channel_count

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def latency_frames(self) -> int:
        """A frame comes out, at the latest, when this many frames have gone in, counting from that frame."""
        return 2 * self._transform.hop_frames

    @property
    def latency_seconds(self) -> float:
        return self.latency_frames / self.sample_rate

    def reset(self) -> None:
        """Forget everything, as if the engine were new."""
        self._start(Plan(), self._pipeline.what.names.known)

    def _start(self, plan: Plan, models: Sequence[SoundModel]) -> None:
        self._pipeline = Pipeline(self._transform, self._channel_count, self._settings, models, plan)
        self._waiting = np.zeros((0, self._channel_count), np.float32)
        self._frames_in = 0
        self._frames_out = -self._transform.hop_frames
        self._flushed = False

    def process(self, block: ArrayLike) -> Output:
        """Take float samples (frames, channels), and return all the audio that is now finished, which may be none.

        NaN and infinite samples count as silence. The result's arrays are the caller's to keep.
        """
        samples = self._checked(block)
        self._frames_in += len(samples)
        return self._joined(self._run(samples))

    def flush(self) -> Output:
        """End the input, and return the rest of the audio and a last report. Call `reset` to start again."""
        if self._flushed:
            return self._joined([])
        self._flushed = True
        hop_frames, end_seconds = self._transform.hop_frames, self._frames_in / self.sample_rate
        hops = self._run(np.zeros((hop_frames + -len(self._waiting) % hop_frames, self._channel_count), np.float32))
        reports = [hop.report for hop in hops if hop.report]
        hops = [hop._replace(report=None) for hop in hops]
        last = (
            dataclasses.replace(reports[0], time=end_seconds) if reports else self._pipeline.reports.report(end_seconds)
        )
        hops[-1] = hops[-1]._replace(report=last)
        self._pipeline.what.end_events(end_seconds)
        return self._joined(hops)

    def _checked(self, block: ArrayLike) -> Float32:
        if self._flushed:
            raise InputError("the engine was flushed: call reset() before giving it more input")
        samples = np.asarray(block)
        if samples.dtype.kind != "f":
            raise InputError(f"samples must be floats with full scale at 1, not {samples.dtype}")
        if samples.ndim == 1 and self._channel_count == 1:
            samples = samples[:, None]
        if samples.ndim != 2 or samples.shape[1] != self._channel_count:
            raise InputError(f"a block must be shaped (frames, {self._channel_count}), not {samples.shape}")
        if samples.dtype == np.float32:
            return samples
        with np.errstate(over="ignore", invalid="ignore"):
            return samples.astype(np.float32)

    def _run(self, samples: Float32) -> list[Hop]:
        hop_frames = self._transform.hop_frames
        waiting = np.ascontiguousarray(np.concatenate([self._waiting, samples]))
        whole = len(waiting) - len(waiting) % hop_frames
        self._waiting = waiting[whole:].copy()
        return self._pipeline.run([waiting[start : start + hop_frames] for start in range(0, whole, hop_frames)])

    def _joined(self, hops: list[Hop]) -> Output:
        background = np.concatenate([hop.background for hop in hops] or [self._silence[:0]])
        ids = sorted({stream_id for hop in hops for stream_id in hop.streams})
        streams = {key: np.concatenate([hop.streams.get(key, self._silence) for hop in hops]) for key in ids}
        # The first hop lies before the input, and a flush runs past its end.
        real = slice(max(0, -self._frames_out), max(0, self._frames_in - self._frames_out))
        start_frame = min(max(0, self._frames_out), self._frames_in)
        self._frames_out += len(background)
        return Output(
            start_frame=start_frame,
            streams={stream_id: audio[real] for stream_id, audio in streams.items()},
            background=background[real],
            reports=tuple(hop.report for hop in hops if hop.report),
            events=tuple(
                Event(start=start, end=end, label=label, stream=stream_id, azimuth=azimuth_deg)
                for label, (_, start, end, stream_id, azimuth_deg) in self._pipeline.what.take_events()
            ),
        )


def shed_optional_work(engine: Engine, shedding: bool) -> None:
    """For a live session that is falling behind. Names and presence hold still while it lasts."""
    engine._pipeline.frames.is_overloaded = shedding


def names_everyday_sounds(engine: Engine) -> bool:
    return any(model.everyday for model in engine._pipeline.what.names.known)


def pipeline_of(engine: Engine) -> Pipeline:
    """Its stages, for rtsep's own programs. They are no part of the public API."""
    return engine._pipeline


def restart(engine: Engine, plan: Plan) -> Pipeline:
    """`Engine.reset`, for a pass that knows something in advance."""
    engine._start(plan, engine._pipeline.what.names.known)
    return engine._pipeline
