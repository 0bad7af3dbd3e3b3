"""One hop through every stage."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.stft import Transform
from rtsep.engine._reporter import Reporter, subtract
from rtsep.engine.intake import Intake
from rtsep.engine.results import Event, Report
from rtsep.engine.settings import Settings
from rtsep.rigs.bank import UnevenRig
from rtsep.rigs.builtin import builtin_rig, kemar
from rtsep.rigs.names import AUTO
from rtsep.rigs.rig import Rig
from rtsep.separation.by_atoms import AtomSeparator, Sound
from rtsep.separation.separator import Separator, Source
from rtsep.what.events import Span
from rtsep.what.features import STEP_SECONDS
from rtsep.what.model import SoundModel
from rtsep.what.recogniser import Recogniser
from rtsep.where.binaural.reader import NO_READING
from rtsep.where.locator import Locator
from rtsep.who.named import NamedRoster
from rtsep.who.roster import Roster
from rtsep.who.source import Source


class Hop(NamedTuple):
    """One finished hop. It is the one before the newest."""

    streams: dict[int, Float32]
    background: Float32
    report: Report | None


class Pipeline:
    """All of the engine's state, apart from the samples that do not fill a hop yet."""

    def __init__(
        self, transform: Transform, channel_count: int, settings: Settings, models: Sequence[SoundModel]
    ) -> None:
        self._transform = transform
        rig = _given_rig(settings.rig)
        self._intake = Intake(transform.sample_rate, channel_count, transform.hop_frames, transform.size)
        self.locator = Locator(transform, rig)
        stream_ids = itertools.count(1)
        self.placed = Roster(settings, stream_ids, stereo=channel_count == 2)
        self.named = NamedRoster(settings, stream_ids)
        self.separator = Separator(transform, rig or kemar())
        self._guess = self.locator.guess
        self._by_atoms = AtomSeparator(transform)
        self.recogniser = Recogniser(models, transform.frequencies_hz) if models else None
        self._reporter = Reporter()
        self._ended: list[Event] = []
        self._sources: list[Source] = []
        self._tails = np.zeros((0, transform.hop_frames, channel_count), np.float32)
        self._last_input = np.zeros((transform.hop_frames, channel_count), np.float32)
        self._hops_per_step = max(1, round(STEP_SECONDS / transform.hop_seconds))
        self._hops = 0
        self.shedding = False
        """Whether to leave out what the audio does not need: naming, and the binaural code."""
        self.refining = True
        """Whether the second stage runs. A pass that only looks for the sources needs none."""

    def step(self, hop: Float32) -> Hop:
        """Take a hop (frames, channels), which the pipeline then owns."""
        now_seconds = self._hops * self._transform.hop_seconds
        phase = self._hops % self._hops_per_step
        self._hops += 1
        self._intake.take(hop)
        spectrum = self._transform.analyse(self._intake.history)
        if self._intake.has_direction:
            self.locator.listen(self._intake.history, now_seconds, with_code=not self.shedding)
        if self.locator.guess is not self._guess and self.locator.guess:
            self._guess = self.locator.guess
            self.placed.update(self.locator.tracker.tracks, now_seconds)
            self.separator.set_rig(
                UnevenRig(*self._guess), {source.key: source.azimuth_deg for source in self.placed.sources}
            )
        if phase == self._hops_per_step - 1 or self._hops == 1:  # the locator has just had its round
            self._seat_sources(now_seconds)
        images = self.separator.separate(spectrum)
        if self.refining:
            self.separator.refine(self._intake.history, spectrum)
        if self.named.sources:
            images = np.concatenate([images, self._by_atoms.separate(images[0])])
        if self.recogniser and not self.shedding:
            if phase == 0:
                self._name_sounds(self.recogniser, spectrum, images, now_seconds)
            if phase == self._hops_per_step // 2:
                self.recogniser.adapt()

        background, self._last_input = self._last_input, hop
        streams = self._take_streams(images[1:], background)
        return Hop(streams, background, self.report(now_seconds) if self._reporter.is_due(now_seconds) else None)

    def take_events(self, *, ending_seconds: float | None = None) -> list[Event]:
        """The events that have ended since the last call. With `ending_seconds`, all events end."""
        events, self._ended = self._ended, []
        if self.recogniser and ending_seconds is not None:
            events += _events(self.recogniser.events.finish(ending_seconds), self.recogniser)
        return events

    def listen_for(self, recogniser: Recogniser | None) -> None:
        self._ended = self.take_events(ending_seconds=self._hops * self._transform.hop_seconds)
        self.recogniser = recogniser
        self.named.keep_only(recogniser.models if recogniser else ())
        for source in self.placed.sources:
            source.model = None

    def report(self, now_seconds: float) -> Report:
        return self._reporter.report(
            now_seconds,
            self._sources,
            self.recogniser,
            noise_mean_square=self._transform.mean_square(self.separator.noise.power * self.separator.cells.widths),
            guess=self._guess,
            reading=self.locator.reading() if self._intake.has_direction else NO_READING,
            warnings=self._intake.warnings(),
        )

    def _seat_sources(self, now_seconds: float) -> None:
        """Decide who is separated. The sources with a direction come first."""
        self.placed.update(self.locator.tracker.tracks, now_seconds)
        by_name = not (self._intake.has_direction or self.placed.has_fixed_streams)
        if by_name or self.named.sources:
            self.named.update(self.recogniser.sounding() if by_name and self.recogniser else None, now_seconds)
            self._by_atoms.set_sounds(
                [
                    Sound(source.key, source.model.atoms, source.model.steady and source.heard_seconds == now_seconds)
                    for source in self.named.sources
                    if source.model
                ]
            )
        self.separator.set_sources([_source(source) for source in self.placed.sources])
        sources = self.placed.sources + self.named.sources
        if sources != self._sources:
            tails = dict(zip(self._sources, self._tails, strict=True))
            self._tails = np.zeros((len(sources), *self._tails.shape[1:]), np.float32)
            for row, source in enumerate(sources):
                self._tails[row] = tails.get(source, 0)
            self._sources = sources

    def _name_sounds(self, recogniser: Recogniser, spectrum: Float32, images: Float32, now_seconds: float) -> None:
        placed = self.placed.sources
        rows = {source.key: row for row, source in enumerate(placed, 1)}
        spans = recogniser.listen(spectrum, images, self.separator.noise.power, rows, now_seconds)
        self._ended += _events(spans, recogniser)
        for source in placed:
            source.model = recogniser.model_of(source.key) or source.expected

    def _take_streams(self, images: Float32, rest: Float32) -> dict[int, Float32]:
        """Each stream's audio, which is subtracted from the input `rest` (frames, channels) in place."""
        streams = {}
        audio = self._transform.synthesise(images, self._tails) if self._sources else self._tails
        for row, source in enumerate(self._sources):
            if source.stream_id is not None and (source.open or source.gain):
                own = streams[source.stream_id] = audio[row]
                if not (source.open and source.gain == 1):
                    source.fade(own, self._transform.hop_seconds)
            else:
                audio[row] = 0
        whole, *energies, left = subtract(audio, rest).tolist()
        for source, energy in zip(self._sources, energies, strict=True):
            source.energy += energy
        self._reporter.frames += len(rest)
        self._reporter.input_energy += whole
        self._reporter.background_energy += left
        return streams


def _events(spans: Sequence[Span], recogniser: Recogniser) -> list[Event]:
    return [Event(start=start, end=end, label=recogniser.models[label].label) for label, start, end in spans]


def _given_rig(rig: str | Rig) -> Rig | None:
    if isinstance(rig, Rig):
        return rig
    return None if rig == AUTO else builtin_rig(rig)


def _source(source: Source) -> Source:
    atoms = source.model.atoms if source.model and not source.model.is_class else None
    return Source(source.key, source.azimuth_deg or 0.0, atoms, source.learned)
