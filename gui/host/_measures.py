"""Levels and spectrogram columns for the window, which does no signal processing itself."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse

from rtsep.dsp.arrays import Float32

from ..messages.news import BAND_COUNT, COLUMNS_PER_SECOND, HIGHEST_BAND_HZ, LOWEST_BAND_HZ, SPECTROGRAM_RANGE_DB, Level

_WINDOW_SECONDS = 0.04
_LOWEST_LEVEL_DB = -120.0
_LOWEST_TOP_DB, _FIRST_TOP_DB = -55.0, -25.0
_TOP_FALL_DB_PER_SECOND = 1.5


def level_of(audio: Float32) -> Level:
    """Of all the samples, of which there must be some."""
    peak = float(np.abs(audio).max())
    if not math.isfinite(peak):
        return level_of(np.nan_to_num(audio, posinf=0, neginf=0))
    rms = math.sqrt(np.square(audio, dtype=np.float64).mean())
    return Level(*(20 * math.log10(max(value, 10 ** (_LOWEST_LEVEL_DB / 20))) for value in (rms, peak)))


class Spectrograms:
    """All streams share one scale, whose top follows the loudest band, so a quiet microphone shows as well."""

    def __init__(self, sample_rate: int) -> None:
        self._step_frames = round(sample_rate / COLUMNS_PER_SECOND)
        size = fft.next_fast_len(round(_WINDOW_SECONDS * sample_rate), real=True)
        window = np.hanning(size)
        self._window = (2 * window / window.sum()).astype(np.float32)
        self._bands = _bands(fft.rfftfreq(size, 1 / sample_rate))
        self._rests: dict[int, Float32] = {}
        self._rest_frames = size - self._step_frames
        self._top_db = _FIRST_TOP_DB

    def columns(self, audio: Mapping[int, Float32]) -> dict[int, NDArray[np.uint8]]:
        """By id, from the next audio (frames, channels) to (columns, bands), from 0 to 255."""
        first = next(iter(audio.values()))
        silence = np.zeros((self._rest_frames, first.shape[1]), np.float32)
        joined = np.stack([np.concatenate([self._rests.get(key, silence), audio[key]]) for key in audio])
        count = max(0, (joined.shape[1] - len(self._window)) // self._step_frames + 1)
        self._rests = dict(zip(audio, joined[:, count * self._step_frames :], strict=True))
        self._rest_frames = joined.shape[1] - count * self._step_frames
        if not count:
            return {}
        pieces = np.lib.stride_tricks.sliding_window_view(joined, len(self._window), axis=1)[:, :: self._step_frames]
        # Powers are averaged: the sum of two spaced microphones would be comb-filtered.
        power = (np.abs(fft.rfft(pieces * self._window)) ** 2).mean(axis=2)
        band_power = (self._bands @ power.reshape(-1, power.shape[-1]).T).T.reshape(len(audio), count, BAND_COUNT)
        levels_db = 10 * np.log10(band_power + 1e-20)
        fallen_db = self._top_db - _TOP_FALL_DB_PER_SECOND * count / COLUMNS_PER_SECOND
        self._top_db = min(0.0, max(_LOWEST_TOP_DB, fallen_db, float(levels_db.max())))
        shades = np.clip(1 + (levels_db - self._top_db) / SPECTROGRAM_RANGE_DB, 0, 1)
        return dict(zip(audio, (255 * shades).astype(np.uint8), strict=True))


def _bands(frequencies_hz: NDArray[np.floating]) -> "sparse.csr_array[np.float32, tuple[int, int]]":
    """(bands, bins): triangles, each at least a bin wide, that add up the power in a band."""
    ratio = (HIGHEST_BAND_HZ / LOWEST_BAND_HZ) ** (1 / BAND_COUNT)
    centres_hz = LOWEST_BAND_HZ * ratio ** (0.5 + np.arange(BAND_COUNT))[:, None]
    widths_hz = np.maximum(centres_hz * (ratio - 1), frequencies_hz[1])
    return sparse.csr_array(np.maximum(0, 1 - np.abs(frequencies_hz - centres_hz) / widths_hz).astype(np.float32))
