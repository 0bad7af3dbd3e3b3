"""Made-up sounds, at 16 kHz. Recordings are few, and these have shapes that they lack."""

import numpy as np
from scipy import interpolate, signal

from rtsep.dsp.arrays import Floats
from rtsep.simulation.variety import coloured

RATE = 16000
_FRAMES = 6 * RATE
_SECONDS = np.arange(_FRAMES) / RATE


def between(low: float, high: float, rng: np.random.Generator) -> float:
    """Evenly on a logarithmic scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _wander(rate_hz: float, rng: np.random.Generator) -> Floats:
    """A smooth random curve of about unit spread, which turns about `rate_hz` times a second."""
    count = int(rate_hz * _SECONDS[-1]) + 4
    return np.asarray(interpolate.CubicSpline(np.arange(count) / rate_hz, rng.normal(size=count))(_SECONDS))


def _overtones(pitch_hz: Floats, rng: np.random.Generator, most: int = 40) -> Floats:
    phase, tone = np.cumsum(pitch_hz) / RATE, np.zeros(len(pitch_hz), np.float32)
    tilt, evens = rng.uniform(0.3, 2.5), rng.choice([1.0, 1.0, 0.1])
    turns = (2 * np.pi * (phase % 1)).astype(np.float32)
    for order in range(1, 1 + min(most, max(1, int(RATE / 2 / pitch_hz.min())))):
        gain = np.float32(order**-tilt * np.exp(rng.normal(0, 0.7)) * (1 if order % 2 else evens))
        tone += gain * (order * pitch_hz < RATE / 2) * np.sin(order * turns + np.float32(rng.uniform(0, 7)))
    return tone


def _gate(rng: np.random.Generator) -> Floats:
    """On and off, in a steady beat."""
    is_on = _SECONDS / between(0.12, 2.5, rng) % 1 < rng.uniform(0.3, 0.85)
    return np.asarray(signal.lfilter([0.01], [1, -0.99], is_on))


def sweep(rng: np.random.Generator) -> Floats:
    """Sirens, alarms, horns and whistles."""
    cycle = (_SECONDS / between(0.12, 6, rng) + rng.random()) % 1
    shapes = np.sin(2 * np.pi * cycle), 2 * cycle**0.6 - 1, np.sign(cycle - 0.5), 1 - np.abs(4 * cycle - 2), 0 * cycle
    pitch_hz = between(300, 2500, rng) * 2 ** (rng.uniform(0.1, 0.7) * shapes[rng.integers(len(shapes))])
    pitch_hz *= 2 ** (rng.uniform(0, 0.05) * _wander(0.5, rng))
    tone = _overtones(pitch_hz, rng, int(rng.integers(1, 14)))
    if rng.random() < 0.3:
        tone += _overtones(pitch_hz * rng.uniform(1.1, 1.5), rng, 10)
    return tone * _gate(rng) if rng.random() < 0.35 else tone


def calls(rng: np.random.Generator) -> Floats:
    """Chirps, trills and cries, which repeat with small changes."""
    sound, centre_hz, seconds = np.zeros(_FRAMES), between(500, 6000, rng), between(0.03, 0.9, rng)
    contour, start, rough = rng.normal(0, rng.uniform(0.05, 0.4), 5), 0, rng.choice([0, between(0.003, 0.1, rng)])
    trill_hz, trill_depth, seed = between(15, 120, rng), rng.choice([0, between(0.01, 0.2, rng)]), rng.integers(1 << 30)
    while start < _FRAMES - RATE // 10:
        frames = min(round(RATE * seconds * rng.uniform(0.6, 1.5)), _FRAMES - start)
        contour = contour if rng.random() < 0.7 else rng.normal(0, 0.25, 5)
        octaves = interpolate.CubicSpline(np.linspace(0, frames, 5), contour)(np.arange(frames)) + rng.normal(0, 0.05)
        octaves += trill_depth * np.sin(2 * np.pi * trill_hz * _SECONDS[:frames])
        octaves += rough * signal.lfilter([0.3], [1, -0.95], rng.normal(size=frames))
        tone = _overtones(centre_hz * 2**octaves, np.random.default_rng(seed), 8)
        sound[start : start + frames] += tone * np.hanning(frames) ** 0.7 * np.exp(rng.normal(0, 0.4))
        start += frames + round(RATE * between(0.01, 0.9, rng))
    return sound


def struck(rng: np.random.Generator) -> Floats:
    """Bells, glasses, knocks and keys: modes that ring and die away."""
    sound, ring_seconds, gap_seconds = np.zeros(_FRAMES), between(0.01, 2.5, rng), between(0.08, 2, rng)
    times = _SECONDS[: round(RATE * min(4, 6 * ring_seconds))].astype(np.float32)
    for _ in range(rng.integers(1, 5)):
        ratios = np.cumsum(np.r_[1, rng.uniform(0.01, rng.uniform(0.4, 2), rng.integers(3, 22))])
        modes_hz, body = between(90, 2000, rng) * ratios, np.zeros(len(times), np.float32)
        for ratio, mode_hz in zip(ratios[modes_hz < RATE / 2], modes_hz, strict=False):
            decay = np.exp(times * np.float32(-(ratio**0.7) / ring_seconds * rng.uniform(0.5, 2)))
            body += np.exp(rng.normal()) / ratio**0.5 * decay * np.sin(np.float32(2 * np.pi * mode_hz) * times)
        body[:160] += rng.uniform(0, 1) * rng.normal(size=160)
        start = rng.integers(round(RATE * gap_seconds))
        while start < _FRAMES:
            sound[start : start + len(body)] += np.exp(rng.normal(0, 0.4)) * body[: _FRAMES - start]
            start += round(RATE * gap_seconds * rng.uniform(0.7, 3))
    return sound


def motor(rng: np.random.Generator) -> Floats:
    """Engines, fans, insects and mains buzz."""
    pitch_hz = between(20, 350, rng) * 2 ** (rng.choice([0, 0.01, 0.1, 0.4]) * _wander(between(0.2, 1.5, rng), rng))
    tone = coloured(_overtones(pitch_hz, rng, 60), rng.normal(0, 7, 12))
    rush = coloured(rng.normal(size=_FRAMES), rng.normal(0, 7, 8) - np.arange(8) * rng.uniform(0, 4))
    rush *= 1 + rng.random() * np.sin(2 * np.pi * np.cumsum(pitch_hz) / RATE)
    return np.asarray(tone / tone.std() + between(0.01, 2, rng) * rush / rush.std())


def rush(rng: np.random.Generator) -> Floats:
    """Hiss, wind, surf, traffic and thunder: noise whose level and colour drift."""
    sound, tilt_db = np.zeros(_FRAMES), rng.uniform(-1, 9)
    for _ in range(rng.integers(1, 4)):
        count = rng.integers(6, 30)
        noise = coloured(rng.normal(size=_FRAMES), rng.normal(0, 5, count) - tilt_db * np.linspace(0, 7, count))
        sound += noise / noise.std() * np.exp(rng.choice([0, 0.3, 0.7, 1.2]) * _wander(between(0.2, 9, rng), rng))
    return sound * _gate(rng) if rng.random() < 0.15 else sound


def crackle(rng: np.random.Generator) -> Floats:
    """Fire, drops, rustling and applause."""
    sound = 0.02 * rng.random() * rush(rng)
    for _ in range(rng.integers(1, 5)):
        chance = between(1, 400, rng) / RATE * np.exp(rng.random() * _wander(2, rng))
        clicks = (rng.random(_FRAMES) < chance) * np.exp(rng.normal(0, 1, _FRAMES))
        white = rng.normal(size=1024) * np.exp(-np.arange(1024) / between(3, 250, rng))
        burst = coloured(white, rng.normal(0, 8, 8))
        sound += signal.oaconvolve(clicks, burst / np.abs(burst).max())[:_FRAMES]
    return np.asarray(sound)


FAMILIES = sweep, calls, struck, motor, rush, crackle
