"""Scenes of sound that rtsep was not trained on. Without the corpus, the shipped sources stand in."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import signal

from benchmarks.scenes import Truth
from rtsep.dsp.arrays import Floats
from rtsep.rigs.builtin import builtin_rig
from rtsep.simulation.room import Room
from rtsep.simulation.sources import INSTRUMENTS, VOICES, levelled, source

CORPUS = Path(__file__).resolve().parents[2] / "shared" / "corpus"
RATE, SECONDS = 16000, 12
USUAL_SCENES = 4
ROOMS = {
    "anechoic-head": ("head, no reflections", "binaural", 0.0),
    "office-head": ("head in an office", "binaural", 0.32),
    "sim-pair": ("omnis 10 cm apart", "pair:0.1", 0.3),
    "sim-wide": ("omnis 50 cm apart", "pair:0.5", 0.45),
    "sim-xy": ("XY", "xy", 0.3),
}
"""By the corpus's folder: a title, and the rig and RT60 of the simulated room that stands in for it."""
_HARD_RIGS = ("binaural", "pair:0.1", "xy")


class Case(NamedTuple):
    truth: Truth
    rig: str
    azimuths_deg: list[float]
    is_speech: bool = True


class Hard(NamedTuple):
    azimuths_deg: tuple[float, ...] = (35, -25)
    rt60_seconds: float = 0.3
    noise_db: float = -40.0
    second_db: float = 0.0
    walk_deg: float = 0.0
    is_speech: bool = True


HARD = {
    "RT60 0.6 s": Hard(rt60_seconds=0.6),
    "RT60 0.8 s": Hard(rt60_seconds=0.8),
    "diffuse noise at 5 dB": Hard(noise_db=-2),
    "15° apart": Hard((20, 5)),
    "10 dB apart": Hard(second_db=-10),
    "four talkers": Hard((65, 20, -15, -60)),
    "one of two walks 60°": Hard((70, -40), walk_deg=-60),
    "two instruments": Hard(is_speech=False),
}


def usual_cases(room: str, count: int, *, take_turns: bool = False) -> Iterator[Case]:
    """Equally loud talkers at least 30° apart. These are the scenes that the corpus's own scripts score."""
    folder, rng = CORPUS / "rooms" / room, np.random.default_rng(0 if take_turns else count)
    _, rig, rt60_seconds = ROOMS[room]
    responses = {int(path.stem): path for path in folder.glob("*.flac")}
    if responses:
        rig = json.loads((folder / "room.json").read_text())["rig"]
    places = sorted(place for place in responses or range(-75, 76, 5) if abs(place) <= 75)
    turn = np.arange(SECONDS * RATE) // (2 * RATE) % count
    for _ in range(USUAL_SCENES):
        if take_turns:
            azimuths_deg = _spread(places, count, rng)
            voices = [voice * (turn == k) for k, voice in enumerate(_voices(count, rng))]
        else:
            voices = _voices(count, rng)
            azimuths_deg = _spread(places, count, rng)
        images = []
        for voice, place in zip(voices, azimuths_deg, strict=True):
            if responses:
                response = soundfile.read(responses[round(place)])[0]
            else:
                response = Room(builtin_rig(rig), RATE, rt60_seconds).response(place)
            images.append(levelled(signal.fftconvolve(voice[:, None], response, axes=0)[: len(voice)]))
        mixture = sum(images) + rng.normal(0, 3e-4, images[0].shape)
        yield Case(Truth(RATE, mixture.astype(np.float32), images), rig, azimuths_deg)


def hard_cases(name: str) -> Iterator[Case]:
    """One on each of three rigs, in a simulated room."""
    hard, rng = HARD[name], np.random.default_rng(list(HARD).index(name) + 100)
    for rig in _HARD_RIGS:
        room, count = Room(builtin_rig(rig), RATE, hard.rt60_seconds), len(hard.azimuths_deg)
        if hard.is_speech:
            dry = _voices(count, rng)
        else:
            dry = [source(name, RATE, SECONDS) for name in rng.choice(INSTRUMENTS, count, replace=False)]
        images = [room.image(each, place) for each, place in zip(dry, hard.azimuths_deg, strict=True)]
        if hard.walk_deg:
            images[0] = room.moving_image(dry[0], hard.azimuths_deg[0] + np.linspace(0, hard.walk_deg, 31))
        images = [levelled(image, hard.second_db * (k == 1)) for k, image in enumerate(images)]
        mixture = sum(images) + levelled(room.diffuse_noise(len(dry[0]), rng), hard.noise_db)
        places = [] if hard.walk_deg else list(hard.azimuths_deg)
        yield Case(Truth(RATE, mixture.astype(np.float32), images), rig, places, hard.is_speech)


def _voices(count: int, rng: np.random.Generator) -> list[Floats]:
    paths = sorted((CORPUS / "speech").glob("*.flac"))
    picked = rng.choice(len(paths or VOICES), count, replace=False)
    if paths:
        return [soundfile.read(paths[k], frames=SECONDS * RATE)[0] for k in picked]
    return [source(VOICES[k], RATE, SECONDS, 25) for k in picked]


def _spread(places: list[int], count: int, rng: np.random.Generator) -> list[float]:
    while np.diff(np.sort(picked := rng.choice(places, count, replace=False))).min() < 30:
        pass
    return [float(place) for place in picked]
