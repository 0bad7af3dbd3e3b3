"""Splits each frame: by direction, and then what is left by the atoms of known sounds."""

from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.frame import Frame
from rtsep.dsp.stft import Transform
from rtsep.rigs.bank import Guess, UnevenRig
from rtsep.rigs.builtin import kemar
from rtsep.separation._by_atoms import AtomSeparator
from rtsep.separation.separator import Separator
from rtsep.separation.targets import Targets


class Images(NamedTuple):
    """The arrays are only lent."""

    spectra: Float32
    """(1 + sources, 4, bins): the background, then the placed sources, then the named ones."""
    noise_floor: Float32
    """The steady power under the input, by cell."""


class Splitter:
    """The stage. Without `refines` the second stage is left out, which a pass that only finds sources can spare."""

    def __init__(self, transform: Transform, guess: Guess | None, *, refines: bool = True) -> None:
        self.separator = Separator(transform, UnevenRig(*guess) if guess else kemar())
        self._transform, self._guess, self._refines = transform, guess, refines
        self._by_atoms = AtomSeparator(transform)
        self._targets = Targets()

    def step(self, frame: Frame, guess: Guess | None, targets: Targets) -> Images:
        separator = self.separator
        if guess and guess is not self._guess:
            self._guess = guess
            separator.set_rig(UnevenRig(*guess), {target.key: target.azimuth_deg for target in targets.placed})
        if targets is not self._targets:
            self._targets = targets
            separator.set_sources(targets.placed)
            self._by_atoms.set_sounds(targets.named)
        spectra = separator.separate(frame.spectrum)
        if self._refines:
            separator.refine(frame.history, frame.spectrum)
        if targets.named:
            spectra = np.concatenate([spectra, self._by_atoms.separate(spectra[0])])
        return Images(spectra, separator.noise.power)

    def noise_mean_square(self) -> float:
        return self._transform.mean_square(self.separator.noise.power * self.separator.cells.widths)
