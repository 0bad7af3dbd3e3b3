"""People in rooms and on telephone lines, as band powers. Noise, tone and prosody are changed in those as it trains."""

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
from training.audio.codecs import through_codec
from training.audio.readers import LONG_SECONDS
from training.audio.synthesis import RATE, between
from training.speech.scenes import WIDTHS, band_powers, room_response
from training.voice.prosody import PITCH_SPREAD, with_pitch

FRAMES = 3 << 16
SPEED_FRAMES = (162000, 180000, FRAMES, 216000, 233280)
"""So many frames are played in the time of `FRAMES`. At another speed, a voice is another person's."""
_SHORT_TAKES, _LONG_TAKES, _ROOMS = 4, 20, 120
_DRY_SHARE, _TELEPHONE_SHARE, _MP3_SHARE = 0.25, 0.2, 0.04
_STEP_FRAMES = round(STEP_SECONDS * RATE)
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
        hisses = [rng.standard_normal(FRAMES, np.float32) for _ in range(len(sounds) // 2)]
        self._noises = np.array([_powers(self._in_a_room(sound, FRAMES)) for sound in (*sounds, *hisses)])
        # One block, since thousands of small arrays between larger ones keep several times their size in memory.
        self._speech = np.empty((len(self._owners), *self._noises.shape[1:]), np.float32)
        for take, owner in enumerate(self._owners.tolist()):
            wet = self._in_a_room(voices[owner // len(speeds)], speeds[owner % len(speeds)])
            self._speech[take] = _powers(self._transmitted(wet))

    def batch(self, count: int, steps: int, *, is_lively: bool = False) -> Batch:
        """`is_lively` gives each stretch its own pitch and tempo."""
        rng = self._rng
        chosen = rng.integers(len(self._speech), size=count)
        speech = np.array([self._crop(self._speech[k], steps, between(0.6, 1.3, rng) ** is_lively) for k in chosen])
        speech = with_pitch(speech, np.exp(rng.normal(0, PITCH_SPREAD, count))) if is_lively else speech
        speech *= self._tones(count, 3.0)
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

    def _in_a_room(self, dry: Float32, frames: int) -> Float32:
        """(one or two channels, FRAMES)."""
        rng, bins = self._rng, FRAMES // 2 + 1
        spectrum = fft.rfft(dry.take(rng.integers(len(dry)) + np.arange(frames), mode="wrap"))[None, :bins]
        room = self._rooms[rng.integers(_ROOMS)][: rng.choice([1, 2], p=[0.7, 0.3])]
        spectrum = np.pad(spectrum, ((0, 0), (0, bins - spectrum.shape[1])))
        return np.asarray(fft.irfft(spectrum if rng.random() < _DRY_SHARE else spectrum * room))

    def _transmitted(self, wet: Float32) -> Float32:
        draw = self._rng.random()
        if draw > _TELEPHONE_SHARE + _MP3_SHARE:
            return wet
        return through_codec(wet[0], self._rng, telephone=draw < _TELEPHONE_SHARE)[None]

    def _crop(self, powers: Float32, steps: int, tempo: float = 1.0) -> Float32:
        taken = self._rng.integers(len(powers)) + (np.arange(steps) * tempo).astype(int)
        return np.asarray(powers.take(taken, axis=0, mode="wrap"))

    def _tones(self, count: int, spread_db: float) -> Float32:
        """Each reader has a microphone of their own, which must not give them away."""
        knots = np.array([np.interp(_OCTAVES, np.linspace(6, 13, 10), row) for row in np.eye(10)])
        gains_db = self._rng.normal(0, spread_db, (count, 1, 10)) @ knots
        return np.asarray(10 ** (gains_db / 10), np.float32)

    def _microphones(self, count: int) -> Float32:
        rng, hz = self._rng, EDGES_HZ[1:]
        low_hz = rng.choice([25, 90, 150, 300], (count, 1, 1), p=[0.6, 0.15, 0.13, 0.12])
        high_hz = rng.choice([1e5, 6500, 3700], (count, 1, 1), p=[0.86, 0.07, 0.07])
        return np.asarray(1 / (1 + (low_hz / hz) ** 6) / (1 + (hz / high_hz) ** 60), np.float32)


def _powers(audio: Float32) -> Float32:
    return band_powers(audio / (audio.std() + 1e-9), _STEP_FRAMES)


@kernel
def shapes_of(powers: Float32) -> Float32:
    shapes = np.empty_like(powers)
    for step in range(len(powers)):
        fill_shape(powers[step], shapes[step])
    return shapes
