"""Scenes in which it is known where each source is, and when. Many hold things that only seem to be sources."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from rtsep.dsp.arrays import Float32, Floats
from rtsep.rigs.bank import SPACINGS_M
from rtsep.rigs.builtin import builtin_rig, spaced_omnis
from rtsep.rigs.rig import Rig
from rtsep.simulation import variety
from rtsep.simulation.meeting import random_meeting
from rtsep.simulation.room import Room
from rtsep.simulation.sources import levelled
from training.audio.synthesis import RATE

_MEETING_SECONDS, _SECONDS = 24, 8
_FRAMES = _SECONDS * RATE


class Place(NamedTuple):
    azimuths_deg: tuple[float, float]
    """At the start of the scene, and at its end."""
    spans_seconds: Sequence[tuple[float, float]]


class Scene(NamedTuple):
    mixture: Float32
    rig: Rig
    """As the engine takes it to be."""
    places: list[Place]


def random_scene(voices: Sequence[Float32], sounds: Sequence[Float32], rng: np.random.Generator) -> Scene:
    kind = rng.choice(["meeting", "at once", "passing", "diffuse"], p=[0.25, 0.58, 0.06, 0.11])
    if kind == "meeting":
        people = [voices[k] for k in rng.choice(len(voices), rng.integers(2, 6))]
        meeting = random_meeting(people, sounds, "seated", _MEETING_SECONDS, RATE, rng)
        places = [
            Place((azimuth_deg, azimuth_deg), [turn[1:] for turn in meeting.turns if turn.person == person])
            for person, azimuth_deg in enumerate(meeting.azimuths_deg)
        ]
        places += [Place((deg, deg), [each[:2] for each in meeting.incidents]) for *_, deg in meeting.incidents[:1]]
        return _as_guessed(meeting.mixture, meeting.room.rig, places, rng)
    room = variety.random_room(variety.ImperfectRig(variety.random_rig(rng), rng), RATE, rng)
    count = {"at once": rng.choice([1, 2, 3, 4], p=[0.22, 0.33, 0.37, 0.08]), "passing": 1}.get(kind, rng.integers(2))
    mixture = levelled(room.diffuse_noise(_FRAMES, rng), rng.uniform(-50, -25) if rng.random() < 0.8 else -10)
    if kind == "diffuse":
        mixture += _all_around(_dry(sounds, rng), room, rng) * 0.5 * np.minimum(1, np.arange(_FRAMES) / RATE)[:, None]
    places, voice_share = [], rng.choice([1.0, 0.3], p=[0.65, 0.35])
    for azimuth_deg in variety.spread_azimuths(count, rng.uniform(20, 35), rng, 76) if count else ():
        start = rng.choice([0, rng.uniform(0, _SECONDS / 2)], p=[0.7, 0.3])
        dry = _dry(voices if rng.random() < voice_share else sounds, rng)
        dry *= np.clip(50 * (np.arange(_FRAMES) / RATE - start), 0, 1)
        end_deg, distance_m = azimuth_deg, rng.uniform(0.8, variety.MAX_DISTANCE_M)
        if kind == "passing":
            end_deg = -np.sign(azimuth_deg) * rng.uniform(20, 80)
            mixture += levelled(room.moving_image(dry, np.linspace(azimuth_deg, end_deg, 25), distance_m))
        else:
            mixture += levelled(room.image(dry, azimuth_deg, distance_m), rng.normal(0, 2.5))
        places.append(Place((azimuth_deg, end_deg), [(start, _SECONDS)]))
    return _as_guessed(_coded(mixture, rng) if rng.random() < 0.3 else mixture, room.rig, places, rng)


def _dry(recordings: Sequence[Float32], rng: np.random.Generator) -> Floats:
    audio = recordings[int(rng.integers(len(recordings)))]
    return audio.take(rng.integers(len(audio)) + np.arange(_FRAMES), mode="wrap") + rng.normal(0, 1e-4, _FRAMES)


def _all_around(dry: Floats, room: Room, rng: np.random.Generator) -> Floats:
    """As surf or rain is: its level and colour change, but it comes from everywhere."""
    room = replace(room, rt60_seconds=0.0)
    if np.mean(dry**4) < 8 * np.mean(dry**2) ** 2 and rng.random() < 0.7:  # many of a kind
        parts = [room.image(np.roll(dry, rng.integers(_FRAMES)), deg) for deg in np.arange(0, 360, 15) + rng.normal()]
        return levelled(np.sum(parts, axis=0))
    echoes = room.diffuse_noise(RATE // 2, rng) * np.exp(-np.arange(RATE // 2) / RATE / rng.uniform(0.03, 0.2))[:, None]
    spectra = np.fft.rfft(np.diff(echoes, axis=0), _FRAMES, axis=0) * np.fft.rfft(dry)[:, None]
    return levelled(np.fft.irfft(spectra, axis=0))


def _coded(mixture: Floats, rng: np.random.Generator) -> Floats:
    """In joint stereo, at some 64 kbit/s."""
    container, codec, level = (("MP3", "MPEG_LAYER_III", 0.89), ("OGG", "OPUS", 0.9))[rng.integers(2)]
    file, wide = io.BytesIO(), soxr.resample(0.5 * mixture / np.abs(mixture).max(), RATE, 48000, "LQ")
    mode = "CONSTANT" if container == "MP3" else None
    soundfile.write(file, wide, 48000, codec, format=container, compression_level=level, bitrate_mode=mode)
    file.seek(0)
    return np.asarray(soxr.resample(soundfile.read(file)[0], 48000, RATE))


def _as_guessed(mixture: Floats, real: Rig, places: list[Place], rng: np.random.Generator) -> Scene:
    """`auto` knows only some spacings, and may take the next one. The sources then seem to be elsewhere."""
    if not real.name.startswith("pair:"):
        return Scene(mixture.astype(np.float32), builtin_rig(real.name), places)
    real_m = float(real.name.removeprefix("pair:"))
    taken_m = min(SPACINGS_M, key=lambda spacing_m: abs(np.log(spacing_m / real_m) + rng.normal(0, 0.07)))
    sines = [np.clip(np.sin(np.radians(place.azimuths_deg)) * real_m / taken_m, -1, 1) for place in places]
    seeming = [Place(tuple(np.degrees(np.arcsin(own))), place[1]) for own, place in zip(sines, places, strict=True)]
    return Scene(mixture.astype(np.float32), spaced_omnis(taken_m), seeming)
