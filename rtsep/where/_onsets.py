"""The bins in which a sound has just risen. Direct sound rules there, before the room answers."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from rtsep._arrays import Float32, Floats, Integers
from rtsep._kernel import kernel
from rtsep.frames._floor import NoiseFloor
from rtsep.frames._outer import power_and_shape
from rtsep.frames._stft import fast_size, split_spectrum

FRAME_SECONDS = 0.032
LOWEST_HZ, HIGHEST_HZ = 180.0, 7600.0
RECENT_SECONDS = 0.035
RISE_RATIO = 3.0
FLOOR_RATIO = 10.0
STEADY_RATIO = 10.0
DEPTH = 1e-6


class OnsetFrame(NamedTuple):
    power: Float32
    """|x|², (bins,)."""
    shapes: Float32
    """x xᴴ / |x|², packed as (4, bins)."""
    onsets: Integers
    """The bins that have risen, and are well above the noise floor."""
    steady: Integers
    """1 for each bin whose level has lately stayed near its floor, (bins,)."""


class OnsetFinder:
    def __init__(self, sample_rate: int, step_seconds: float) -> None:
        size = fast_size(sample_rate * FRAME_SECONDS)
        frequencies_hz = fft.rfftfreq(size, 1 / sample_rate)
        self._band = slice(*np.searchsorted(frequencies_hz, [LOWEST_HZ, min(HIGHEST_HZ, 0.475 * sample_rate)]))
        self.frequencies_hz: Floats = frequencies_hz[self._band]
        self._window = (np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2 / size).astype(np.float32)
        self._floor = NoiseFloor(len(self.frequencies_hz), step_seconds, smoothing_seconds=0.06, memory_seconds=3.0)
        self._lately = NoiseFloor(len(self.frequencies_hz), step_seconds, smoothing_seconds=0.06, memory_seconds=0.6)
        self._recent = np.zeros(len(self.frequencies_hz), np.float32)
        self._step = 1 - math.exp(-step_seconds / RECENT_SECONDS)

    def frame(self, history: Float32) -> OnsetFrame:
        """Analyse the newest 32 ms of `history`, which is (2, frames)."""
        power, shapes = power_and_shape(np.ascontiguousarray(split_spectrum(history, self._window)[:, self._band]))
        self._floor.update(power)
        onsets = _risen(power, self._recent, self._floor.power, self._step, RISE_RATIO, FLOOR_RATIO, DEPTH)
        self._lately.update(power)
        steady = (self._recent < STEADY_RATIO * self._lately.power) & (power > DEPTH * power.max())
        return OnsetFrame(power, shapes, onsets, steady.view(np.int8))


@kernel
def _risen(
    power: Float32, recent: Float32, floor: Float32, step: float, rise_ratio: float, floor_ratio: float, depth: float
) -> Integers:
    bins = np.empty(len(power), np.int64)
    count = 0
    leakage = depth * power.max() + 1e-28
    for f in range(len(power)):
        if power[f] > max(rise_ratio * recent[f], floor_ratio * floor[f], leakage):
            bins[count] = f
            count += 1
        recent[f] += step * (power[f] + 1e-30 - recent[f])
    return bins[:count]
