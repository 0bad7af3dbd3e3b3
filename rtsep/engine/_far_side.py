"""Tells a call's far side from a microphone that drops out, once a channel has been silent and sounds again.

Two microphones in one room hear each sound within a few milliseconds, which shows as a peak of GCC-PHAT.
A far side reaches the other channel later, from loudspeakers, or not at all.
"""

import math

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.stft import Transform

LEAST_SECONDS, MEMORY_SECONDS = 0.25, 2.0
"""Of the silent channel's sound."""
CALL_PEAK, ROOM_PEAK = 0.12, 0.2
_LAGS_SECONDS = np.linspace(-0.0025, 0.0025, 101)
_BAND_HZ = (300, 3800)
_PATIENCE_SECONDS = 1.0
_OVER_FLOOR, _FLOOR_RISE_SECONDS, _RECENT_SECONDS = 10.0, 4.0, 0.05


class FarSideDetector:
    def __init__(self, transform: Transform, channel: int) -> None:
        """`channel` is the one that has been silent."""
        self.channel = channel
        self.is_far_side = False
        self.is_one_room = False
        """Whether the channels have shown a sound in common. That settles it."""
        self._hop_seconds = transform.hop_seconds
        self._bins = slice(*np.searchsorted(transform.frequencies_hz, _BAND_HZ))
        self._turns = np.exp(2j * np.pi * np.outer(_LAGS_SECONDS, transform.frequencies_hz[self._bins]))
        self._phases = np.zeros(self._turns.shape[1], complex)
        self._recent = np.zeros(self._turns.shape[1])
        self._weight = self._seconds = self._live_seconds = 0.0
        self._floor = math.inf

    @property
    def is_pending(self) -> bool:
        """Whether the channel has only just come back, and it has not heard enough to judge."""
        return self._seconds < LEAST_SECONDS and self._live_seconds < _PATIENCE_SECONDS

    def hear(self, spectrum: Float32) -> None:
        """Take a frame's spectrum (4, bins)."""
        left, right = spectrum[::2, self._bins].astype(float) + 1j * spectrum[1::2, self._bins]
        own, other = np.abs((right, left) if self.channel else (left, right)) ** 2
        rises, step = own > 2 * self._recent, self._hop_seconds / _RECENT_SECONDS
        self._recent += step * (own - self._recent)
        self._floor = min(other.sum(), self._floor * (1 + self._hop_seconds / _FLOOR_RISE_SECONDS) + 1e-20)
        self._live_seconds += self._hop_seconds * own.any()
        if own.sum() <= _OVER_FLOOR * self._floor:
            return
        crossed, fade = left * right.conj(), 1 - self._hop_seconds / MEMORY_SECONDS
        self._phases = fade * self._phases + rises * crossed / (np.abs(crossed) + 1e-30)
        self._weight = fade * self._weight + rises.sum()
        self._seconds += self._hop_seconds
        if self._seconds >= LEAST_SECONDS:
            peak = float(np.abs((self._turns @ self._phases).real).max() / (self._weight + 1))
            self.is_one_room = peak > ROOM_PEAK
            self.is_far_side = peak < (ROOM_PEAK if self.is_far_side else CALL_PEAK)
