"""Turns the engine's streams into what a listener asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.engine.engine import Engine, known_models
from rtsep.engine.results import SPEECH, Output, StreamState
from rtsep.mixing.faders import BACKGROUND_ID, Faders
from rtsep.mixing.mix import Mix, is_kept, is_muted, names_any
from rtsep.rigs.builtin import MID_SIDE

_FADE_SECONDS = 0.03
_STICKY_DEG = 5.0


@dataclass
class _Gains:
    """(input channels, output channels), on their way to `target`."""

    now: Float32
    target: Float32

    def apply(self, audio: Float32, step: float) -> Float32:
        if np.array_equal(self.now, self.target):
            return audio @ self.now
        reach = step * np.arange(1, len(audio) + 1, dtype=np.float32)[:, None, None]
        path = np.clip(self.target, self.now - reach, self.now + reach)
        self.now = path[-1]
        return np.asarray(np.einsum("ni,nio->no", audio, path), np.float32)


@dataclass
class _Route:
    """The speech in a stream has gains of its own, so that it can pass before the stream is known for a voice."""

    rest: _Gains
    speech: _Gains
    kept: bool = False
    muted: bool = False
    channel: int | None = None
    microphone: int = 0

    def apply(self, audio: Float32, speech: Float32 | None, step: float) -> Float32:
        if np.array_equal(self.speech.now, self.rest.now) and np.array_equal(self.speech.target, self.rest.target):
            mixed = self.rest.apply(audio, step)
            self.speech.now = self.rest.now
            return mixed
        speech = np.zeros_like(audio) if speech is None else speech
        return self.rest.apply(audio - speech, step) + self.speech.apply(speech, step)


class Mixer:
    """Gains change at reports and fade, so there are no clicks, and any split into outputs gives the same mix."""

    def __init__(self, engine: Engine, mix: Mix, most_channels: int | None = None) -> None:
        settings = engine.settings
        self.mix = mix
        """Another may be put here at any time, if its `split` is the same. It holds from the next report."""
        self.faders = Faders()
        """Others may be put here at any time. They hold from the next output."""
        self.channel_count = engine.channel_count
        if mix.split:
            wanted = len(settings.azimuths) if settings.azimuths else settings.max_sources
            self.channel_count = min(wanted, most_channels or wanted)
        self._sample_rate, self._is_mid_side = engine.sample_rate, str(settings.rig) == MID_SIDE.name
        self._through = np.eye(engine.channel_count, self.channel_count, dtype=np.float32)
        self._background = _Route(_Gains(self._through, self._through), _Gains(self._through, self._through))
        self._routes: dict[int, _Route] = {}
        self._states: Sequence[StreamState] = ()
        self._possible_voices = tuple(model.label for model in known_models(engine) if model.speaker_embedding)
        self._aimed_faders = self.faders
        # These streams sound before the first report says where they are.
        first_deg = settings.azimuths or [sum(span) / 2 for span in dict.fromkeys(settings.open_ranges)]
        self._aim(
            [
                StreamState(id=stream_id, azimuth=azimuth, level_db=0.0, label=None, active=False)
                for stream_id, azimuth in enumerate(first_deg if engine.channel_count == 2 else (), 1)
            ]
        )
        for route in (self._background, *self._routes.values()):
            route.rest.now, route.speech.now = route.rest.target, route.speech.target

    @property
    def stream_channels(self) -> dict[int, int] | None:
        """If the mix is split, the channel of each stream that has one, counted from 1."""
        if not self.mix.split:
            return None
        return {stream_id: route.channel + 1 for stream_id, route in self._routes.items() if route.channel is not None}

    def process(self, output: Output) -> Float32:
        """The mix (frames, `channel_count`) of one output."""
        mixed = np.zeros((len(output.background), self.channel_count), np.float32)
        done = 0
        if self.faders is not self._aimed_faders:
            self._aim(self._states)
        for report in output.reports:
            until = min(max(done, round(report.time * self._sample_rate) - output.start_frame), len(mixed))
            self._add(output, slice(done, until), mixed)
            self._possible_voices = report.possible_voices
            self._aim(report.streams)
            done = until
        self._add(output, slice(done, len(mixed)), mixed)
        return mixed

    def _add(self, output: Output, part: slice, mixed: Float32) -> None:
        if part.start == part.stop:
            return
        step = 1 / (_FADE_SECONDS * self._sample_rate)
        # A stream that no report has shown yet counts as the background that it came from.
        rest = output.background[part]
        for stream_id in output.streams.keys() - self._routes.keys():
            rest = rest + output.streams[stream_id][part]
        speech = {stream_id: audio[part] for stream_id, audio in output.speech.items()}
        unrouted = [audio for stream_id, audio in speech.items() if stream_id not in self._routes]
        mixed[part] = self._background.apply(rest, np.sum(unrouted, axis=0) if unrouted else None, step)
        for stream_id, route in self._routes.items():
            if stream_id in output.streams:
                mixed[part] += route.apply(output.streams[stream_id][part], speech.get(stream_id), step)

    def _aim(self, states: Sequence[StreamState]) -> None:
        mix, background = self.mix, self._background
        faders = self._aimed_faders = self.faders
        self._states = states
        lowered = 10 ** (-mix.lower_db / 20)
        keeps_newcomers, mutes_speech = names_any(mix.keep, (SPEECH, *self._possible_voices)), SPEECH in mix.mute

        def gain(*, kept: bool, muted: bool) -> float:
            return 1.0 if (kept or not mix.keep) and not muted else lowered

        through = self._through * (not mix.split)
        background.rest.target = through * (gain(kept=False, muted=False) * faders.gain(BACKGROUND_ID))
        background.speech.target = through * (
            gain(kept=keeps_newcomers, muted=mutes_speech) * _newcomers_gain(faders, states)
        )
        self._routes = {
            state.id: self._routes.get(state.id) or _Route(replace(background.rest), replace(background.speech))
            for state in states
        }
        for state in states:
            route = self._routes[state.id]
            route.kept = is_kept(state, mix, _STICKY_DEG * route.kept)
            route.muted = is_muted(state, mix, _STICKY_DEG * route.muted)
            through = faders.gain(state.id) * (self._own_channel(state, route) if mix.split else self._through)
            route.rest.target = through * gain(kept=route.kept, muted=route.muted)
            may_be_kept = route.kept or (keeps_newcomers and not state.may_be)
            route.speech.target = through * gain(kept=may_be_kept, muted=route.muted or mutes_speech)

    def _own_channel(self, state: StreamState, route: _Route) -> Float32:
        """From the nearer microphone alone: the sum of two spaced ones would be comb-filtered."""
        if route.channel is None:
            free = set(range(self.channel_count)) - {other.channel for other in self._routes.values()}
            route.channel = state.id - 1 if state.id - 1 in free else min(free, default=None)
        if state.azimuth is not None and abs(state.azimuth) > _STICKY_DEG and not self._is_mid_side:
            route.microphone = int(state.azimuth < 0)
        gains = np.zeros_like(self._through)
        if route.channel is not None:
            gains[route.microphone, route.channel] = 1
        return gains


def _newcomers_gain(faders: Faders, states: Sequence[StreamState]) -> float:
    """A new stream would be heard, and so is its beginning, unless that could be someone who is to be silent."""
    is_open = not faders.soloed and all(faders.is_heard(state.id) for state in states if state.may_be)
    return max(faders.gain(BACKGROUND_ID), float(is_open))
