"""The denoiser and voice activity detector (VAD): runs the speech network on the input's frames."""

from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Integers
from rtsep.dsp.frame import Frame
from rtsep.dsp.kernel import kernel
from rtsep.dsp.stft import Transform
from rtsep.speech.bands import BAND_COUNT, EDGES_HZ, FEATURE_COUNT, MEMORY_SHAPE, STEP_SECONDS, fill_features, overlaps
from rtsep.speech.network import STATE_SHAPE, advance, bundled_weights

_RUN_SECONDS = 0.008
_TREBLE_BAND = int(np.searchsorted(EDGES_HZ, 5000))


class Speech(NamedTuple):
    probability: float
    """That someone is speaking, or has only just paused."""
    gains: Float32
    """The part of each bin that is speech, (bins,), from 0 to 1."""
    band_power: Float32
    band_gains: Float32
    """The same by the network's bands, and the power in those."""


class Denoiser:
    """The stage. The network steps by 16 ms, so at shorter hops two of them take turns, and no gain is stale."""

    def __init__(self, transform: Transform) -> None:
        self._hops_per_run = max(1, round(_RUN_SECONDS / transform.hop_seconds))
        turns = max(1, round(STEP_SECONDS / transform.hop_seconds / self._hops_per_run))
        self._turns = [
            (np.zeros(MEMORY_SHAPE), np.zeros(1, np.int64), np.zeros(STATE_SHAPE, np.float32)) for _ in range(turns)
        ]
        self._weights = bundled_weights()
        shares = overlaps(transform.frequencies_hz)
        self._bands, self._bins = (np.ascontiguousarray(index) for index in np.nonzero(shares))
        own = shares[self._bands, self._bins]
        self._of_band, self._of_bin = own / shares.sum(axis=1)[self._bands], own / shares.sum(axis=0)[self._bins]
        power, band_gains = np.zeros((2, BAND_COUNT), np.float32)
        self._features = np.zeros((FEATURE_COUNT, BAND_COUNT), np.float32)
        self._speech = Speech(0.0, np.ones(len(transform.frequencies_hz), np.float32), power, band_gains)

    def step(self, frame: Frame) -> Speech:
        return self.hear(frame.hops, frame.spectrum)

    def hear(self, hops: int, spectrum: Float32) -> Speech:
        runs, phase = divmod(hops, self._hops_per_run)
        if phase == 0:
            memory, clock, state = self._turns[runs % len(self._turns)]
            gains, power, band_gains = map(np.empty_like, self._speech[1:])
            _gather(spectrum, self._bands, self._bins, self._of_band, power)
            is_sounding = fill_features(power, memory, clock, self._features)
            probability = advance(self._weights, self._features, state, band_gains)
            _spread(band_gains, power, self._bands, self._bins, self._of_bin, gains)
            self._speech = Speech(probability * is_sounding, gains, power, band_gains)
        return self._speech


@kernel
def _gather(spectrum: Float32, bands: Integers, bins: Integers, shares: Float32, power: Float32) -> None:
    fine = np.zeros(bins[-1] + 1, np.float32)
    for row in range(4):
        for f in range(len(fine)):
            fine[f] += spectrum[row, f] * spectrum[row, f]
    power.fill(0)
    for n in range(len(bins)):
        power[np.uintp(bands[n])] += shares[n] * fine[np.uintp(bins[n])]


@kernel
def _spread(
    band_gains: Float32, power: Float32, bands: Integers, bins: Integers, shares: Float32, gains: Float32
) -> None:
    """What lies above the network's bands follows its top ones, so a voice keeps its sibilants whole."""
    spoken = whole = 1e-36
    for band in range(_TREBLE_BAND, BAND_COUNT):
        spoken, whole = spoken + band_gains[band] * power[band], whole + power[band]
    gains[: bins[-1] + 1].fill(0)
    gains[bins[-1] + 1 :].fill(spoken / whole)
    for n in range(len(bins)):
        gains[np.uintp(bins[n])] += shares[n] * band_gains[np.uintp(bands[n])]
