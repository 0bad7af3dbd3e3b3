"""One hop through every stage."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from rtsep._arrays import Float32
from rtsep.engine._intake import Intake
from rtsep.engine._results import Event, Report, StreamState
from rtsep.engine._roster import Roster
from rtsep.engine._settings import Settings
from rtsep.engine._voice import Voice
from rtsep.frames._stft import Transform
from rtsep.rigs._builtin import builtin_rig
from rtsep.rigs._names import AUTO
from rtsep.separation._separator import Separator, Source
from rtsep.where._locator import Locator

REPORT_SECONDS = 0.1
_ROSTER_SECONDS = 0.024
_ACTIVE_SECONDS = 0.5
_LOUD_SHARE = 0.35
_LOUD_OVER_NOISE = 4.0
_LOWEST_LEVEL_DB = -120.0


class Hop(NamedTuple):
    """One finished hop. It is the one before the newest."""

    streams: dict[int, Float32]
    background: Float32
    report: Report | None


class Pipeline:
    """All of the engine's state, apart from the samples that do not fill a hop yet."""

    def __init__(self, transform: Transform, channel_count: int, settings: Settings) -> None:
        self._transform = transform
        self._channel_count = channel_count
        self._rig = builtin_rig("binaural" if settings.rig == AUTO else settings.rig)
        self._intake = Intake(transform.sample_rate, channel_count, transform.hop_frames, transform.size)
        self._locator = Locator(transform.sample_rate, transform.hop_seconds, self._rig)
        fixed_deg = (settings.azimuths or ()) if channel_count == 2 else ()
        self._roster = Roster(settings, itertools.count(1), fixed_deg=fixed_deg)
        self._separator = Separator(transform, self._rig)
        self._voices: list[Voice] = []
        self._tails = np.zeros((0, transform.hop_frames, 2), np.float32)
        self._last_input = np.zeros((transform.hop_frames, channel_count), np.float32)
        self._roster_hops = max(1, round(_ROSTER_SECONDS / transform.hop_seconds))
        self._hops = self._reported_hops = self._reports = 0
        self._input_energy = self._background_energy = 0.0

    def step(self, hop: Float32) -> Hop:
        """Take a hop (frames, channels), which the pipeline then owns."""
        now_seconds = self._hops * self._transform.hop_seconds
        self._intake.take(hop)
        if self._intake.has_direction:
            self._locator.listen(self._intake.history, now_seconds)
        if self._hops % self._roster_hops == 0:
            self._roster.update(self._locator.tracker.tracks, now_seconds)
            self._seat(self._roster.voices)
        images = self._separator.separate(self._transform.analyse(self._intake.history))

        background, self._last_input = self._last_input, hop
        self._input_energy += _energy(background)
        streams = {}
        if self._voices:
            for voice, audio in zip(self._voices, self._transform.synthesise(images[1:], self._tails), strict=True):
                if voice.stream_id is not None and (voice.open or voice.gain > 0):
                    streams[voice.stream_id] = stream = voice.faded(audio, self._transform.hop_seconds)
                    voice.energy += _energy(stream)
                    background -= stream
        self._background_energy += _energy(background)
        self._hops += 1
        due = now_seconds >= (self._reports + 1) * REPORT_SECONDS - 1e-9
        return Hop(streams, background, self.report(now_seconds) if due else None)

    def take_events(self, *, ending_seconds: float | None = None) -> list[Event]:
        return []

    def report(self, now_seconds: float) -> Report:
        """The state now, with levels since the last report."""
        frames = max(1, self._hops - self._reported_hops) * self._transform.hop_frames
        noise_energy = frames * self._transform.mean_square(self._separator.noise.power)
        states = []
        for voice in self._voices:
            if voice.energy > max(_LOUD_SHARE * self._input_energy, _LOUD_OVER_NOISE * noise_energy):
                voice.loud_seconds = now_seconds
            if voice.stream_id is not None and (voice.open or voice.gain > 0):
                heard_seconds = voice.track.active_seconds if voice.track else voice.loud_seconds
                if voice.track and voice.track.is_awake(now_seconds):
                    heard_seconds = max(heard_seconds, voice.loud_seconds)
                states.append(
                    StreamState(
                        id=voice.stream_id,
                        azimuth=voice.azimuth_deg,
                        level_db=_level_db(voice.energy / frames),
                        label=voice.label,
                        active=now_seconds - heard_seconds < _ACTIVE_SECONDS,
                    )
                )
            voice.energy = 0.0
        report = Report(
            time=now_seconds,
            streams=tuple(sorted(states, key=lambda state: state.id)),
            presence={},
            rig=self._rig.name,
            input_level_db=_level_db(self._input_energy / frames),
            background_level_db=_level_db(self._background_energy / frames),
            warnings=self._intake.warnings(),
        )
        self._reports += 1
        self._reported_hops = self._hops
        self._input_energy = self._background_energy = 0.0
        return report

    def _seat(self, voices: list[Voice]) -> None:
        if voices != self._voices:
            tails = dict(zip(self._voices, self._tails, strict=True))
            self._tails = np.zeros((len(voices), *self._tails.shape[1:]), np.float32)
            for row, voice in enumerate(voices):
                self._tails[row] = tails.get(voice, 0)
            self._voices = list(voices)
        self._separator.set_sources([Source(voice.key, voice.azimuth_deg or 0.0) for voice in voices])


def _energy(audio: Float32) -> float:
    return float(np.vdot(audio, audio)) / audio.shape[1]


def _level_db(mean_square: float) -> float:
    return max(_LOWEST_LEVEL_DB, 10 * math.log10(mean_square + 1e-30))
