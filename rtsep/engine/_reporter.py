"""Makes reports."""

import math
from collections.abc import Sequence

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import energy
from rtsep.engine.results import BinauralState, Report, StreamState
from rtsep.rigs.names import AUTO
from rtsep.what.recogniser import Recogniser
from rtsep.where.binaural.reader import Reading
from rtsep.where.rig_finder import Guess
from rtsep.who.source import Voice

REPORT_SECONDS = 0.1
_ACTIVE_SECONDS = 0.5
_LOUD_SHARE = 0.35
_LOUD_OVER_NOISE = 4.0
_LOWEST_LEVEL_DB = -120.0


@kernel
def subtract(streams: Float32, rest: Float32) -> Floats:
    """Take `streams` (count, frames, channels) from `rest` (frames, channels) in place.

    Returns the sums of squares, as means over the channels, of what it held, of each stream, and of what is left.
    """
    energies, left, channels = np.empty(len(streams) + 2), rest.reshape(-1), rest.shape[1]
    energies[0] = energy(left) / channels
    for k in range(len(streams)):
        stream = streams[k].reshape(-1)
        energies[k + 1] = energy(stream) / channels
        for n in range(len(left)):
            left[n] -= stream[n]
    energies[-1] = energy(left) / channels
    return energies


class Reporter:
    """Its levels are those since the last report."""

    def __init__(self) -> None:
        self.input_energy = self.background_energy = 0.0
        self.frames = 0
        self._reports = 0

    def is_due(self, now_seconds: float) -> bool:
        return now_seconds >= (self._reports + 1) * REPORT_SECONDS - 1e-9

    def report(
        self,
        now_seconds: float,
        voices: Sequence[Voice],
        recogniser: Recogniser | None,
        *,
        noise_mean_square: float,
        guess: Guess | None,
        reading: Reading,
        warnings: tuple[str, ...],
    ) -> Report:
        loud_energy = max(_LOUD_SHARE * self.input_energy, _LOUD_OVER_NOISE * noise_mean_square * self.frames)
        states = []
        for voice in voices:
            if voice.energy > loud_energy:
                voice.loud_seconds = now_seconds
            if voice.stream_id is not None and voice.is_streaming:
                states.append(
                    StreamState(
                        id=voice.stream_id,
                        azimuth=voice.azimuth_deg,
                        level_db=self._level_db(voice.energy),
                        label=voice.model.label if voice.model else None,
                        active=bool(now_seconds - voice.last_active_seconds(now_seconds) < _ACTIVE_SECONDS),
                    )
                )
            voice.energy = 0.0
        labels = [model.label for model in recogniser.models] if recogniser else []
        presence, theta, deviation = (
            dict(zip(labels, values.tolist(), strict=True))
            for values in (
                (recogniser.presence(), *recogniser.mixture.parameters()) if recogniser else np.zeros((3, 0))
            )
        )
        report = Report(
            time=now_seconds,
            streams=tuple(sorted(states, key=lambda state: state.id)),
            presence=presence,
            theta=theta,
            theta_deviation=deviation,
            sounding=tuple(model.label for model in recogniser.sounding()) if recogniser else (),
            rig=guess.rig.name if guess else AUTO,
            right_gain=guess.right_gain if guess else 1.0,
            binaural=BinauralState(
                azimuth=reading.azimuth_deg, confidence=reading.confidence, left=reading.left, right=reading.right
            ),
            input_level_db=self._level_db(self.input_energy),
            background_level_db=self._level_db(self.background_energy),
            warnings=warnings,
        )
        self._reports += 1
        self.frames = 0
        self.input_energy = self.background_energy = 0.0
        return report

    def _level_db(self, summed: float) -> float:
        return max(_LOWEST_LEVEL_DB, 10 * math.log10(summed / max(1, self.frames) + 1e-30))
