"""Makes reports."""

import math

from rtsep.dsp.frame import Frame
from rtsep.engine.results import SPEECH, BinauralState, Report, StreamState
from rtsep.engine.synthesis import Audio
from rtsep.rigs.names import AUTO
from rtsep.what.stage import Naming
from rtsep.where.locator import Locator
from rtsep.who.manager import ActiveSources
from rtsep.who.source import Source

REPORT_SECONDS = 0.1
_LOWEST_LEVEL_DB = -120.0


class Reporter:
    """Reads how things stand, ten times a second, and changes nothing. Its levels are those since the last report."""

    def __init__(self, where: Locator, what: Naming) -> None:
        self._where, self._what = where, what
        self._energies: dict[Source, float] = {}
        self._input_energy = self._background_energy = 0.0
        self._frames = self._reports = 0
        self._warnings: tuple[str, ...] = ()

    def step(self, frame: Frame, active: ActiveSources, audio: Audio) -> Report | None:
        (whole, *energies, left), self._warnings = audio.energies, frame.warnings
        for source, energy in zip(active.sources, energies, strict=True):
            self._energies[source] = self._energies.get(source, 0.0) + energy
        self._frames += len(audio.background)
        self._input_energy += whole
        self._background_energy += left
        is_due = frame.seconds >= (self._reports + 1) * REPORT_SECONDS - 1e-9
        return self.report(active, frame.seconds) if is_due else None

    def report(self, active: ActiveSources, now_seconds: float) -> Report:
        states = [
            StreamState(
                id=source.stream.id,
                azimuth=source.azimuth_deg,
                level_db=self._level_db(self._energies.get(source, 0.0)),
                label=source.model.label if source.model else None,
                active=source.is_sounding(now_seconds),
                is_voice=source.is_voice,
                may_be=(SPEECH, *source.possible_voices) if source.is_speech else (),
            )
            for source in (*active.sources, *active.inactive)
            if source.stream.id is not None and source.stream.is_in_use
        ]
        guess, reading = self._where.guess, self._where.reading()
        presence, theta, deviation = self._what.presence()
        report = Report(
            time=now_seconds,
            streams=tuple(sorted(states, key=lambda state: state.id)),
            presence=presence,
            theta=theta,
            theta_deviation=deviation,
            sounding=tuple(model.label for model in self._what.names.sounding),
            rig=guess.rig.name if guess else AUTO,
            right_gain=guess.right_gain if guess else 1.0,
            right_delay_ms=1000 * guess.right_delay_seconds if guess else 0.0,
            same_as=active.same_as,
            possible_voices=active.possible_voices,
            binaural=BinauralState(
                azimuth=reading.azimuth_deg, confidence=reading.confidence, left=reading.left, right=reading.right
            ),
            input_level_db=self._level_db(self._input_energy),
            background_level_db=self._level_db(self._background_energy),
            warnings=self._warnings,
        )
        self._reports += 1
        self._frames, self._energies = 0, {}
        self._input_energy = self._background_energy = 0.0
        return report

    def _level_db(self, summed: float) -> float:
        return max(_LOWEST_LEVEL_DB, 10 * math.log10(summed / max(1, self._frames) + 1e-30))
