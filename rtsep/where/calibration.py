"""Measures a rig from speech or claps at known azimuths."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Complexes, Floats
from rtsep.dsp.stft import Transform
from rtsep.errors import InputError
from rtsep.rigs.calibrated import CURVE_FREQUENCIES_HZ, Bearing, CalibratedRig
from rtsep.rigs.rig import in_front
from rtsep.where._doa_likelihood import DirectionModels
from rtsep.where._onsets import OnsetFinder, OnsetFrame
from rtsep.where.births import AZIMUTHS_DEG

_STEP_SECONDS = 0.008
_FEWEST_ONSET_BINS = 150
_LEADS_US = np.arange(-3200.0, 3201.0, 2.0)
_SMOOTHING_OCTAVES = 0.2
_UNEQUAL_DB = 2.0
_POOR_DEG = 8.0


class Take:
    """The onsets of one recording (frames, 2), where the direct sound rules."""

    def __init__(self, audio: Floats, sample_rate: int, azimuth_deg: float) -> None:
        self.azimuth_deg = azimuth_deg
        transform = Transform(sample_rate, 2 * _STEP_SECONDS)
        finder = OnsetFinder(transform, transform.hop_seconds)
        self.frequencies_hz = finder.frequencies_hz
        channels = np.nan_to_num(audio.T, nan=0, posinf=0, neginf=0).astype(np.float32)
        ends = range(transform.size, len(audio), transform.hop_frames)
        frames = [finder.frame(channels[:, end - transform.size : end].copy()) for end in ends]
        settled = frames[round(0.15 / _STEP_SECONDS) :]  # until then the noise floor is unknown
        self.frames: list[OnsetFrame] = [frame for frame in settled if len(frame.onsets)]
        if sum(len(frame.onsets) for frame in self.frames) < _FEWEST_ONSET_BINS:
            raise InputError("it has too little speech or clapping: record some seconds of it, well above the noise")
        self.sums = np.zeros((4, len(self.frequencies_hz)))
        for frame in self.frames:
            self.sums[:, frame.onsets] += frame.covariances[:, frame.onsets] * np.sqrt(len(frame.onsets))
        if (
            np.allclose(self.sums[0], self.sums[2], rtol=1e-4)
            or self.sums[:2].sum(axis=1).min() < 1e-4 * self.sums.max()
        ):
            raise InputError("its channels are identical or one is dead, so it shows no direction")

    def agreement(self) -> Floats:
        """How well the channels agree at each of `_LEADS_US`; it is negative where one is inverted."""
        cross = self._cross() / np.sqrt(self.sums[0] + self.sums[1] + 1e-9)
        return np.asarray((np.exp(-2e-6j * np.pi * np.outer(_LEADS_US, self.frequencies_hz)) @ cross).real)

    def bearing(self, polarity: int) -> Bearing:
        lead_us = float(_LEADS_US[np.argmax(polarity * self.agreement())])
        octaves = np.log2(np.minimum(CURVE_FREQUENCIES_HZ, self.frequencies_hz[-1])[:, None] / self.frequencies_hz)
        window = np.exp(-0.5 * (octaves / _SMOOTHING_OCTAVES) ** 2) + 1e-6
        cross = window @ (polarity * self._cross() * np.exp(-2e-6j * np.pi * lead_us * self.frequencies_hz))
        left, right = self.sums[:2] @ window.T
        # The leading eigenvector's ratio: echoes add to both channels' power, and would flatten a plain ratio.
        excess = (left - right) / 2
        ratio = (excess + np.hypot(excess, np.abs(cross))) / np.abs(cross)
        return Bearing(self.azimuth_deg, lead_us, np.clip(20 * np.log10(ratio + 1e-9), -40, 40), np.angle(cross))

    def locate(self, rig: CalibratedRig) -> float:
        models = DirectionModels(rig, self.frequencies_hz, AZIMUTHS_DEG)
        evidence = np.sum(
            [np.maximum(models.evidence(frame.covariances, frame.onsets), 0) for frame in self.frames], axis=0
        )
        return float(AZIMUTHS_DEG[evidence.argmax()])

    def _cross(self) -> Complexes:
        return np.asarray(self.sums[2] + 1j * self.sums[3])


class Calibration(NamedTuple):
    rig: CalibratedRig
    found_deg: list[float]
    """Where each take is found by a rig made from the other takes."""
    error_deg: float
    warnings: list[str]


def check_azimuths(azimuths_deg: Sequence[float]) -> None:
    in_front(max(azimuths_deg, key=abs, default=0))
    if len(set(azimuths_deg)) < 3 or np.ptp(azimuths_deg) < 40:
        raise InputError("calibration needs three or more directions that span at least 40°, such as -60,-30,0,30,60")


def calibrate(name: str, takes: Sequence[Take]) -> Calibration:
    agreements = [take.agreement() for take in takes]
    inverted = bool(sum(-each.min() / each.max() for each in agreements) > len(takes))
    bearings = [take.bearing(-1 if inverted else 1) for take in takes]
    found_deg = [
        take.locate(CalibratedRig(name, bearings[:index] + bearings[index + 1 :], inverted=inverted))
        for index, take in enumerate(takes)
    ]
    error_deg = float(np.mean(np.abs(np.subtract(found_deg, [take.azimuth_deg for take in takes]))))
    warnings = _faults(bearings, inverted)
    if error_deg > _POOR_DEG:
        warnings.append("the recordings disagree: check their order and azimuths, or record nearer, in a drier room")
    return Calibration(CalibratedRig(name, bearings, inverted=inverted), found_deg, error_deg, warnings)


def _faults(bearings: Sequence[Bearing], inverted: bool) -> list[str]:
    sines = np.sin(np.radians([bearing.azimuth_deg for bearing in bearings]))
    lead_slope_us = np.polyfit(sines, [bearing.lead_us for bearing in bearings], 1)[0]
    level_slope_db, ahead_db = np.polyfit(sines, [np.median(bearing.level_db) for bearing in bearings], 1)
    faults = []
    if lead_slope_us / 50 + level_slope_db / 3 < 0:
        faults.append("the channels are swapped, or the azimuths' signs are (positive is to the left)")
    if inverted:
        faults.append("one channel's polarity is inverted")
    if abs(ahead_db) > _UNEQUAL_DB:
        faults.append(f"the {'first' if ahead_db > 0 else 'second'} channel is {abs(ahead_db):.1f} dB louder")
    return [f"{fault}; the rig file allows for that" for fault in faults]
