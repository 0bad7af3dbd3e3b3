"""Random rooms, rigs and sources, for training models that must not depend on any one of them."""

import numpy as np
import soxr
from scipy import fft

from rtsep.dsp.arrays import Complexes, Floats
from rtsep.rigs.builtin import ORTF, XY, kemar, spaced_omnis
from rtsep.rigs.rig import Rig
from rtsep.simulation.room import Room
from rtsep.simulation.sources import VOICES, source, source_names

MAX_DISTANCE_M = 1.8


class ImperfectRig(Rig):
    """A rig as built: a little larger or smaller than its model, with microphones that differ a little."""

    def __init__(self, model: Rig, rng: np.random.Generator) -> None:
        self.name = model.name
        self._model = model
        self._size = rng.uniform(0.9, 1.12) if model is kemar() else rng.uniform(0.98, 1.02)
        self._ripple_db = rng.normal(0, rng.uniform(0, 1.0), 12)

    def responses(self, frequencies_hz: Floats, azimuths_deg: Floats) -> Complexes:
        gains = self._left_gain(frequencies_hz) ** np.array([[1], [0]])
        return np.asarray(self._model.responses(frequencies_hz * self._size, azimuths_deg) * gains)

    def diffuse_field(self, frequencies_hz: Floats) -> Floats:
        gains = self._left_gain(frequencies_hz) ** np.array([[2], [0], [1], [1]])
        return np.asarray(self._model.diffuse_field(frequencies_hz * self._size) * gains)

    def _left_gain(self, frequencies_hz: Floats) -> Floats:
        return 10 ** (np.interp(np.sqrt(frequencies_hz / 8000), np.linspace(0, 1, 12), self._ripple_db) / 20)


def random_rig(rng: np.random.Generator) -> Rig:
    pair = spaced_omnis(round(float(np.exp(rng.uniform(np.log(0.04), np.log(0.8)))), 2))
    return (kemar(), pair, XY, ORTF)[rng.choice(4, p=[0.35, 0.38, 0.2, 0.07])]


def random_room(rig: Rig, sample_rate: int, rng: np.random.Generator, anechoic_share: float = 1 / 8) -> Room:
    """Sources up to `MAX_DISTANCE_M` away are inside it."""
    length, width, height = rng.uniform([4.5, 4.5, 2.5], [9, 8, 3.6])
    margin = MAX_DISTANCE_M + 0.2
    position = rng.uniform(1, length - margin), rng.uniform(margin, width - margin), rng.uniform(1.0, 1.7)
    rt60_seconds = 0.0 if rng.random() < anechoic_share else float(np.exp(rng.uniform(np.log(0.14), np.log(0.65))))
    return Room(rig, sample_rate, rt60_seconds, (length, width, height), position)


def random_source_name(rng: np.random.Generator, voice_share: float) -> str:
    return str(rng.choice(VOICES if rng.random() < voice_share else source_names()))


def varied_source(name: str, sample_rate: int, seconds: float, rng: np.random.Generator) -> Floats:
    """A random excerpt at another pitch, through a random tone control, so that few voices stand for many."""
    speed = np.exp(rng.uniform(np.log(0.62), np.log(1.15)))
    excerpt = source(name, sample_rate, seconds * speed + 0.1, rng.uniform(0, 90))
    audio = soxr.resample(excerpt, sample_rate * speed, sample_rate)[: round(seconds * sample_rate)]
    return coloured(audio, rng.normal(0, 4, 8))


def coloured(audio: Floats, gains_db: Floats) -> Floats:
    """`audio` (frames, ...) through gains that are spread evenly over its top seven octaves."""
    spectrum = fft.rfft(audio, axis=0)
    octaves = np.log2(np.linspace(1e-6, 1, len(spectrum)))
    gains = 10 ** (np.interp(octaves, np.linspace(-7, 0, len(gains_db)), gains_db) / 20)
    return np.asarray(fft.irfft((spectrum.T * gains).T, len(audio), axis=0))


def spread_azimuths(count: int, gap_deg: float, rng: np.random.Generator, limit_deg: float = 80) -> Floats:
    """Random azimuths that are all at least `gap_deg` apart."""
    slack = np.sort(rng.uniform(0, 2 * limit_deg - (count - 1) * gap_deg, count))
    return rng.permutation(slack + gap_deg * np.arange(count) - limit_deg)
