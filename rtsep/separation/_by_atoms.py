"""Separation with no direction to go by: the speech network, and the L1 code over the present sounds' atoms."""

import math
from collections.abc import Sequence

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32
from rtsep.dsp.stft import Transform
from rtsep.separation.code import TOP_HZ, on_grid
from rtsep.separation.solver import L1Solver
from rtsep.separation.targets import NamedTarget

SPARSITY = 0.01
UNKNOWN_HANDICAP = 0.7
"""Generic atoms fit anything, so they must fit clearly better to take a sound away."""
WEIGHT_POWER = -0.35
MASK_POWER = 1.6
STEADY_SECONDS = 0.6
STEADY_HEADROOM = 1.4


class AtomSeparator:
    def __init__(self, transform: Transform) -> None:
        self._frequencies_hz = transform.frequencies_hz
        self._bins = int(np.sum(self._frequencies_hz <= TOP_HZ))
        self._generic = on_grid(bundled_arrays("atoms.npz")["atoms"], self._frequencies_hz)
        self._step = 1 - math.exp(-transform.hop_seconds / STEADY_SECONDS)
        self._sounds: list[NamedTarget] = []
        self._is_active = np.zeros(0, bool)
        self._usual: dict[int, Float32] = {}

    def set_sounds(self, sounds: Sequence[NamedTarget]) -> None:
        self._is_active = np.array([not sound.is_inactive for sound in sounds], bool)
        sounds = [sound for sound in sounds if not sound.is_inactive]
        changed = [sound.key for sound in sounds] != [sound.key for sound in self._sounds]
        self._sounds = list(sounds)
        self._usual = {
            sound.key: self._usual[sound.key] for sound in sounds if sound.steady and sound.key in self._usual
        }
        if changed and sounds:
            self._rebuild()

    def separate(self, spectrum: Float32, speech_gains: Float32, least_gain: float) -> Float32:
        """Each sound's part (sounds, 4, bins) of a spectrum (4, bins).

        The voices share what is speech, and the other sounds the rest. What no sound takes stays in the voices,
        at `least_gain`.
        """
        images = np.zeros((len(self._is_active), *spectrum.shape), np.float32)
        if not self._sounds:
            return images
        voices = np.array([sound.is_voice for sound in self._sounds])
        masks = np.ones((1, len(speech_gains)), np.float32) if voices.tolist() == [True] else self._masks(spectrum)
        if voices.any():
            masks[~voices] *= 1 - speech_gains
            unclaimed = 1 - speech_gains - masks[~voices].sum(axis=0)
            masks[voices] *= (speech_gains + np.float32(least_gain) * unclaimed) / masks[voices].sum(axis=0)
        images[self._is_active] = masks[:, None] * spectrum
        return images

    def _masks(self, spectrum: Float32) -> Float32:
        magnitudes = np.sqrt(np.sum(spectrum[:, : self._bins] ** 2, axis=0))
        code = self._solver.solve((self._correlate @ magnitudes).astype(np.float64))
        amplitudes = (self._members * code.astype(np.float32)) @ self._atoms
        amplitudes += np.float32(1e-6 * amplitudes.max() + 1e-20)
        unsteady = [row for row in range(len(amplitudes)) if row >= len(self._sounds) or not self._sounds[row].steady]
        for row, sound in enumerate(self._sounds):
            if sound.steady and unsteady:
                usual = self._usual.setdefault(sound.key, amplitudes[row].copy())
                excess = np.maximum(amplitudes[row] - STEADY_HEADROOM * usual, 0)
                usual += self._step * (np.minimum(amplitudes[row], 4 * usual) - usual)
                amplitudes[row] -= excess
                others = amplitudes[unsteady].mean(axis=1, keepdims=True)
                amplitudes[unsteady] += excess * (others / others.sum())
        powers = (amplitudes / amplitudes.max()) ** MASK_POWER + np.float32(1e-20)
        return np.asarray(powers[: len(self._sounds)] / powers.sum(axis=0))

    def _rebuild(self) -> None:
        groups = [on_grid(s.atoms, self._frequencies_hz) if len(s.atoms) else self._generic for s in self._sounds]
        if all(len(sound.atoms) for sound in self._sounds):
            groups.append(self._generic)
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        atoms = np.concatenate(groups)
        weights = (atoms[:, : self._bins].mean(axis=0) + 1e-4) ** WEIGHT_POWER
        columns = atoms[:, : self._bins] * weights
        lengths = np.linalg.norm(columns, axis=1, keepdims=True) + 1e-20
        columns /= lengths
        self._solver = L1Solver(columns @ columns.T, SPARSITY)
        handicaps = np.where(owners < len(self._sounds), 1, UNKNOWN_HANDICAP).astype(np.float32)
        self._correlate = columns * weights * handicaps[:, None]
        self._atoms = atoms / lengths
        self._members = (owners == np.arange(len(groups))[:, None]).astype(np.float32)
