"""Bins to train the weigher on, gathered while the separator runs on simulated scenes."""

from typing import NamedTuple

import numpy as np

from rtsep._arrays import Float32, Floats
from rtsep.frames._spectrogram import magnitude_spectrogram
from rtsep.frames._stft import Transform
from rtsep.separation._nmf import learn_atoms
from rtsep.separation._separator import Separator, Source
from rtsep.separation._weigher import Weights
from rtsep.simulation import _variety as variety
from rtsep.simulation._room import Room
from rtsep.simulation._sources import levelled

RATE = 16000
SECONDS = 8
BINS_PER_SCENE = 6000
LOUDNESS_EXPONENT = 0.75
"""A bin is drawn in proportion to its power to this exponent: between counting energy and counting bins."""


class Examples(NamedTuple):
    """Bins are on the last axis. A bin's spectra are scaled by its importance."""

    cues: Float32
    """(CUE_COUNT, classes, bins)."""
    covariances: Float32
    """(4, classes, bins)."""
    truths: Float32
    """What each class really contributed, (4, classes, bins)."""


def gather(seed: int, weights: Weights) -> Examples:
    rng = np.random.default_rng(seed)
    rig = variety.random_rig(rng)
    sources, images = _scene(variety.random_room(variety.ImperfectRig(rig, rng), RATE, rng), rng)
    transform = Transform(RATE, 0.016)
    padded = np.pad(np.array(images, np.float32).transpose(0, 2, 1), ((0, 0), (0, 0), (transform.size, 0)))
    ends = range(transform.size + transform.hop_frames, padded.shape[-1], transform.hop_frames)
    truths = np.array([[transform.analyse(image[:, :end]) for image in padded] for end in ends])
    mixtures = truths.sum(axis=1)
    power = np.sum(mixtures**2, axis=1)
    chance = power**LOUDNESS_EXPONENT
    drawn = rng.poisson(chance * (BINS_PER_SCENE / chance.sum()))

    separator = Separator(transform, rig, weights)
    separator.set_sources(sources)
    found, error = [], 0.0
    for hop, mixture in enumerate(mixtures):
        errors = np.sum((separator.separate(mixture) - truths[hop]) ** 2, axis=(0, 1))
        error += float(errors / (power[hop] + 1e-20) @ chance[hop] / chance.sum())
        bins = np.repeat(np.arange(power.shape[1]), drawn[hop])
        truth = truths[hop][..., bins] / np.sqrt(power[hop, bins])
        found.append((separator.cues[..., bins], separator.covariances[..., bins], truth))
    cues, covariances, truth = (np.concatenate(parts, axis=-1).swapaxes(0, 1) for parts in zip(*found, strict=True))
    # Halfway to counting decibels: easy scenes matter too, but must not take the whole network.
    return Examples(cues, covariances, truth / np.float32((error + 0.01) ** 0.25))


def _scene(room: Room, rng: np.random.Generator) -> tuple[list[Source], list[Floats]]:
    """The sources as the tracker would report them, and the images of the background and of each source."""
    count = rng.choice([1, 2, 3, 4], p=[0.1, 0.56, 0.28, 0.06])
    frames = SECONDS * RATE
    noise = variety.coloured(room.diffuse_noise(frames, rng), rng.normal(0, 5, 8))
    noise_db = rng.uniform(-15, 0) if count == 1 or rng.random() < 0.15 else rng.uniform(-55, -25)
    images: list[Floats] = [levelled(noise, noise_db) + levelled(rng.normal(size=(frames, 2)), rng.uniform(-60, -35))]
    sources = []
    voice_share, taught, take_turns = rng.choice([1.0, 0.2], p=[0.7, 0.3]), rng.random() < 0.25, rng.random() < 0.15
    turn = (np.arange(frames) / RATE / rng.uniform(0.8, 2)).astype(int) % max(count, 2)
    for key, azimuth_deg in enumerate(variety.spread_azimuths(count, rng.uniform(15, 40), rng)):
        whole = variety.varied_source(variety.random_source_name(rng, voice_share), RATE, SECONDS + 3, rng)
        dry = whole[:frames] * (turn == key if take_turns else 1) + rng.normal(0, 1e-7, frames)
        images.append(
            levelled(room.image(dry, azimuth_deg, rng.uniform(0.7, variety.MAX_DISTANCE_M)), rng.normal(0, 3))
        )
        atoms = None
        if taught and rng.random() < 0.8:
            lesson = variety.coloured(whole[frames:], rng.normal(0, 2, 8))
            atoms = learn_atoms(magnitude_spectrogram(lesson, RATE, 0.032), 8, iterations=40)
        sources.append(Source(key, azimuth_deg + rng.normal(0, 1.5), atoms))
    return sources, images
