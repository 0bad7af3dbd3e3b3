"""Scenes with known truth, from the shipped sources in simulated rooms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import rtsep
from benchmarks.measures import matched_gains_db
from rtsep.dsp.arrays import Float32, Floats
from rtsep.rigs.builtin import builtin_rig
from rtsep.rigs.rig import Rig
from rtsep.simulation.room import Room
from rtsep.simulation.sources import levelled, source

SETTLING_SECONDS = 2


class Part(NamedTuple):
    name: str
    azimuth_deg: float
    spans_seconds: Sequence[tuple[float, float]] = ((0, np.inf),)
    gain_db: float = 0.0
    to_azimuth_deg: float | None = None
    """Where it has walked to by the end."""


@dataclass(frozen=True)
class Truth:
    sample_rate: int
    mixture: Float32
    images: Sequence[Floats]

    def gains_db(self, found: rtsep.Separation) -> Floats:
        streams = list(found.streams.values())
        return matched_gains_db(self.mixture, self.images, streams, SETTLING_SECONDS * self.sample_rate)[0]


def build_scene(
    parts: Sequence[Part],
    seconds: float,
    *,
    rig: str | Rig = "binaural",
    rt60_seconds: float = 0.3,
    sample_rate: int = 16000,
    noise_db: float = -40.0,
    start_seconds: float = 25.0,
) -> Truth:
    """Every part is equally loud while it sounds, but for its `gain_db`. `noise_db` is diffuse noise against that."""
    room = Room(builtin_rig(rig) if isinstance(rig, str) else rig, sample_rate, rt60_seconds)
    times = np.arange(round(seconds * sample_rate)) / sample_rate
    images = []
    for part in parts:
        gate = sum(np.clip(np.minimum(times - start, end - times) / 0.01, 0, 1) for start, end in part.spans_seconds)
        dry = source(part.name, sample_rate, seconds, start_seconds) * gate
        if part.to_azimuth_deg is None:
            wet = room.image(dry, part.azimuth_deg)
        else:
            wet = room.moving_image(dry, np.linspace(part.azimuth_deg, part.to_azimuth_deg, 41))
        images.append(levelled(wet, part.gain_db + 10 * np.log10(np.mean(gate))))
    noise = levelled(room.diffuse_noise(len(times), np.random.default_rng(0)), noise_db)
    return Truth(sample_rate, (sum(images) + noise).astype(np.float32), images)
