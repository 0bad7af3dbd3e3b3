"""Makes reports."""

import math

from rtsep.dsp.frame import Frame
from rtsep.engine._streamer import Audio
from rtsep.engine.results import BinauralState, Report, StreamState
from rtsep.rigs.names import AUTO
from rtsep.separation.stage import SeparationStage
from rtsep.what.stage import Naming
from rtsep.where.locator import Locator
from rtsep.who.manager import ActiveSources, SourceManager

REPORT_SECONDS = 0.1
_LOUD_SHARE = 0.35
_LOUD_OVER_NOISE = 4.0
_LOWEST_LEVEL_DB = -120.0


class Reporter:
    """Asks the stages how things stand, ten times a second. Its levels are those since the last report."""

    def __init__(self, where: Locator, who: SourceManager, separate: SeparationStage, what: Naming) -> None:
        self._where, self._who, self._separate, self._what = where, who, separate, what
        self._input_energy = self._background_energy = 0.0
        self._frames = self._reports = 0
        self._warnings: tuple[str, ...] = ()

    def step(self, frame: Frame, active: ActiveSources, audio: Audio) -> Report | None:
        (whole, *energies, left), self._warnings = audio.energies, frame.warnings
        for source, energy in zip(active.sources, energies, strict=True):
            source.energy += energy
        self._frames += len(audio.background)
        self._input_energy += whole
        self._background_energy += left
        return self.report(frame.seconds) if frame.seconds >= (self._reports + 1) * REPORT_SECONDS - 1e-9 else None

    def report(self, now_seconds: float) -> Report:
        noise_energy = self._separate.noise_mean_square() * self._frames
        loud_energy = max(_LOUD_SHARE * self._input_energy, _LOUD_OVER_NOISE * noise_energy)
        states = []
        active = self._who.active
        for source in (*active.sources, *active.inactive):
            if source.energy > loud_energy:
                source.loud_seconds = now_seconds
            if source.stream_id is not None and source.is_streaming:
                states.append(
                    StreamState(
                        id=source.stream_id,
                        azimuth=source.azimuth_deg,
                        level_db=self._level_db(source.energy),
                        label=source.model.label if source.model else None,
                        active=source.is_sounding(now_seconds),
                        is_voice=source.is_voice,
                    )
                )
            source.energy = 0.0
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
            binaural=BinauralState(
                azimuth=reading.azimuth_deg, confidence=reading.confidence, left=reading.left, right=reading.right
            ),
            input_level_db=self._level_db(self._input_energy),
            background_level_db=self._level_db(self._background_energy),
            warnings=self._warnings,
        )
        self._reports += 1
        self._frames = 0
        self._input_energy = self._background_energy = 0.0
        return report

    def _level_db(self, summed: float) -> float:
        return max(_LOWEST_LEVEL_DB, 10 * math.log10(summed / max(1, self._frames) + 1e-30))
