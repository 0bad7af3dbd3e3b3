"""Two first-order microphones in free air: spaced omnis, XY, ORTF and whatever lies between."""

from dataclasses import dataclass

import numpy as np

from rtsep.dsp.arrays import Complexes, Floats
from rtsep.rigs.rig import SPEED_OF_SOUND_M_PER_S, Rig


@dataclass(frozen=True)
class MicrophonePair(Rig):
    """Each microphone has the pattern (1 − directivity) + directivity · cos(angle off its axis)."""

    name: str
    spacing_m: float
    directivity: float = 0.0
    """0 is an omni, 0.5 a cardioid, 1 a figure of eight."""
    splay_deg: float = 0.0
    """How far each axis is turned outward from straight ahead."""

    def responses(self, frequencies_hz: Floats, azimuths_deg: Floats) -> Complexes:
        azimuths = np.radians(azimuths_deg)[:, None]
        sides = np.array([1.0, -1.0])
        gains = 1 - self.directivity + self.directivity * np.cos(azimuths - sides * np.radians(self.splay_deg))
        turns = np.sin(azimuths) * self.spacing_m / 2 / SPEED_OF_SOUND_M_PER_S * frequencies_hz
        phases = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)  # whose sines are ten times as quick
        responses = np.empty((len(azimuths), 2, len(frequencies_hz)), complex)
        responses.real = gains[..., None] * np.cos(phases)[:, None]
        responses.imag = (sides * gains)[..., None] * np.sin(phases)[:, None]
        return responses

    def diffuse_field(self, frequencies_hz: Floats) -> Floats:
        """The mean of h hᴴ over the sphere, which has a closed form in spherical Bessel functions."""
        phase = 2 * np.pi * frequencies_hz * self.spacing_m / SPEED_OF_SOUND_M_PER_S
        pressure, gradient = 1 - self.directivity, self.directivity
        j0, wide = np.sinc(phase / np.pi), np.maximum(phase, 0.01)
        j2 = np.where(phase < wide, phase**2 / 15, 3 * (j0 - np.cos(phase)) / wide**2 - j0)
        ahead, sideways = np.cos(np.radians(self.splay_deg)) ** 2, np.sin(np.radians(self.splay_deg)) ** 2
        cross = pressure**2 * j0 + gradient**2 * (ahead * (j0 + j2) - sideways * (j0 - 2 * j2)) / 3
        power = np.full_like(phase, pressure**2 + gradient**2 / 3)
        return np.stack([power, power, cross, np.zeros_like(phase)])


class MidSide(Rig):
    """The mid and the side whose sum and difference are the left and the right of a coincident pair."""

    name = "ms"

    def __init__(self, pair: MicrophonePair) -> None:
        self._pair = pair

    def responses(self, frequencies_hz: Floats, azimuths_deg: Floats) -> Complexes:
        return np.asarray(np.array([[1, 1], [1, -1]]) / np.sqrt(2) @ self._pair.responses(frequencies_hz, azimuths_deg))

    def diffuse_field(self, frequencies_hz: Floats) -> Floats:
        power, _, crossed, zeros = self._pair.diffuse_field(frequencies_hz)
        return np.stack([power + crossed, power - crossed, zeros, zeros])
