"""A rig known from recordings at a few directions."""

from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Complexes, Floats
from rtsep.rigs.rig import Rig, packed_outer

CURVE_FREQUENCIES_HZ = np.geomspace(200.0, 7200.0, 32)


class Bearing(NamedTuple):
    """How the left channel differed from the right one, for a source at one azimuth."""

    azimuth_deg: float
    lead_us: float
    level_db: Floats
    """At each of `CURVE_FREQUENCIES_HZ`."""
    phase_rad: Floats
    """What is left of the phase difference once the lead and the polarity are taken out."""


class CalibratedRig(Rig):
    """Each measure follows a smooth curve over azimuth, so directions that were not measured are known too."""

    def __init__(self, name: str, bearings: list[Bearing], *, inverted: bool) -> None:
        self.name = name
        self.bearings, self.inverted = bearings, inverted
        terms = _terms(np.array([bearing.azimuth_deg for bearing in bearings]))
        measures = np.array([[bearing.lead_us, *bearing.level_db, *bearing.phase_rad] for bearing in bearings])
        # The bends are held back, or a few noisy directions would swing them wide at the sides.
        self._curves = np.linalg.solve(terms.T @ terms + np.diag([1e-9, 1e-9, 0.01, 0.004]), terms.T @ measures)

    def responses(self, frequencies_hz: Floats, azimuths_deg: Floats) -> Complexes:
        ratios = []
        for lead_us, *rest in _terms(azimuths_deg) @ self._curves:
            level_db, phase_rad = np.split(np.array(rest), 2)
            phase = np.interp(frequencies_hz, [0, *CURVE_FREQUENCIES_HZ], [0, *phase_rad])
            level = np.interp(frequencies_hz, CURVE_FREQUENCIES_HZ, level_db) * np.log(10) / 20
            ratios.append(level + 1j * (phase + 2e-6 * np.pi * lead_us * frequencies_hz))
        halves = np.exp(np.array(ratios)[:, None] * np.array([[0.5], [-0.5]]))
        responses = halves / np.linalg.norm(halves, axis=1, keepdims=True)
        return np.asarray(responses * np.array([[1], [-1 if self.inverted else 1]]))

    def diffuse_field(self, frequencies_hz: Floats) -> Floats:
        """Over a sphere, the sine of the angle off the middle plane is spread evenly."""
        azimuths_deg = np.degrees(np.arcsin(np.linspace(-0.99, 0.99, 100)))
        return np.asarray(packed_outer(self.responses(frequencies_hz, azimuths_deg)).mean(axis=0))


def _terms(azimuths_deg: Floats) -> Floats:
    sine = np.sin(np.radians(azimuths_deg))
    return np.stack([np.ones_like(sine), sine, sine**2, sine**3], axis=1)
