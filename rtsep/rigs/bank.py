"""The rigs that `auto` chooses among."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Complexes, Floats
from rtsep.rigs._pairs import MicrophonePair
from rtsep.rigs.builtin import ORTF, XY, kemar, spaced_omnis
from rtsep.rigs.rig import Rig

SPACINGS_M = (0.02, 0.035, 0.05, 0.065, 0.08, 0.1, 0.13, 0.16, 0.2, 0.25, 0.32, 0.4, 0.5, 0.63, 0.8, 1.0)
PANNED = MicrophonePair("pan-potted", 0.0, directivity=0.6, splay_deg=45.0)
"""Sharp enough that a source panned hard to one side is silent on the other."""
NEAR_COINCIDENT = MicrophonePair("near-coincident", 0.06, directivity=0.5, splay_deg=45.0)
NOS = MicrophonePair("nos", 0.3, directivity=0.5, splay_deg=45.0)


@cache
def rig_bank() -> tuple[Rig, ...]:
    return (kemar(), XY, PANNED, NEAR_COINCIDENT, ORTF, NOS, *map(spaced_omnis, SPACINGS_M))


class Guess(NamedTuple):
    rig: Rig
    right_gain: float = 1.0
    """A stray gain on the right channel. It is negative for inverted polarity."""


class UnevenRig(Rig):
    """A rig whose right channel has a stray gain, which is negative if its polarity is inverted."""

    def __init__(self, rig: Rig, right_gain: float) -> None:
        self.name = rig.name
        self._rig, self._gain = rig, right_gain

    def responses(self, frequencies_hz: Floats, azimuths_deg: Floats) -> Complexes:
        return np.asarray(self._rig.responses(frequencies_hz, azimuths_deg) * np.array([[1], [self._gain]]))

    def diffuse_field(self, frequencies_hz: Floats) -> Floats:
        return np.asarray(self._rig.diffuse_field(frequencies_hz) * self._gain ** np.array([[0], [2], [1], [1]]))
