"""The test sounds and tuning curves that the experiments of Młynarski (2015) share."""

from functools import cache

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.rigs.builtin import kemar
from rtsep.simulation.room import Room
from rtsep.simulation.sources import whole_source
from rtsep.where.binaural.encoder import Encoder, bundled_encoder
from rtsep.where.binaural.epochs import EPOCH_RATE, EPOCH_SAMPLES
from rtsep.where.binaural.fitting import whitened_epochs

POSITIONS_DEG = np.arange(-170.0, 171.0, 20.0)
AZIMUTH_LABEL = "azimuth (°, left is positive)"
STEPS = 20
"""The paper's number of gradient steps."""
_WALK_DEG = np.array([-7.5, -2.5, 2.5, 7.5])
"""The paper's source walks through each 20° sector."""


@cache
def noise_codes(quick: bool) -> Float32:
    return circle_codes(bundled_encoder(), "noise", 600 if quick else 3000)


def circle_codes(encoder: Encoder, sound: str, count: int) -> Float32:
    """The codes (positions, count, units) of white "noise" or a shipped source, all round KEMAR, without echoes."""
    rng = np.random.default_rng(0)
    free_field = Room(kemar(), EPOCH_RATE, 0.0)
    each = count // len(_WALK_DEG)
    codes = []
    for position_deg in POSITIONS_DEG:
        takes = [free_field.image(_take(sound, each, rng), position_deg + step) for step in _WALK_DEG]
        epochs = np.concatenate([whitened_epochs(take, encoder.first.whitening)[1 : each + 1] for take in takes])
        codes.append([encoder.encode(epoch, STEPS) for epoch in rng.permutation(epochs)])
    return np.array(codes, np.float32)


def scaled_curves(codes: Floats) -> Floats:
    """Each unit's mean response by position, (units, positions), scaled to run from 0 to 1."""
    means = codes.mean(axis=1, dtype=float).T
    return np.asarray((means - means.min(axis=1, keepdims=True)) / (np.ptp(means, axis=1, keepdims=True) + 1e-20))


def _take(sound: str, epochs: int, rng: np.random.Generator) -> Floats:
    """Fresh noise each time; of a recording always the same stretch, so that only its position differs."""
    frames = (epochs + 3) * EPOCH_SAMPLES
    return rng.normal(size=frames) if sound == "noise" else whole_source(sound, EPOCH_RATE)[:frames]
