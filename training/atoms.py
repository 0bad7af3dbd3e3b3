"""atoms.npz: the generic spectral atoms that every direction starts with."""

from pathlib import Path

import numpy as np

from rtsep.dsp.spectrogram import magnitude_spectrogram
from rtsep.separation.nmf import learn_atoms
from rtsep.simulation.sources import VOICES, levelled, source, source_names

ATOM_COUNT = 16
RATE = 16000


def build_atoms(presets: Path) -> None:
    excerpts = [levelled(source(name, RATE, 20 if name in VOICES else 1.5)) for name in source_names()]
    magnitudes = magnitude_spectrogram(np.concatenate(excerpts), RATE, 0.032)
    # Loud frames would otherwise take all the atoms.
    magnitudes /= np.sqrt(magnitudes.sum(axis=1, keepdims=True) + 1e-9)
    np.savez_compressed(presets / "atoms.npz", atoms=learn_atoms(magnitudes, ATOM_COUNT, iterations=300))
