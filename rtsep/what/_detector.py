"""Presence in one signal: the mixture, or one stream."""

import math

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import energy, project
from rtsep.what.features import STEP_SECONDS, unit_rows
from rtsep.what.front_end import TAPS, Fields
from rtsep.what.presence import Dictionary, presence_for

MEMORY_SECONDS = 0.25
RIDGE = 0.2
QUIET_SHARE = 0.2
PEAK_SECONDS = 1.5
_PEAK_FADE = math.exp(-STEP_SECONDS / PEAK_SECONDS)


@kernel
def levelled(frame: Floats, peak: Floats) -> Floats:
    """Scale a frame to near unit length. One far below the recent `peak` power (1,) stays short, so counts less."""
    power = energy(frame)
    peak[0] = max(power, _PEAK_FADE * peak[0], 1e-30)
    scaled, scale = np.empty_like(frame), 1 / math.sqrt(power + QUIET_SHARE * peak[0])
    for band in range(len(frame)):
        scaled[band] = scale * frame[band]
    return scaled


class Coding:
    """Receptive fields, and the templates (count, bands) as they look through them."""

    def __init__(self, fields: Fields, templates: Floats) -> None:
        self.fields = fields
        self.spectral: Float32 = np.ascontiguousarray(fields.spectral, np.float32)
        # Templates hold still, so the temporal field only scales them.
        self.dictionary = Dictionary(unit_rows(templates.astype(np.float32) @ self.spectral.T))


class Detector:
    def __init__(self, dictionary: Dictionary, owners: Integers) -> None:
        """`owners` (atoms,) gives each atom's label, in rising order."""
        self._owners = owners
        self._fade = math.exp(-STEP_SECONDS / MEMORY_SECONDS)
        self.presence = presence_for(dictionary, RIDGE, self._fade)
        self._history = np.zeros((TAPS, dictionary.atoms.shape[1]))
        self._peak = np.zeros(1)
        self._energy = 0.0
        self._unsolved: list[Float32] = []

    def hear(self, frame: Floats, coding: Coding, weight: float = 1.0) -> None:
        """Take a centred frame (bands,). `weight` from 0 to 1 says how much it should count."""
        coded, heard = _encode(frame, coding.fields.temporal, coding.spectral, weight, self._history, self._peak)
        self.presence.dictionary = coding.dictionary
        self._unsolved.append(coded)
        self._energy = self._fade * self._energy + heard

    def solve(self) -> Floats:
        """Bring θ up to the frames heard. Returns each label's share Σ θ·b of the energy."""
        unsolved, self._unsolved = self._unsolved, []
        self.presence.update(unsolved[0] if len(unsolved) == 1 else np.array(unsolved))
        return _shares(self.presence.theta, self.presence.energies, self._owners, self._energy + 1)

    def parameters(self) -> tuple[Floats, Floats]:
        """For each label, the θ of its atom that explains most, and the standard deviation of that θ."""
        best = _best_atoms(self.presence.theta, self.presence.energies, self._owners)
        unexplained = max(0.0, 1 - float(self.presence.theta @ self.presence.energies) / (self._energy + 1))
        return self.presence.theta[best], self.presence.deviations(unexplained)[best]


@kernel
def _encode(
    frame: Floats,
    temporal: Floats,
    spectral: Float32,
    weight: float,
    history: Floats,
    peak: Floats,
) -> tuple[Float32, float]:
    """The frame through the receptive fields, and its energy. `history` (TAPS, bands) has the newest frame first."""
    smoothed, coded = np.zeros(len(frame), np.float32), np.empty(len(frame), np.float32)
    for tap in range(len(history) - 1, -1, -1):
        newer = history[tap - 1] if tap else frame
        for band in range(len(frame)):
            history[tap, band] = newer[band]
            smoothed[band] += temporal[tap] * newer[band]
    project(spectral, smoothed, coded)
    coded = levelled(coded, peak)
    for band in range(len(coded)):
        coded[band] *= weight
    # A trace of signal keeps fading sums out of the slow subnormal range in silence.
    coded[0] += 1e-6
    return coded, energy(coded)


@kernel
def _shares(theta: Floats, energies: Floats, owners: Integers, whole: float) -> Floats:
    shares = np.zeros(owners[-1] + 1)
    for atom in range(len(owners)):
        if theta[atom]:
            shares[owners[atom]] += theta[atom] * energies[atom] / whole
    return shares


@kernel
def _best_atoms(theta: Floats, energies: Floats, owners: Integers) -> Integers:
    best = np.full(owners[-1] + 1, -1)
    for atom in range(len(owners)):
        rival = best[owners[atom]]
        own, rivals = theta[atom] * energies[atom], theta[rival] * energies[rival]
        if rival < 0 or own > rivals or (own == rivals and energies[atom] >= energies[rival]):
            best[owners[atom]] = atom
    return best
