"""Measures what recorders do to one channel: a gain, an inversion, a delay.

A source's direction passes for any of them. Its echoes come from everywhere, and do not.
"""

import math
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.where._onsets import OnsetFrame

LEAST_GAIN_DB, MOST_GAIN_DB = 3.0, 15.0
LEAST_DELAY_SECONDS, SAMPLE_SECONDS, LONG_DELAY_SECONDS = 8e-6, 1.4e-4, 6e-4
"""A delay of a sample or two shows only on coincident microphones. On others it just shifts the azimuths a little."""
IMPOSSIBLE_DELAY_SECONDS = 3.2e-3
"""No rig is so wide."""
_BASS_HZ, _FEWEST_BASS_BINS = 600.0, 150
_SURE_AGREEMENT = 0.2
_TREBLE_HZ, _COINCIDENT_AGREEMENT = 2000.0, 0.5
_LAGS = 8192
_FADE_STEPS = 30000


class ChannelMismatch(NamedTuple):
    right_gain: float
    """Its size, which is 1 unless it is clearly another."""
    is_from_echoes: bool
    """Otherwise that is the onsets' bass, which only omnis hear equally from any side."""
    may_be_inverted: bool
    right_delay_seconds: float
    loudest_lag_seconds: float
    """Where there is a delay: how late the loudest source is in the right channel."""


class MismatchEstimator:
    def __init__(self, frequencies_hz: Floats, usual_right_db: float = 0.0) -> None:
        """`usual_right_db` is how much louder diffuse sound is in the right channel of a faultless rig."""
        self._frequencies_hz, self._usual_right_db = frequencies_hz, usual_right_db
        self._bass_bins = int(np.searchsorted(frequencies_hz, _BASS_HZ))
        self._onsets, self._echoes = np.zeros((2, 4, len(frequencies_hz)))
        self._lags_seconds = np.fft.fftfreq(_LAGS, frequencies_hz[1] - frequencies_hz[0])
        self._steps = 0

    def add_onsets(self, frame: OnsetFrame) -> None:
        self._onsets[:, frame.onsets] += frame.covariances[:, frame.onsets]

    def add_echoes(self, frame: OnsetFrame) -> None:
        self._echoes += frame.covariances * frame.fading
        self._steps += 1
        if self._steps % _FADE_STEPS == 0:
            self._onsets /= 2
            self._echoes /= 2

    def mismatch(self, *, is_lined_up: bool) -> ChannelMismatch:
        has_echoes = bool(self._echoes[:2, : self._bass_bins].sum() > _FEWEST_BASS_BINS)
        left, right, _, _ = (self._echoes if has_echoes else self._onsets)[:, : self._bass_bins].sum(axis=1)
        gain_db = 10 * math.log10((right + 1e-9) / (left + 1e-9)) - self._usual_right_db
        is_known = left + right > _FEWEST_BASS_BINS / 5 and LEAST_GAIN_DB < abs(gain_db) < MOST_GAIN_DB
        agreement = np.abs(self._agreement(self._onsets + self._echoes))
        lag_seconds = self._lags_seconds.item(agreement.argmax()) * bool(agreement.max() >= _SURE_AGREEMENT / 2)
        delay_seconds = self._middle_seconds(0.0) if is_lined_up else self._delay_seconds(lag_seconds)
        both = (self._onsets + self._echoes)[:, : self._bass_bins]
        turned = (both[2] + 1j * both[3]) * np.exp(
            -2j * np.pi * self._frequencies_hz[: self._bass_bins] * delay_seconds
        )
        is_opposed = min(turned.real.sum(), both[2].sum()) < 0.1 * both[:2].sum()
        gain = 10 ** (gain_db / 20) if is_known else 1.0
        return ChannelMismatch(gain, has_echoes, bool(is_opposed), delay_seconds, lag_seconds if delay_seconds else 0.0)

    def _delay_seconds(self, best: float) -> float:
        """From the lag at which the channels agree best (Knapp and Carter 1976). It is 0 if that says nothing."""
        if abs(best) < LEAST_DELAY_SECONDS:
            return 0.0
        if abs(best) < LONG_DELAY_SECONDS:
            # Only coincident microphones hear the echoes' treble alike. A head would pass for them otherwise.
            treble = self._echoes * (self._frequencies_hz > _TREBLE_HZ)
            is_coincident = np.abs(self._agreement(treble)).max() > _COINCIDENT_AGREEMENT
            return float(best) * bool(is_coincident and abs(best) < SAMPLE_SECONDS)
        best = self._middle_seconds(best)
        return best * (abs(best) >= LONG_DELAY_SECONDS)

    def _middle_seconds(self, near_seconds: float) -> float:
        """The best lag is the loudest source's. The echoes' bass lies midway between all that the rig allows."""
        bass = self._echoes[:, : self._bass_bins]
        if bass[:2].sum() < _FEWEST_BASS_BINS:
            return near_seconds
        is_near = np.abs(self._lags_seconds - near_seconds) < LONG_DELAY_SECONDS
        return float(self._lags_seconds[(np.abs(self._agreement(bass)) * is_near).argmax()])

    def _agreement(self, sums: Floats) -> Floats:
        first_bin = round(self._frequencies_hz[0] / (self._frequencies_hz[1] - self._frequencies_hz[0]))
        crossed = np.pad(sums[2] + 1j * sums[3], (first_bin, 0))
        return np.asarray(2 * np.fft.fft(crossed, _LAGS).real / (sums[:2].sum() + 1e-9))
