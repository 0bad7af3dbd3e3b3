"""The rigs that `auto` chooses among."""

from functools import cache
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Complexes, Floats
from rtsep.rigs.builtin import NEAR_COINCIDENT, NOS, ORTF, PANNED, XY, kemar, spaced_omnis
from rtsep.rigs.rig import Rig

SPACINGS_M = (0.02, 0.035, 0.05, 0.065, 0.08, 0.1, 0.13, 0.16, 0.2, 0.25, 0.32, 0.4, 0.5, 0.63, 0.8, 1.0)


@cache
def rig_bank() -> tuple[Rig, ...]:
    return (kemar(), XY, PANNED, NEAR_COINCIDENT, ORTF, NOS, *map(spaced_omnis, SPACINGS_M))


class Guess(NamedTuple):
    rig: Rig
    right_gain: float = 1.0
    """A gain mismatch on the right channel. It is negative for inverted polarity."""
    right_delay_seconds: float = 0.0
    """How late the right channel is. It is negative if the left one is."""


class UnevenRig(Rig):
    """A rig with the mismatch of a `Guess`."""

    def __init__(self, rig: Rig, right_gain: float, right_delay_seconds: float = 0.0) -> None:
        self.name = rig.name
        self._rig, self._gain, self._delay_seconds = rig, right_gain, right_delay_seconds

    def responses(self, frequencies_hz: Floats, azimuths_deg: Floats) -> Complexes:
        responses = self._rig.responses(frequencies_hz, azimuths_deg)
        return np.stack([responses[:, 0], responses[:, 1] * self._mismatch(frequencies_hz)], axis=1)

    def diffuse_field(self, frequencies_hz: Floats) -> Floats:
        left, right, real, imag = self._rig.diffuse_field(frequencies_hz)
        crossed = (real + 1j * imag) * np.conj(self._mismatch(frequencies_hz))
        return np.stack([left, right * self._gain**2, crossed.real, crossed.imag])

    def _mismatch(self, frequencies_hz: Floats) -> Complexes | float:
        if not self._delay_seconds:
            return self._gain
        return np.asarray(self._gain * np.exp(-2j * np.pi * self._delay_seconds * frequencies_hz))
