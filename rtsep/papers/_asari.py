"""The sounds, dictionaries and measure that the experiments of Asari, Pearlmutter and Zador (2006) share."""

from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib.axis import Axis
from scipy import signal

from rtsep._arrays import Floats
from rtsep.rigs._builtin import kemar
from rtsep.separation import _one_ear as one_ear
from rtsep.separation._code import SPARSITY
from rtsep.separation._nmf import best_atoms
from rtsep.separation._one_ear import BANDS_HZ, OneEar
from rtsep.separation._solver import L1Solver
from rtsep.simulation._sources import LONG_VOICES, whole_source
from rtsep.what._features import unit_rows

MUSIC = ("cello", "clarinet", "trumpet", "harp", "harpsichord")
ENSEMBLES = {
    "music": MUSIC,
    "natural sounds": ("bird", "cricket", "wolf", "horse", "baby"),
    "speech": (*LONG_VOICES, "voice-reader"),
}
RANK = 15
LEFT_CENTRE_RIGHT_DEG = np.array([90.0, 0.0, -90.0])
NOISE_SHARES = (1e-1, 1e-2, 1e-3, 1e-4)
"""The paper's four values of β / ‖y‖₁."""
NOTE_FRAMES = 48
SEMITONES = np.arange(len(BANDS_HZ), dtype=float)
_TAUGHT_SHARE = 2 / 3
_QUIET_SHARE = 0.2


class Recording(NamedTuple):
    atoms: Floats
    """(RANK, bands), learned from the recording's first two thirds."""
    unheard: Floats
    """The spectrogram (frames, bands) of the rest."""


@cache
def recording(name: str, quick: bool) -> Recording:
    spectrogram = one_ear.semitone_spectrogram(whole_source(name, one_ear.SAMPLE_RATE))
    taught, unheard = np.split(spectrogram, [round(_TAUGHT_SHARE * len(spectrogram))])
    taught = np.random.default_rng(0).permutation(_sounding(taught))[: 1000 if quick else 2500]
    atoms = best_atoms(taught, RANK, iterations=200 if quick else 500, restarts=1 if quick else 3)
    return Recording(atoms.astype(float), unheard)


def ear_for(names: tuple[str, ...], quick: bool, azimuths_deg: Floats = LEFT_CENTRE_RIGHT_DEG) -> OneEar:
    return OneEar(np.concatenate([recording(name, quick).atoms for name in names]), kemar(), azimuths_deg)


def unheard_frames(name: str, count: int, quick: bool, rng: np.random.Generator) -> Floats:
    """Sounding frames (count, bands) of unit length that the atoms were not learned from."""
    return unit_rows(rng.choice(_sounding(recording(name, quick).unheard), count))


def trumpet_and_two_harps(count: int, quick: bool, rng: np.random.Generator) -> Floats:
    """Scenes (count, NOTE_FRAMES, 3, bands) of equally loud notes, of which the last two are the very same."""
    trumpet, harp = (rng.permutation(_notes(recording(name, quick).unheard))[:count] for name in ("trumpet", "harp"))
    return np.stack([trumpet, harp, harp], axis=2)


def sparse_codes(ear: OneEar, heard: Floats, noise_share: float) -> Floats:
    """The paper's code (..., columns) for each frame of `heard` (..., bands)."""
    return np.apply_along_axis(lambda frame: one_ear.sparse_code(ear.features, frame, noise_share), -1, heard)


def live_codes(ear: OneEar, heard: Floats) -> Floats:
    """The same from the engine's solver, with the engine's settings."""
    return np.apply_along_axis(L1Solver(ear.features.T @ ear.features, SPARSITY).solve, -1, heard @ ear.features)


def equal_shares(ear: OneEar, heard: Floats) -> Floats:
    """What no separation gives, (..., directions, bands): every direction gets the same spectrum."""
    return np.repeat((heard / ear.gains.sum(axis=0))[..., None, :], len(ear.gains), axis=-2)


def snr_db(estimates: Floats, sources: Floats) -> Floats:
    """The paper's SNR (...) of scenes (..., frames, directions, bands): the inverse of the mean relative error."""
    errors = np.sum((estimates - sources) ** 2, axis=(-3, -1)) / np.sum(sources**2, axis=(-3, -1))
    return np.asarray(-10 * np.log10(errors.mean(axis=-1)))


def best_noise_share(ear: OneEar, pilot: Floats) -> float:
    """The bound that separates the scenes `pilot` (count, frames, directions, bands) best on average."""
    heard = ear.hear(pilot)
    return max(NOISE_SHARES, key=lambda share: snr_db(ear.sources(sparse_codes(ear, heard, share)), pilot).mean())


def tick_octaves(axis: Axis) -> None:
    """Name the octaves on an axis that counts SEMITONES."""
    axis.set_ticks(SEMITONES[::12], [f"{hz:.0f}" for hz in BANDS_HZ[::12]])


def _sounding(spectrogram: Floats) -> Floats:
    lengths = np.linalg.norm(spectrogram, axis=1)
    return np.asarray(spectrogram[lengths > _QUIET_SHARE * np.sqrt(np.mean(lengths**2))])


def _notes(spectrogram: Floats) -> Floats:
    rises = np.maximum(spectrogram[4:] - spectrogram[:-4], 0).sum(axis=1)[:-NOTE_FRAMES]
    starts = signal.find_peaks(rises, height=0.2 * rises.max(), distance=NOTE_FRAMES)[0]
    notes = spectrogram[starts[:, None] + np.arange(NOTE_FRAMES)]
    return np.asarray(notes / np.sqrt(np.mean(np.sum(notes**2, axis=2), axis=1))[:, None, None])
