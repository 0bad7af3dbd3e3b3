"""Splits each frame: by direction, then by what is speech, and what is left by the atoms of known sounds."""

from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.frame import Frame
from rtsep.dsp.kernel import kernel
from rtsep.dsp.stft import Transform
from rtsep.rigs.bank import Guess, UnevenRig
from rtsep.rigs.builtin import kemar
from rtsep.separation._by_atoms import AtomSeparator
from rtsep.separation.separator import Separator
from rtsep.separation.targets import Targets
from rtsep.speech.denoiser import Speech

_VOICE_HZ = (100.0, 5000.0)


class Images(NamedTuple):
    """The arrays are only lent."""

    spectra: Float32
    """(1 + sources, 4, bins): the background, then the placed sources, then the named ones."""
    noise_floor: Float32
    """The steady power under the input, by cell."""
    noise_power: float
    """Its sum over all bins."""
    powers: list[list[float]]
    """(2, 1 + sources): each image's power before any cleaning, and the part of that which is speech."""
    speech_probability: float
    """Of speech, in the input."""
    speech_gains: Float32
    """The part of each bin of the input that is speech."""


class SeparationStage:
    """The stage. Without `beamforms` it ends at the Wiener filter, which a pass that only finds sources can spare."""

    def __init__(
        self, transform: Transform, guess: Guess | None, cleaning_db: float, *, beamforms: bool = True
    ) -> None:
        self.separator = Separator(transform, UnevenRig(*guess) if guess else kemar())
        self.cleaning_db = cleaning_db
        self._guess, self._beamforms = guess, beamforms
        self._by_atoms = AtomSeparator(transform)
        self._targets = Targets()
        self._voice_bins: list[int] = np.searchsorted(transform.frequencies_hz, _VOICE_HZ).tolist()

    def step(self, frame: Frame, speech: Speech, guess: Guess | None, targets: Targets) -> Images:
        separator, least_gain = self.separator, 10 ** (-self.cleaning_db / 20)
        if guess and guess is not self._guess:
            self._guess = guess
            separator.set_rig(UnevenRig(*guess), {target.key: target.azimuth_deg for target in targets.placed})
        if targets is not self._targets:
            self._targets = targets
            separator.set_sources(targets.placed)
            self._by_atoms.set_sounds(targets.named)
        spectra = separator.separate(frame.spectrum, speech.gains)
        if self._beamforms:
            separator.refine(frame.history, frame.spectrum)
        if targets.named:
            spectra = np.concatenate([spectra, self._by_atoms.separate(spectra[0], speech.gains, least_gain)])
            spectra[0] -= spectra[-len(targets.named) :].sum(axis=0)
        powers = _powers(spectra, speech.gains, *self._voice_bins).tolist()
        if self.cleaning_db:
            separator.clean(frame.spectrum, speech.gains, least_gain, spectra)
        noise_power = float(separator.noise.power @ separator.cells.widths)
        return Images(spectra, separator.noise.power, noise_power, powers, speech.probability, speech.gains)

    def no_images(self) -> Images:
        """What stands for the last result, before the first hop."""
        nothing = np.zeros((1, 4, 0), np.float32)
        return Images(nothing, self.separator.noise.power, 0.0, [[0.0], [0.0]], 0.0, nothing[0, 0])


@kernel
def _powers(spectra: Float32, gains: Float32, first_bin: int, end_bin: int) -> Floats:
    powers, own_gains = np.zeros((2, len(spectra))), gains[first_bin:end_bin]
    for k in range(len(spectra)):
        whole = spoken = np.float32(0)
        for row in range(4):
            image = spectra[k, row, first_bin:end_bin]
            for f in range(len(image)):
                whole, spoken = whole + image[f] * image[f], spoken + own_gains[f] * image[f] * image[f]
        powers[0, k], powers[1, k] = whole, spoken
    return powers
