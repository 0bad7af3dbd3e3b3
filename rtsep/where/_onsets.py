"""The bins in which a sound has just risen. Direct sound rules there, before the room answers."""

from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.floor import NoiseFloor, follow_floor
from rtsep.dsp.fourier import Fourier
from rtsep.dsp.kernel import kernel
from rtsep.dsp.outer import power_and_covariance
from rtsep.dsp.stft import Transform

LOWEST_HZ, HIGHEST_HZ = 180.0, 7600.0
RECENT_SECONDS = 0.035
RISE_RATIO = 3.0
SHARP_RATIO = 10.0
FADED_RATIO, ECHO_RATIO, PEAK_SECONDS = 0.25, 1.5, 0.26
FLOOR_RATIO = 10.0
STEADY_RATIO = 10.0
DEPTH = 1e-6


class OnsetFrame(NamedTuple):
    power: Float32
    """|x|², (bins,)."""
    covariances: Float32
    """x xᴴ / |x|², packed as (4, bins)."""
    onsets: Integers
    """The bins that have risen, and are well above the noise floor."""
    steady: Integers
    """1 for each bin whose level has lately stayed near its floor, (bins,)."""
    fading: Integers
    """1 for each bin that is dying away, and so holds echoes."""
    sharpness: float
    """The share of the onsets that rose steeply."""
    speech_share: float = 0.0
    """The part of their sound that is speech, where that is known."""


class OnsetFinder:
    def __init__(self, transform: Transform, step_seconds: float) -> None:
        top_hz = min(HIGHEST_HZ, 0.475 * transform.sample_rate)
        size = transform.size // 2
        self._fourier = Fourier(size)
        self._window = (np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2 / size).astype(np.float32)
        self._first_bin, end = np.searchsorted(transform.frequencies_hz[::2], [LOWEST_HZ, top_hz]).tolist()
        self.frequencies_hz: Floats = transform.frequencies_hz[::2][self._first_bin : end]
        self._floor = NoiseFloor(len(self.frequencies_hz), step_seconds, smoothing_seconds=0.06, memory_seconds=3.0)
        self._lately = NoiseFloor(len(self.frequencies_hz), step_seconds, smoothing_seconds=0.06, memory_seconds=0.6)
        self._recent = np.zeros((2, len(self.frequencies_hz)), np.float32)
        self._steps = (1 - np.exp(-step_seconds / np.array([RECENT_SECONDS, PEAK_SECONDS]))).astype(np.float32)

    def frame(self, history: Float32, speech_gains: Float32 | None = None) -> OnsetFrame:
        """Of the end of `history` (2, frames), under a Hann window that is half as long as the transform's."""
        spectra = self._fourier.forward(history[None], self._window, self._first_bin, len(self.frequencies_hz))
        floor, lately = self._floor, self._lately
        floors = floor.levels, floor.clock, lately.levels, lately.clock, floor.step
        frame = OnsetFrame(*_judge(spectra, *floors, self._steps, self._recent))
        if speech_gains is None or not len(frame.onsets):
            return frame
        return frame._replace(speech_share=_mean_gain(frame.power, frame.onsets, speech_gains[2 * self._first_bin :]))


@kernel
def _mean_gain(power: Float32, bins: Integers, gains: Float32) -> float:
    """`gains` has two bins for each of `power`'s."""
    spoken = whole = 1e-30
    for f in bins:
        weight = np.sqrt(power[f])
        spoken, whole = spoken + weight * gains[2 * f], whole + weight
    return spoken / whole


@kernel
def _judge(
    spectra: Float32,
    floor_levels: Float32,
    floor_clock: Integers,
    lately_levels: Float32,
    lately_clock: Integers,
    floor_step: float,
    steps: Float32,
    past: Float32,
) -> tuple[Float32, Float32, Integers, Integers, Integers, float]:
    """The parts of an `OnsetFrame`. The two floors are updated, and `past`: each bin's recent mean and peak."""
    recent, peak, fading, sharp = past[0], past[1], np.empty(past.shape[1], np.int8), 0
    power, covariances = power_and_covariance(spectra[0])
    follow_floor(power, floor_levels, floor_clock, floor_step)
    follow_floor(power, lately_levels, lately_clock, floor_step)
    floor, lately = floor_levels[0], lately_levels[0]
    bins, steady = np.empty(len(power), np.int64), np.empty(len(power), np.int8)
    count, top = 0, np.float32(0)
    for value in power:
        top = value if value > top else top
    leakage = DEPTH * top + 1e-28
    for f in range(len(power)):
        bins[count] = f
        count += (power[f] > RISE_RATIO * recent[f]) & (power[f] > FLOOR_RATIO * floor[f]) & (power[f] > leakage)
    for n in range(count):
        sharp += power[bins[n]] > SHARP_RATIO * recent[bins[n]]
    for f in range(len(power)):
        recent[f] += steps[0] * (power[f] + 1e-30 - recent[f])
        steady[f] = (recent[f] < STEADY_RATIO * lately[f]) & (power[f] > leakage)
    for f in range(len(power)):
        peak[f] = max(recent[f], peak[f] - steps[1] * peak[f])
        fading[f] = (recent[f] < FADED_RATIO * peak[f]) & (recent[f] > ECHO_RATIO * floor[f]) & (power[f] > leakage)
    return power, covariances, bins[:count], steady, fading, sharp / max(count, 1)
