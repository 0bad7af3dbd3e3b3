"""Simulated scenes to train the separator's networks on: people who overlap, lean or take turns, among real noises."""

from typing import NamedTuple

import numpy as np
import soxr
from scipy import ndimage, signal

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.spectrogram import magnitude_spectrogram
from rtsep.rigs.rig import Rig
from rtsep.separation.nmf import learn_atoms
from rtsep.separation.targets import Target
from rtsep.simulation import variety
from rtsep.simulation.room import Room
from rtsep.simulation.sources import levelled
from training.audio.collection import Collection
from training.audio.synthesis import RATE, between

SECONDS = 9
_FRAMES = SECONDS * RATE


class Scene(NamedTuple):
    rig: Rig
    targets: list[Target]
    """As the tracker would report them at the start, with the speech score that they come to have."""
    known_seconds: list[float]
    """When each one's speech score is found."""
    walk_deg: float
    """How far the first source moves."""
    images: Float32
    """The background, and all that comes from each source's place, (classes, 2, frames)."""
    cleaned: Float32
    """The same, with the noise at a voice's place in the background."""

    def targets_at(self, seconds: float) -> list[Target]:
        first, *others = (
            target._replace(speech_score=target.speech_score * (seconds > known))
            for target, known in zip(self.targets, self.known_seconds, strict=True)
        )
        return [first._replace(azimuth_deg=first.azimuth_deg + self.walk_deg * seconds / SECONDS), *others]


def random_scene(collection: Collection, rng: np.random.Generator) -> Scene:
    rig = variety.random_rig(rng)
    room = variety.random_room(variety.ImperfectRig(rig, rng), RATE, rng)
    is_noisy, take_turns, lean = rng.random(3) < (0.33, 0.2, 0.2)
    count = rng.choice([1, 2, 3, 4], p=[0.3, 0.4, 0.2, 0.1] if is_noisy else [0.06, 0.57, 0.32, 0.05])
    voice_share, taught = (0.3 if is_noisy else rng.choice([1.0, 0.2], p=[0.82, 0.18])), rng.random() < 0.2
    turn = (np.arange(_FRAMES) / RATE / rng.uniform(0.8, 2)).astype(int) % max(count, 2)
    azimuths_deg = variety.spread_azimuths(count, rng.uniform(15, 40), rng)
    walk_deg = -np.sign(azimuths_deg[0]) * rng.uniform(10, 50) if rng.random() < 0.06 else 0.0
    images, noises, targets, known_seconds = [_background(collection, room, is_noisy, rng)], [], [], []
    for key, azimuth_deg in enumerate(azimuths_deg):
        is_voice = rng.random() < voice_share or (is_noisy and key == 0)
        whole = _dry(collection, _FRAMES + 3 * RATE, is_voice, rng)
        dry = whole[:_FRAMES] * (turn == key if take_turns and is_voice else 1) + rng.normal(0, 1e-7, _FRAMES)
        distance_m = rng.uniform(0.7, variety.MAX_DISTANCE_M - 0.15)
        if walk_deg and not key:
            wet = room.moving_image(dry, azimuth_deg + np.linspace(0, walk_deg, 10), distance_m)
        else:
            wet = _seated(dry, room, azimuth_deg, distance_m, 3 if lean and is_voice else 1, rng)
        images.append(levelled(wet, rng.normal(-7 * (is_noisy and not is_voice), 3)))
        if is_voice and is_noisy and rng.random() < (0.7 if count == 1 else 0.25):
            noise = room.image(_dry(collection, _FRAMES, False, rng), azimuth_deg + rng.normal(0, 3), distance_m)
            noises.append((key + 1, levelled(noise, rng.normal(-7, 5))))
        atoms = None
        if taught and rng.random() < 0.8:
            example = variety.coloured(whole[_FRAMES:], rng.normal(0, 2, 8))
            atoms = learn_atoms(magnitude_spectrogram(example, RATE, 0.032), 12, iterations=30)
        speech_score = (1.0 if is_voice else -1.0) * rng.choice([1, 0, -1], p=[0.92, 0.04, 0.04])
        targets.append(Target(key, azimuth_deg + rng.normal(0, 1.5), atoms, None, speech_score))
        known_seconds.append(take_turns * (turn == key).argmax() / RATE + between(0.2, 2, rng))
    whole_images, cleaned = np.array([images, images], np.float32)
    for row, noise in noises:
        whole_images[row] += noise
        cleaned[0 if targets[row - 1].is_voice else row] += noise
    return Scene(rig, targets, known_seconds, walk_deg, whole_images.swapaxes(1, 2), cleaned.swapaxes(1, 2))


def with_ghosts(scene: Scene, rng: np.random.Generator) -> Scene:
    """In noise, `auto` may take the wrong rig, and the tracker find sources beside a talker that are not there."""
    if len(scene.targets) > 2 or scene.cleaned[0].var() < 0.03 * scene.cleaned[1:].sum(axis=0).var():
        return scene
    places_deg = scene.targets[0].azimuth_deg + rng.choice([-1, 1], 2) * rng.uniform([12, 25], [25, 50])
    ghosts = [
        Target(10 + key, float(np.clip(place_deg, -90, 90)), speech_score=rng.choice([0.0, -1.0]))
        for key, place_deg in enumerate(places_deg[: rng.integers(3)])
    ]
    images, cleaned = (np.pad(each, ((0, len(ghosts)), (0, 0), (0, 0))) for each in (scene.images, scene.cleaned))
    rig = variety.random_rig(rng) if rng.random() < 0.3 else scene.rig
    return Scene(
        rig, scene.targets + ghosts, scene.known_seconds + [1.0] * len(ghosts), scene.walk_deg, images, cleaned
    )


def _dry(collection: Collection, frames: int, is_voice: bool, rng: np.random.Generator) -> Floats:
    speed = between(0.87, 1.15, rng) if is_voice else between(0.7, 1.4, rng)
    audio = (collection.voice if is_voice else collection.sound)(round(frames * speed) + 100, rng)
    audio = soxr.resample(audio, RATE * speed, RATE, "LQ")[:frames] + rng.normal(0, 1e-6, frames)
    return variety.coloured(audio / audio.std(), rng.normal(0, 3, 8))


def _seated(
    dry: Floats, room: Room, azimuth_deg: float, distance_m: float, poses: int, rng: np.random.Generator
) -> Floats:
    """Someone who shifts among `poses` every two seconds or so."""
    chosen = rng.integers(poses, size=SECONDS)[np.arange(_FRAMES) // round(RATE * rng.uniform(1.2, 3))]
    heard = np.zeros((_FRAMES, 2))
    for pose in np.unique(chosen):
        response = room.response(azimuth_deg + bool(pose) * rng.normal(0, 4), distance_m + rng.uniform(-0.1, 0.1))
        share = ndimage.uniform_filter1d((chosen == pose).astype(float), RATE // 3)
        heard += signal.oaconvolve((dry * share)[:, None], response, axes=0)[:_FRAMES]
    return heard


def _background(collection: Collection, room: Room, is_noisy: bool, rng: np.random.Generator) -> Floats:
    """Hiss, steady noise from everywhere, and perhaps real noises that have no track."""
    steady = variety.coloured(room.diffuse_noise(_FRAMES, rng), rng.normal(0, 5, 8))
    steady_db = rng.uniform(-18, 0) if rng.random() < (0.3 if is_noisy else 0.07) else rng.uniform(-55, -22)
    heard = levelled(steady, steady_db) + levelled(rng.normal(size=(_FRAMES, 2)), rng.uniform(-60, -35))
    if is_noisy and rng.random() < 0.6:
        dry = _dry(collection, _FRAMES, False, rng)
        places_deg = rng.uniform(-90, 90, rng.integers(1, 4))
        around = np.sum([room.image(np.roll(dry, rng.integers(_FRAMES)), deg, 1.7) for deg in places_deg], axis=0)
        heard += levelled(around, rng.normal(-7, 4))
    return heard
