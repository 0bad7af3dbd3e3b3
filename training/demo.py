"""demo.flac: a short meeting around a head. Two interrupt each other over a fan's noise, and a telephone rings."""

from pathlib import Path

import numpy as np
import soundfile

from rtsep.rigs.builtin import kemar
from rtsep.simulation.room import Room
from rtsep.simulation.sources import LEVEL_RMS, levelled, source

RATE = 32000
SECONDS = 16
# Source, azimuth in degrees, and when it sounds in seconds.
PARTS = (
    ("voice-en", 45, ((0.3, 6.5), (10.8, 15.6))),
    ("voice-it", -40, ((4.4, 11.4),)),
    ("telephone", 0, ((7.0, 10.0),)),
)


def build_demo(presets: Path) -> None:
    room = Room(kemar(), RATE, rt60_seconds=0.3)
    seconds = np.arange(SECONDS * RATE) / RATE
    mixture = levelled(room.diffuse_noise(len(seconds), np.random.default_rng(0)), -18)
    for name, azimuth_deg, spans in PARTS:
        gate = sum(np.clip(np.minimum(seconds - start, end - seconds) / 0.05, 0, 1) for start, end in spans)
        dry = source(name, RATE, SECONDS, -spans[0][0])
        mixture += room.image(dry * gate, azimuth_deg) * LEVEL_RMS / room.image(dry, 0).std()
    soundfile.write(presets / "demo.flac", 0.7 * mixture / np.abs(mixture).max(), RATE, "PCM_16")
