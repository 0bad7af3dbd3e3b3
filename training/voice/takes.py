"""People in rooms, as band powers. Noise and tone controls are added to those as the network trains."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from scipy import fft
from torch import Tensor

from rtsep.dsp.arrays import Float32
from rtsep.dsp.kernel import kernel
from rtsep.speech.bands import BAND_COUNT, EDGES_HZ
from rtsep.speech.embedding import STEP_SECONDS, fill_shape
from training.audio.readers import LONG_SECONDS
from training.audio.synthesis import RATE
from training.speech.scenes import WIDTHS, band_powers, room_response

FRAMES = 3 << 16
SPEED_FRAMES = (162000, 180000, FRAMES, 216000, 233280)
"""So many frames are played in the time of `FRAMES`. At another speed, a voice is another person's."""
_SHORT_TAKES, _LONG_TAKES, _ROOMS = 4, 24, 120
_OCTAVES = np.log2(EDGES_HZ[1:] + 30)


class Batch(NamedTuple):
    shapes: Tensor
    """(takes, steps, bands)."""
    weights: Tensor
    """1 for each step that is mostly speech."""
    people: Tensor


class Takes:
    def __init__(
        self, voices: Sequence[Float32], sounds: Sequence[Float32], speeds: Sequence[int], rng: np.random.Generator
    ) -> None:
        self._rng = rng
        self._rooms = [fft.rfft(room_response(rng).astype(np.float32), FRAMES) for _ in range(_ROOMS)]
        self.people = len(voices) * len(speeds)
        counts = np.repeat([_LONG_TAKES if len(x) > LONG_SECONDS * RATE else _SHORT_TAKES for x in voices], len(speeds))
        self._owners = np.repeat(np.arange(self.people), counts)
        self._speech = [self._heard(voices[k // len(speeds)], speeds[k % len(speeds)]) for k in self._owners.tolist()]
        hisses = [rng.standard_normal(FRAMES, np.float32) for _ in range(len(sounds) // 2)]
        self._noises = [self._heard(sound, FRAMES) for sound in (*sounds, *hisses)]

    def batch(self, count: int, steps: int) -> Batch:
        rng = self._rng
        chosen = rng.integers(len(self._speech), size=count)
        speech = np.array([self._crop(self._speech[k], steps) for k in chosen]) * self._tones(count, 3.0)
        noise = np.array([self._crop(self._noises[k], steps) for k in rng.integers(len(self._noises), size=count)])
        noise *= self._tones(count, 8.0)
        spoken, noisy = speech @ WIDTHS.numpy(), noise @ WIDTHS.numpy()
        gains = spoken.mean(axis=1) / (noisy.mean(axis=1) + 1e-20) * 10 ** (-rng.uniform(5, 38, count) / 10)
        is_clear = (spoken > noisy * gains[:, None]) & (spoken > 0.02 * spoken.mean(axis=1, keepdims=True))
        mixture = (speech + noise * gains[:, None, None].astype(np.float32)) * self._microphones(count)
        shapes = shapes_of(mixture.reshape(-1, BAND_COUNT)).reshape(mixture.shape)
        return Batch(
            torch.from_numpy(shapes), torch.from_numpy(is_clear).float(), torch.from_numpy(self._owners[chosen])
        )

    def _heard(self, dry: Float32, frames: int) -> Float32:
        rng, bins = self._rng, FRAMES // 2 + 1
        spectrum = fft.rfft(dry.take(rng.integers(len(dry)) + np.arange(frames), mode="wrap"))[:bins]
        room = self._rooms[rng.integers(_ROOMS)][: rng.choice([1, 2], p=[0.6, 0.4])]
        wet = fft.irfft(np.pad(spectrum, (0, bins - len(spectrum))) * room)
        return band_powers(wet / (wet.std() + 1e-9), round(STEP_SECONDS * RATE))

    def _crop(self, powers: Float32, steps: int) -> Float32:
        return powers.take(self._rng.integers(len(powers)) + np.arange(steps), axis=0, mode="wrap")

    def _tones(self, count: int, spread_db: float) -> Float32:
        """Each reader has a microphone of their own, which must not give them away."""
        knots = np.array([np.interp(_OCTAVES, np.linspace(6, 13, 10), row) for row in np.eye(10)])
        gains_db = self._rng.normal(0, spread_db, (count, 1, 10)) @ knots
        return np.asarray(10 ** (gains_db / 10), np.float32)

    def _microphones(self, count: int) -> Float32:
        rng, hz = self._rng, EDGES_HZ[1:]
        low_hz = rng.choice([25, 90, 150, 300], (count, 1, 1), p=[0.7, 0.15, 0.1, 0.05])
        high_hz = rng.choice([1e5, 6500, 3700], (count, 1, 1), p=[0.86, 0.07, 0.07])
        return np.asarray(1 / (1 + (low_hz / hz) ** 6) / (1 + (hz / high_hz) ** 60), np.float32)


@kernel
def shapes_of(powers: Float32) -> Float32:
    shapes = np.empty_like(powers)
    for step in range(len(powers)):
        fill_shape(powers[step], shapes[step])
    return shapes
