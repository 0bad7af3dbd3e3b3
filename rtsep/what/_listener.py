"""Presence in one signal: the mixture, or one stream."""

import math

import numpy as np

from rtsep._arrays import Floats, Integers
from rtsep.what._features import STEP_SECONDS, unit_rows
from rtsep.what._front_end import TAPS, Fields
from rtsep.what._presence import Dictionary, presence_for
from rtsep.what._restlessness import Restlessness

MEMORY_SECONDS = 0.25
RIDGE = 0.2
QUIET_SHARE = 0.2
PEAK_SECONDS = 1.5


class Leveller:
    """Scales frames to near unit length. Those far below the recent peak stay short, and so count for less."""

    def __init__(self) -> None:
        self._fade = math.exp(-STEP_SECONDS / PEAK_SECONDS)
        self._peak = 0.0

    def __call__(self, frame: Floats) -> Floats:
        power = float(frame @ frame)
        self._peak = max(power, self._fade * self._peak, 1e-30)
        return frame / math.sqrt(power + QUIET_SHARE * self._peak)


class Coding:
    """Receptive fields, and the templates (count, bands) as they look through them."""

    def __init__(self, fields: Fields, templates: Floats) -> None:
        self.fields = fields
        # Templates hold still, so the temporal field only scales them.
        self.dictionary = Dictionary(unit_rows(templates @ fields.spectral.T).astype(np.float32))


class Listener:
    def __init__(self, dictionary: Dictionary, owners: Integers) -> None:
        """`owners` (atoms,) gives each atom's label, in rising order."""
        self._owners = owners
        self._fade = math.exp(-STEP_SECONDS / MEMORY_SECONDS)
        self.presence = presence_for(dictionary, RIDGE, self._fade)
        self._history = np.zeros((TAPS, dictionary.atoms.shape[1]))
        self._level = Leveller()
        self._energy = 0.0
        self.restlessness = Restlessness(dictionary.atoms.shape[1])

    def hear(self, frame: Floats, coding: Coding, weight: float = 1.0) -> None:
        """Take a centred frame (bands,). `weight` from 0 to 1 says how much it should count."""
        self._history[1:], self._history[0] = self._history[:-1], frame
        coded = weight * self._level(coding.fields.spectral @ (coding.fields.temporal @ self._history))
        # A trace of signal keeps fading sums out of the slow subnormal range in silence.
        coded[0] += 1e-6
        self.presence.dictionary = coding.dictionary
        self.presence.update(coded.astype(np.float32))
        energy = float(coded @ coded)
        self._energy = self._fade * self._energy + energy
        self.restlessness.update(frame, energy**2)

    def shares(self) -> Floats:
        """For each label, the share Σ θ·b of the energy that it explains."""
        return np.bincount(self._owners, self.presence.theta * self.presence.energies) / (self._energy + 1)

    def parameters(self) -> tuple[Floats, Floats]:
        """For each label, the θ of its atom that explains most, and the standard deviation of that θ."""
        explained = self.presence.theta * self.presence.energies
        order = np.lexsort((self.presence.energies, explained, self._owners))
        best = order[np.cumsum(np.bincount(self._owners)) - 1]
        unexplained = max(0.0, 1 - float(explained.sum()) / (self._energy + 1))
        return self.presence.theta[best], self.presence.deviations(unexplained)[best]
