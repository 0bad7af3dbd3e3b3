"""Simulated scenes to train the separator's networks on, and the bins that are drawn from them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.spectrogram import magnitude_spectrogram
from rtsep.dsp.stft import Transform
from rtsep.rigs.rig import Rig
from rtsep.separation.nmf import learn_atoms
from rtsep.separation.separator import Separator
from rtsep.separation.targets import Target
from rtsep.simulation import variety
from rtsep.simulation.sources import levelled
from training.network import Examples

RATE = 16000
TRANSFORM = Transform(RATE, 0.016)
LOUDNESS_EXPONENT = 0.75
"""A bin is drawn in proportion to its power to this exponent: between counting energy and counting bins."""


class Scene(NamedTuple):
    rig: Rig
    sources: list[Target]
    """As the tracker would report them at the start."""
    walk_deg: float
    """How far the first source moves."""
    images: Float32
    """The background and each source, (classes, 2, frames), after a frame of silence."""
    truths: Float32
    """Their spectra, (hops, classes, 4, bins)."""

    def hops(self, separator: Separator) -> Iterator[tuple[Float32, Float32]]:
        """Each hop's history and spectrum, once `separator` knows where the sources are."""
        (first, *others), mixture = self.sources, self.images.sum(axis=0)
        for hop, truth in enumerate(self.truths):
            walker = first._replace(azimuth_deg=first.azimuth_deg + self.walk_deg * hop / len(self.truths))
            separator.set_sources([walker, *others])
            yield mixture[:, (hop + 1) * TRANSFORM.hop_frames :][:, : TRANSFORM.size].copy(), truth.sum(axis=0)


def draw(truths: Float32, count: int, rng: np.random.Generator) -> list[tuple[Integers, Float32]]:
    """About `count` bins of spectra (hops, classes, 4, bins): for each hop their indices, and their amplitudes."""
    power = np.sum(truths.sum(axis=1) ** 2, axis=1)
    chance = power**LOUDNESS_EXPONENT
    drawn = [np.repeat(np.arange(len(row)), row) for row in rng.poisson(chance * (count / chance.sum()))]
    return [(bins, np.sqrt(row[bins])) for bins, row in zip(drawn, power, strict=True)]


def inputs_at(bins: Integers, cues: Float32, frame_cues: Float32) -> Float32:
    """All that a network is given in `bins`, (count, inputs, bins), in the order that `score` takes it."""
    return np.concatenate([cues[..., bins], np.repeat(frame_cues[..., None], len(bins), axis=-1)], axis=1)


def examples_from(hops: Sequence[tuple[Float32, ...]]) -> tuple[Examples, float]:
    """Join each hop's cues, givens, truths and errors, all (rows, count, bins). Also gives the mean squared error."""
    *parts, errors = (np.concatenate(parts, axis=-1).swapaxes(0, 1) for parts in zip(*hops, strict=True))
    return Examples(*parts), float(np.sum(errors**2)) / errors.shape[-1]


def random_scene(count: int, seconds: int, rng: np.random.Generator, walk_share: float = 0.0) -> Scene:
    rig = variety.random_rig(rng)
    room, frames = variety.random_room(variety.ImperfectRig(rig, rng), RATE, rng), seconds * RATE
    noise = variety.coloured(room.diffuse_noise(frames, rng), rng.normal(0, 5, 8))
    noise_db = rng.uniform(-15, 0) if count == 1 or rng.random() < 0.15 else rng.uniform(-55, -25)
    images: list[Floats] = [levelled(noise, noise_db) + levelled(rng.normal(size=(frames, 2)), rng.uniform(-60, -35))]
    sources = []
    voice_share, taught, take_turns = rng.choice([1.0, 0.2], p=[0.7, 0.3]), rng.random() < 0.25, rng.random() < 0.18
    turn = (np.arange(frames) / RATE / rng.uniform(0.8, 2)).astype(int) % max(count, 2)
    azimuths_deg = variety.spread_azimuths(count, rng.uniform(15, 40), rng)
    walk_deg = -np.sign(azimuths_deg[0]) * rng.uniform(10, 50) if rng.random() < walk_share else 0.0
    for key, azimuth_deg in enumerate(azimuths_deg):
        whole = variety.varied_source(variety.random_source_name(rng, voice_share), RATE, seconds + 3, rng)
        dry = whole[:frames] * (turn == key if take_turns else 1) + rng.normal(0, 1e-7, frames)
        distance_m = rng.uniform(0.7, variety.MAX_DISTANCE_M)
        if walk_deg and not key:
            wet = room.moving_image(dry, azimuth_deg + np.linspace(0, walk_deg, 12), distance_m)
        else:
            wet = room.image(dry, azimuth_deg, distance_m)
        images.append(levelled(wet, rng.normal(0, 3)))
        atoms = None
        if taught and rng.random() < 0.8:
            example = variety.coloured(whole[frames:], rng.normal(0, 2, 8))
            atoms = learn_atoms(magnitude_spectrogram(example, RATE, 0.032), 12, iterations=30)
        sources.append(Target(key, azimuth_deg + rng.normal(0, 1.5), atoms))
    padded = np.pad(np.array(images, np.float32).transpose(0, 2, 1), ((0, 0), (0, 0), (TRANSFORM.size, 0)))
    ends = range(TRANSFORM.size + TRANSFORM.hop_frames, padded.shape[-1], TRANSFORM.hop_frames)
    truths = np.array([[TRANSFORM.analyse(image[:, :end]) for image in padded] for end in ends])
    return Scene(rig, sources, walk_deg, padded, truths)
