"""Rigs as they are built, in rooms from a studio to a stairway: scenes for judging what `auto` makes of them.

A response is a direct sound, a few dozen early reflections and a diffuse tail of noise, which is quick at any RT60.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, signal

from benchmarks.scenes import Truth
from rtsep.dsp.arrays import Complexes, Floats
from rtsep.rigs.builtin import NEAR_COINCIDENT, NOS, ORTF, XY, kemar, spaced_omnis
from rtsep.rigs.rig import SPEED_OF_SOUND_M_PER_S, Rig
from rtsep.simulation.sources import VOICES, levelled
from rtsep.simulation.variety import spread_azimuths, varied_source

RATE = 16000
KINDS = ("close pair", "wide pair", "head", "cardioids")
_EARLY_TAPS, _LEAD_TAPS, _MIXING_SECONDS = 1024, 64, 0.045
_EARLY_HZ = fft.rfftfreq(_EARLY_TAPS, 1 / RATE)


class UnmatchedScene(NamedTuple):
    truth: Truth
    rig: Rig
    azimuths_deg: Floats
    rt60_seconds: float


def unmatched_scene(kind: str, seed: int, seconds: float = 8.0, heads: Sequence[Rig] = ()) -> UnmatchedScene:
    """One to three talkers, at once or in turn. `heads` stand in for KEMAR, which is the head that `auto` knows."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    rig = _rig(kind, heads or [kemar()], rng)
    rt60_seconds = float(np.exp(rng.uniform(np.log(0.12), np.log(1.3))))
    size_m = rng.uniform([4, 3.5, 2.4], [9, 7, 3.2]) * max(1, rt60_seconds / 0.5) ** np.array([0.2, 0.2, 0.8])
    position_m = rng.uniform([0.6, 1.2, 0.8], [size_m[0] / 2, size_m[1] - 1.2, 1.6])
    azimuths_deg = spread_azimuths(int(rng.choice([1, 2, 3], p=[0.15, 0.6, 0.25])), 30, rng, limit_deg=75)
    microphones, takes_turns, images = _microphones(rng), rng.random() < 0.4, []
    turns = np.arange(round(seconds * RATE)) // (2 * RATE) % len(azimuths_deg)
    for index, azimuth_deg in enumerate(azimuths_deg):
        heading = np.array([np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg)), rng.uniform(-0.05, 0.2)])
        source_m = position_m + rng.uniform(0.7, 2.5) * heading
        while np.any(source_m < 0.3) or np.any(source_m > size_m - 0.3):
            source_m = position_m + 0.9 * (source_m - position_m)
        response = _response(rig, size_m, position_m, source_m, rt60_seconds, rng)
        response = signal.fftconvolve(response, microphones, axes=0)
        dry = varied_source(str(rng.choice(VOICES)), RATE, seconds, rng) * ((turns == index) | (not takes_turns))
        images.append(levelled(signal.oaconvolve(dry[:, None], response, axes=0)[: len(dry)], rng.uniform(-2, 2)))
    hum = levelled(_diffuse(rig, len(turns), rng, pink=True), rng.uniform(-50, -18))
    hiss = levelled(rng.standard_normal(hum.shape), rng.uniform(-60, -35))
    truth = Truth(RATE, (sum(images) + hum + hiss).astype(np.float32), images)
    return UnmatchedScene(truth, rig, azimuths_deg, rt60_seconds)


def _rig(kind: str, heads: Sequence[Rig], rng: np.random.Generator) -> Rig:
    if kind.endswith("pair"):
        spacings_m = (0.035, 0.12) if kind == "close pair" else (0.14, 0.9)
        return spaced_omnis(round(float(np.exp(rng.uniform(*np.log(spacings_m)))), 3))
    choices = heads if kind == "head" else (XY, XY, ORTF, NOS, NEAR_COINCIDENT)
    return choices[int(rng.integers(len(choices)))]


def _microphones(rng: np.random.Generator) -> Floats:
    """Two impulse responses (taps, 2) that differ by up to 2 dB, with a ripple, and in where their bass rolls off."""
    place, knots = np.sqrt(_EARLY_HZ / _EARLY_HZ[-1]), np.linspace(0, 1, 10)
    gain_db = rng.uniform(-2, 2) + np.interp(place, knots, rng.normal(0, rng.uniform(0.1, 0.8), 10))
    phase = np.interp(place, knots, rng.normal(0, rng.uniform(0.01, 0.12), 10) * knots)
    corners_hz = rng.uniform(20, 100) * rng.uniform(0.8, 1.2, (2, 1))
    spectra: Complexes = 1j * _EARLY_HZ / (1j * _EARLY_HZ + corners_hz)
    spectra[1] *= 10 ** (gain_db / 20) * np.exp(1j * phase)
    return np.roll(fft.irfft(spectra), _LEAD_TAPS, axis=1).T


def _response(
    rig: Rig, size_m: Floats, position_m: Floats, source_m: Floats, rt60_seconds: float, rng: np.random.Generator
) -> Floats:
    """(taps, 2). The walls absorb unequally, and the talker is louder to the front."""
    volume = size_m.prod()
    absorption = 0.161 * volume / rt60_seconds / (2 * volume / size_m).sum()
    cells = np.stack(np.meshgrid(*[np.arange(-3, 4)] * 3), axis=-1).reshape(-1, 3)
    offsets_m = cells * size_m + np.where(cells % 2, size_m - source_m, source_m) - position_m
    paths_m = np.linalg.norm(offsets_m, axis=1)
    delays_seconds = (paths_m - paths_m.min()) / SPEED_OF_SOUND_M_PER_S
    beaming = rng.uniform(0.5, 1.0)
    gains = np.exp(-absorption / 2 * np.abs(cells) @ rng.uniform(0.5, 1.5, 3)) / paths_m
    gains *= np.where(delays_seconds > 0, beaming * np.sqrt(np.maximum(1 - delays_seconds / _MIXING_SECONDS, 0)), 1)
    early = np.argsort(-gains)[:40]
    # A raised reflection stands in the horizontal plane, on its own cone of confusion.
    lateral_deg = np.degrees(np.arcsin(offsets_m[early, 1] / paths_m[early]))
    arrivals = rig.responses(_EARLY_HZ, np.where(offsets_m[early, 0] >= 0, lateral_deg, 180 - lateral_deg))
    turned = np.exp(-2j * np.pi * np.outer(delays_seconds[early] + _LEAD_TAPS / RATE, _EARLY_HZ))
    seconds = np.arange(_EARLY_TAPS + round(0.8 * rt60_seconds * RATE)) / RATE - _LEAD_TAPS / RATE
    tail = _diffuse(rig, len(seconds), rng)
    bass = signal.sosfiltfilt(signal.butter(2, 3000, fs=RATE, output="sos"), tail, axis=0)
    decay = 10 ** (-3 * np.maximum(seconds + paths_m.min() / SPEED_OF_SOUND_M_PER_S, 0)[:, None] / rt60_seconds)
    density = 4 * np.pi * SPEED_OF_SOUND_M_PER_S / volume / RATE * np.clip(seconds / _MIXING_SECONDS, 0, 1)
    response = (bass + (tail - bass) * decay**0.4) * decay * beaming * np.sqrt(density)[:, None]
    response[:_EARLY_TAPS] += fft.irfft(np.einsum("r,rcf,rf->cf", gains[early], arrivals, turned)).T
    return np.asarray(response)


def _diffuse(rig: Rig, frames: int, rng: np.random.Generator, *, pink: bool = False) -> Floats:
    """Noise (frames, 2), as the rig hears a white or pink field of unit power from everywhere."""
    size = fft.next_fast_len(frames, real=True)
    frequencies_hz = fft.rfftfreq(size, 1 / RATE)
    left, right, real, imag = rig.diffuse_field(frequencies_hz)
    first, second = fft.rfft(rng.standard_normal((2, size))) / np.maximum(frequencies_hz / 100, 1) ** (pink / 2)
    shared = (real - 1j * imag) / np.sqrt(left)
    rest = np.sqrt(np.maximum(right - np.abs(shared) ** 2, 0))
    return fft.irfft(np.stack([np.sqrt(left) * first, shared * first + rest * second]), size).T[:frames]
