"""Separation with no direction to go by: the L1 code over the atoms of the sounds that are present."""

from collections.abc import Sequence

import numpy as np

from rtsep._arrays import Float32, Floats
from rtsep._bundled import bundled_arrays
from rtsep.separation._code import TOP_HZ, on_grid
from rtsep.separation._solver import L1Solver

SPARSITY = 0.01
UNKNOWN_HANDICAP = 0.7
WEIGHT_POWER = -0.35
MASK_POWER = 1.6


class AtomSeparator:
    def __init__(self, frequencies_hz: Floats) -> None:
        self._frequencies_hz = frequencies_hz
        self._bins = int(np.sum(frequencies_hz <= TOP_HZ))
        self._generic = on_grid(bundled_arrays("atoms.npz")["atoms"], frequencies_hz)
        self._sounds: list[Float32] = []

    def set_sounds(self, sounds: Sequence[Float32]) -> None:
        """Each sound's stored atoms (count, 513). One that has none takes the generic atoms from the background."""
        if len(sounds) == len(self._sounds) and all(new is old for new, old in zip(sounds, self._sounds, strict=True)):
            return
        self._sounds = list(sounds)
        if not sounds:
            return
        groups = [on_grid(atoms, self._frequencies_hz) if len(atoms) else self._generic for atoms in sounds]
        if all(len(atoms) for atoms in sounds):
            groups.append(self._generic)
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        atoms = np.concatenate(groups)
        weights = (atoms[:, : self._bins].mean(axis=0) + 1e-4) ** WEIGHT_POWER
        columns = atoms[:, : self._bins] * weights
        lengths = np.linalg.norm(columns, axis=1, keepdims=True) + 1e-20
        columns /= lengths
        self._solver = L1Solver(columns @ columns.T, SPARSITY)
        # Generic atoms fit anything, so they must fit clearly better to take a sound away.
        self._correlate = columns * weights * np.where(owners < len(sounds), 1, UNKNOWN_HANDICAP)[:, None].astype("f")
        self._atoms = atoms / lengths
        self._members = (owners == np.arange(len(groups))[:, None]).astype(np.float32)

    def separate(self, spectrum: Float32) -> Float32:
        """Each sound's part (sounds, 4, bins) of a spectrum (4, bins)."""
        magnitudes = np.sqrt(np.sum(spectrum[:, : self._bins] ** 2, axis=0))
        code = self._solver.solve((self._correlate @ magnitudes).astype(np.float64))
        amplitudes = (self._members * (code / (code.max() + 1e-30)).astype(np.float32)) @ self._atoms + np.float32(1e-9)
        powers = amplitudes**MASK_POWER
        return np.asarray((powers[: len(self._sounds)] / powers.sum(axis=0))[:, None] * spectrum)
