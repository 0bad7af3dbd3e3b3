"""Voices and noises in rooms, mixed as the network trains. All filtering is circular, so a scene has no edges."""

from typing import NamedTuple, TypeVar

import numpy as np
import torch
from scipy import fft, ndimage
from torch import Tensor

from rtsep.dsp.arrays import Complexes, Float32, Floats
from rtsep.dsp.kernel import kernel
from rtsep.dsp.stft import Transform
from rtsep.speech.bands import BAND_COUNT, FEATURE_COUNT, MEMORY_SHAPE, STEP_SECONDS, fill_features, overlaps
from training.audio.collection import Collection
from training.audio.synthesis import RATE, between

FRAMES = 1 << 17
STEP_FRAMES = round(STEP_SECONDS * RATE)
STEPS = FRAMES // STEP_FRAMES
SILENT_SHARE, CLEAN_SHARE = 0.16, 0.1
"""Of the scenes, those with no speech, and those with next to nothing else."""
INTERRUPTED_SHARE = 0.3
"""Of the noisy ones, those whose noise breaks into clean speech. Without them the network takes a second to notice."""
BRIGHT_SHARE = 0.3
"""Of the voices, those whose treble is raised by up to 25 dB. Without them the network takes a loud "s" for hiss."""
_TRANSFORM = Transform(RATE, 0.016)
_WINDOW, _OVERLAPS = torch.tensor(_TRANSFORM.window), torch.tensor(overlaps(_TRANSFORM.frequencies_hz))
_TO_BANDS = (_OVERLAPS / _OVERLAPS.sum(dim=1, keepdim=True)).T.contiguous()
WIDTHS = _OVERLAPS.sum(dim=1)
"""How many bins each band has."""
_BINS = FRAMES // 2 + 1
_COARSE_HZ = np.linspace(0, RATE / 2, 1025)
_LENGTHS = np.array([n for n in range(FRAMES // 2, 2 * FRAMES, 4096) if fft.next_fast_len(n, True) == n])
_ROOMS = 240
Signal = TypeVar("Signal", Float32, Complexes)


class Scene(NamedTuple):
    """The first axis is the network's steps. Powers are by band, over the speech's mean, or the noise's if alone."""

    features: Tensor
    mixture: Tensor
    """|x|²."""
    speech: Tensor
    """|s|²."""
    crossed: Tensor
    """Re x s*."""
    speaking: Tensor
    """1 in speech and its short pauses, 0 well away from it, and ½ where it is too faint or near to say."""


class SceneMaker:
    def __init__(self, collection: Collection, rng: np.random.Generator) -> None:
        self._collection, self._rng = collection, rng
        self._rooms = [fft.rfft(room_response(rng).astype(np.float32), FRAMES) for _ in range(_ROOMS)]
        self._hiss = rng.standard_normal((2, 2 * FRAMES), np.float32)

    def scene(self, snr_db: float | None = None) -> Scene:
        """With `snr_db`, one that has speech so far above its noise."""
        rng = self._rng
        kind, may_interrupt = (rng.random(), True) if snr_db is None else (1.0, False)
        channels, microphone = rng.choice([1, 2], p=[0.55, 0.45]), self._microphone()
        is_clean = SILENT_SHARE <= kind < SILENT_SHARE + CLEAN_SHARE
        if snr_db is None:
            snr_db = (
                rng.uniform(32, 60) if is_clean else rng.uniform(12, 32) if rng.random() < 0.12 else rng.normal(4, 5)
            )
        noise = _unit(fft.irfft(self._noises(channels, is_clean) * microphone))
        speech = np.zeros_like(noise)
        if kind >= SILENT_SHARE:
            count = rng.choice([1, 2, 3, 4], p=[0.4, 0.3, 0.22, 0.08] if is_clean else [0.74, 0.18, 0.06, 0.02])
            speech = _unit(fft.irfft(sum(self._voice(channels) for _ in range(count)) * microphone))
            noise *= 10 ** (-snr_db / 20)
            if may_interrupt and snr_db < 15 and rng.random() < INTERRUPTED_SHARE:
                noise *= self._bursts() * 10 ** (rng.uniform(0, 6) / 20)
        if rng.random() < 0.85:
            noise += self._hiss[:channels, rng.integers(FRAMES) :][:, :FRAMES] * 10 ** (rng.uniform(-70, -35) / 20)
        if rng.random() < 0.04:
            start, frames = rng.integers(FRAMES), rng.integers(RATE // 10, 2 * RATE)
            speech[:, start : start + frames] = noise[:, start : start + frames] = 0
        return analysed(speech, noise)

    def _voice(self, channels: int) -> Complexes:
        rng = self._rng
        frames = self._length(rng.choice([1, between(0.8, 1.25, rng), between(0.72, 1.45, rng)], p=[0.3, 0.55, 0.15]))
        dry = self._collection.voice(frames, rng)
        dry = dry * self._turns(frames, rng.random() < 0.35)
        heard = self._heard(dry, channels, 3.5)
        if rng.random() < BRIGHT_SHARE:
            shelf_db = rng.uniform(5, 25) * np.clip((_COARSE_HZ - rng.uniform(2500, 5000)) / 1500, 0, 1)
            heard = _unit(heard * _stretched(10 ** (shelf_db / 20), _BINS))
        return heard * 10 ** (rng.normal(0, 3.5) / 20)

    def _noises(self, channels: int, is_faint: bool) -> Complexes:
        rng, total = self._rng, np.zeros((channels, _BINS), np.complex64)
        for _ in range(1 if is_faint else rng.choice([1, 2, 3], p=[0.55, 0.3, 0.15])):
            frames = self._length(between(0.55, 1.7, rng) if rng.random() < 0.7 else 1)
            dry = self._collection.sound(frames, rng)
            if rng.random() < 0.2:  # several of a kind
                dry = dry + np.roll(dry, rng.integers(frames)) + np.roll(dry, rng.integers(frames))
            dry = (dry[::-1] if rng.random() < 0.1 else dry) * self._turns(frames, rng.random() < 0.15)
            total += self._heard(dry, channels, 5.0) * 10 ** (rng.normal(0, 5) / 20)
        return total

    def _length(self, speed: float) -> int:
        """How many frames make a scene when they are played at about `speed`."""
        return int(_LENGTHS[np.abs(_LENGTHS - speed * FRAMES).argmin()])

    def _turns(self, frames: int, pauses: bool) -> Float32:
        """A gain that drifts, and perhaps is zero for a part of the time."""
        rng = self._rng
        gains = np.exp(np.interp(np.arange(513), np.linspace(0, 512, 5), rng.normal(0, 0.2, 5)))
        for _ in range(rng.integers(1, 3) if pauses else 0):
            gains[(rng.integers(512) + np.arange(rng.integers(30, 230))) % 513] = 0
        return _stretched(gains, frames)

    def _bursts(self) -> Float32:
        gains = np.zeros(513)
        for start in self._rng.integers(512) + np.arange(0, 512, self._rng.choice([171, 256, 512])):
            gains[(start + np.arange(self._rng.integers(30, 130))) % 513] = 1
        return _stretched(gains, FRAMES)

    def _heard(self, dry: Float32, channels: int, tone_db: float) -> Complexes:
        """Its spectrum at the scene's length, through a tone control and a room."""
        rng, spectrum = self._rng, fft.rfft(dry)[:_BINS]
        spectrum = np.pad(spectrum, (0, _BINS - len(spectrum)))
        gains_db = np.interp(np.log2(_COARSE_HZ + 30), np.linspace(6, 13, 8), rng.normal(0, tone_db, 8))
        heard = spectrum * _stretched(10 ** (gains_db / 20), _BINS) * self._rooms[rng.integers(_ROOMS)][:channels]
        return np.asarray(_unit(heard))

    def _microphone(self) -> Float32:
        """Mostly the whole band; sometimes a telephone's, or what a low rate or a small microphone leaves."""
        rng = self._rng
        low_hz = rng.choice([25, between(50, 200, rng), 300], p=[0.65, 0.28, 0.07])
        high_hz = rng.choice([1e5, rng.uniform(5000, 8000), rng.uniform(3400, 4000)], p=[0.78, 0.1, 0.12])
        passed = (1 + (low_hz / (_COARSE_HZ + 1)) ** 6) * (1 + (_COARSE_HZ / high_hz) ** rng.choice([24, 200]))
        return _stretched(passed**-0.5, _BINS)


def _stretched(values: Floats, count: int) -> Float32:
    """`count` values along straight lines through `values`."""
    coarse, between_count = np.append(values, values[-1]).astype(np.float32), round(count / (len(values) - 1))
    ramp = np.arange(between_count, dtype=np.float32) / np.float32(between_count)
    return np.asarray((coarse[:-1, None] + np.diff(coarse)[:, None] * ramp).reshape(-1)[:count])


def _unit(values: Signal) -> Signal:
    return values * np.float32(max(np.vdot(values, values).real / values.size, 1e-24) ** -0.5)


def room_response(rng: np.random.Generator) -> Floats:
    """(2, taps): the direct sound, a few reflections, and a tail whose treble dies sooner."""
    seconds, rt60_seconds = np.arange(RATE) / RATE, between(0.15, 1.1, rng)
    response, noise = np.zeros((2, RATE)), rng.normal(size=(2, RATE))
    if rng.random() > 0.18:
        bass = ndimage.gaussian_filter1d(noise, rng.uniform(0.7, 2))
        response = bass * 10 ** (-3 * seconds / rt60_seconds)
        response += (noise - bass) * 10 ** (-3 * seconds / rt60_seconds / rng.uniform(0.4, 1))
        response[:, : rng.integers(40, 200)] = 0
        response /= np.sqrt(np.sum(response**2) / 2)
        for tap in rng.integers(40, 600, 8):
            response[[0, 1], tap + rng.integers(0, 10, 2)] += rng.normal(0, 0.2)
        response *= 10 ** (-rng.uniform(-6, 14) / 20)
    response[[0, 1], rng.integers(0, 12, 2)] += 1, between(0.5, 2, rng)
    return response


def _spectra(audio: Float32, step_frames: int) -> Tensor:
    """The engine's frames of `audio` (channels, frames), which wraps around: (channels, steps, bins)."""
    rows, size = torch.from_numpy(audio), len(_WINDOW)
    return torch.fft.rfft(
        torch.cat([rows[:, step_frames - size :], rows], dim=1).unfold(1, size, step_frames) * _WINDOW
    )


def band_powers(audio: Float32, step_frames: int) -> Float32:
    """(steps, bands), summed over the channels."""
    spectra = _spectra(audio, step_frames)
    return np.asarray((spectra.real.square() + spectra.imag.square()).sum(dim=0) @ _TO_BANDS)


def analysed(speech: Float32, noise: Float32) -> Scene:
    own, whole = _spectra(np.concatenate([speech, speech + noise]), STEP_FRAMES).chunk(2)
    mixture, spoken, crossed = torch.from_numpy(_products(whole.numpy(), own.numpy())) @ _TO_BANDS
    loudness = (spoken @ WIDTHS).numpy()
    scale = 1 / max(float(loudness.mean() or (mixture @ WIDTHS).mean()), 1e-12)
    speaking = _speaking(loudness * scale, spoken.numpy(), (mixture + spoken - 2 * crossed).numpy())
    features = torch.from_numpy(_features(mixture.numpy()))
    return Scene(features, mixture * scale, spoken * scale, crossed * scale, torch.tensor(speaking))


@kernel
def _products(whole: Complexes, own: Complexes) -> Float32:
    """|x|², |s|² and Re x s* of spectra (channels, steps, bins), summed over the channels."""
    products = np.zeros((3, whole.shape[1], whole.shape[2]), np.float32)
    for channel in range(len(whole)):
        for step in range(whole.shape[1]):
            for f in range(whole.shape[2]):
                x, s = whole[channel, step, f], own[channel, step, f]
                products[0, step, f] += x.real * x.real + x.imag * x.imag
                products[1, step, f] += s.real * s.real + s.imag * s.imag
                products[2, step, f] += x.real * s.real + x.imag * s.imag
    return products


@kernel
def _features(powers: Float32) -> Float32:
    features = np.empty((len(powers), FEATURE_COUNT, BAND_COUNT), np.float32)
    memory, clock = np.zeros(MEMORY_SHAPE), np.zeros(1, np.int64)
    for step in range(len(powers)):
        fill_features(powers[step], memory, clock, features[step])
    return features


def _speaking(loudness: Floats, spoken: Floats, noise: Floats) -> Floats:
    is_clear = (loudness > 0.03) & ((spoken > 2 * noise).sum(axis=1) >= 4)
    lately = ndimage.maximum_filter1d(is_clear, 13, origin=6, mode="constant")
    near = ndimage.maximum_filter1d(loudness > 0.002, 21, origin=10, mode="wrap")
    return np.where(lately, 1, np.where(near, 0.5, 0)).astype(np.float32)
