"""Acoustic echo suppression: takes a call's far side out of the microphone that hears it from loudspeakers.

It models the echo's power and not its waveform, so clocks may drift, loudspeakers distort, and the laptop move.
In each bin the echo is its band's coupling times a weighted sum of the far side's past.
"""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.floor import NoiseFloor
from rtsep.dsp.stft import Transform

ECHO_SECONDS = 0.9
"""The delay and the reverberation together."""
TALK_RATIO, STARTING_SHARE, STAYING_SHARE, HANGOVER_SECONDS = 12.0, 0.1, 0.04, 0.25
"""The near side talks while such a share of the voice's bins is so far above echo and noise, and a bit longer."""
DISTORTION_SHARE = 0.02
"""Of the echo, what a loudspeaker may spread over all frequencies."""
OVERSUBTRACTION = 2.0
FIRST_RATE_PER_S, LASTING_RATE_PER_S, SETTLING_SECONDS = 12.0, 1.5, 1.0
"""How fast the model learns, in nats."""
_DOUBLE_TALK_SLOWING = 0.15
_LARGEST_RATIOS = (10.0, 3.0)
"""Of the microphone to the model, to learn from: with the far side alone, and in double talk."""
_FIRST_COUPLING, _COUPLING_RANGE, _LEAST_WEIGHT = 8.0, (1e-7, 1e3), 1e-5
_BAND_EDGES_HZ = (0, 200, 350, 500, 750, 1000, 1400, 2000, 2800, 4000, 5600)
_VOICE_HZ, _TOP_HZ = (150, 4000), 8000
_FLOOR_BIAS = 2.0


class EchoSuppressor:
    def __init__(self, transform: Transform, far_channel: int) -> None:
        self.far_channel = far_channel
        self._transform, self._hop_seconds = transform, transform.hop_seconds
        frequencies_hz = transform.frequencies_hz[transform.frequencies_hz <= _TOP_HZ]
        self._band_starts = np.searchsorted(frequencies_hz, [hz for hz in _BAND_EDGES_HZ if hz < frequencies_hz[-1]])
        self._band_sizes = np.diff(self._band_starts, append=len(frequencies_hz))
        self._voice = slice(*np.searchsorted(frequencies_hz, _VOICE_HZ))
        lags = round(ECHO_SECONDS / transform.hop_seconds)
        self._far_powers = np.zeros((lags, len(frequencies_hz)), np.float32)
        """A ring, whose newest row is `_newest`."""
        self._newest = 0
        weights = np.exp(-3 * np.arange(lags) / lags)
        self._weights: Floats = weights / weights.sum()
        self._couplings: Floats = np.full(len(self._band_starts), _FIRST_COUPLING)
        self._floor = NoiseFloor(len(frequencies_hz), transform.hop_seconds, smoothing_seconds=0.1, memory_seconds=8.0)
        self._near = np.zeros(transform.size, np.float32)
        """The microphone's recent past, gated."""
        self._gate, self._quiet_seconds, self._learned_seconds = 1.0, np.inf, 0.0

    def step(self, history: Float32, spectrum: Float32) -> tuple[Float32, Float32]:
        """A frame's `history` (2, frames) and `spectrum` (4, bins), without the echo.

        While only the far side talks the microphone is shut. In double talk the echo's bins are turned down.
        """
        near_channel, hop_frames = 1 - self.far_channel, self._transform.hop_frames
        powers = np.square(spectrum[:, : self._far_powers.shape[1]]).reshape(2, 2, -1).sum(axis=1)
        near = powers[near_channel]
        self._newest = (self._newest - 1) % len(self._weights)
        self._far_powers[self._newest] = powers[self.far_channel]
        self._floor.update(near)
        couplings = np.repeat(self._couplings, self._band_sizes).astype(np.float32)
        echo = couplings * (np.roll(self._weights, self._newest).astype(np.float32) @ self._far_powers)
        noise = _FLOOR_BIAS * self._floor.power + np.float32(1e-20)
        voice = self._voice
        bars = TALK_RATIO * (echo[voice] + noise[voice] + DISTORTION_SHARE * echo[voice].mean())
        least_share = STAYING_SHARE if self._quiet_seconds < HANGOVER_SECONDS else STARTING_SHARE
        is_talking = np.mean(near[voice] > bars) > least_share
        self._quiet_seconds = 0.0 if is_talking else self._quiet_seconds + self._hop_seconds
        is_open = self._quiet_seconds < HANGOVER_SECONDS
        echo_power, noise_power = float(echo.sum()), float(noise.sum())
        if echo_power > noise_power / 4:
            errors = np.minimum(near / (echo + noise), _LARGEST_RATIOS[is_open]) - 1
            self._learn(errors, echo, noise, couplings, _DOUBLE_TALK_SLOWING if is_open else 1.0)

        # It shuts no further than the echo calls for, since noise that came and went would pass for a source.
        gain = 1.0 if is_open else noise_power / (noise_power + echo_power)
        gate, self._gate = np.linspace(self._gate, gain, hop_frames, dtype=np.float32), gain
        self._near = np.concatenate([self._near[hop_frames:], gate * history[near_channel, -hop_frames:]])
        history = history.copy()
        history[near_channel] = self._near
        spectrum = self._transform.analyse(history)
        gains = np.maximum(0, 1 - OVERSUBTRACTION * echo / (near + noise))
        rows = spectrum[2 * near_channel : 2 * near_channel + 2]
        rows[:, : len(gains)] *= gains
        rows[:, len(gains) :] *= gains[self._band_starts[-1] :].mean()
        return history, spectrum

    def _learn(self, errors: Float32, echo: Float32, noise: Float32, couplings: Float32, pace: float) -> None:
        """A step down the Itakura-Saito divergence. `errors` is each bin's power over the model's, less 1."""
        self._learned_seconds += self._hop_seconds
        settled = 1 + self._learned_seconds / SETTLING_SECONDS
        step = pace * self._hop_seconds * max(LASTING_RATE_PER_S, FIRST_RATE_PER_S / settled)
        shares = echo / (echo + noise)
        by_band = np.add.reduceat([shares * errors, shares], self._band_starts, axis=1)
        changes = by_band[0] / (by_band[1] + 0.05 * self._band_sizes)
        self._couplings = np.clip(self._couplings * np.exp(step * changes), *_COUPLING_RANGE)
        reach = couplings / (echo + noise)
        by_lag = np.roll(self._far_powers @ np.array([reach * errors, reach]).T, -self._newest, axis=0)
        weights = self._weights * np.exp(step * by_lag[:, 0] / (by_lag[:, 1] + 0.05 * len(errors)))
        self._weights = np.maximum(weights / weights.sum(), _LEAST_WEIGHT / len(weights))
