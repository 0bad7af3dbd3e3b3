"""The sounds, dictionaries and measure that the experiments of Asari, Pearlmutter and Zador (2006) share."""

from functools import cache
from typing import NamedTuple

import numpy as np
from matplotlib.axis import Axis
from scipy import optimize, signal

from rtsep.dsp.arrays import Floats
from rtsep.papers.asari import _one_ear as one_ear
from rtsep.papers.asari._one_ear import BANDS_HZ, OneEar
from rtsep.rigs.builtin import kemar
from rtsep.separation.code import SPARSITY
from rtsep.separation.nmf import best_atoms
from rtsep.separation.solver import L1Solver
from rtsep.simulation.sources import LONG_VOICES, whole_source
from rtsep.what.features import unit_rows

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
MISFIT = (
    "Below 4 kHz KEMAR's ear tells directions apart mostly by a few dB, and hardly at all under 500 Hz. Fifteen atoms "
    "miss more than that of an unheard note, and the programme spends the directions on the misfit."
)
_TAUGHT_SHARE = 2 / 3
_QUIET_SHARE = 0.2


class Recording(NamedTuple):
    atoms: Floats
    """(RANK, bands), learned from the recording's first two thirds."""
    taught: Floats
    """The sounding frames (frames, bands) that they were learned from."""
    unheard: Floats
    """The spectrogram (frames, bands) of the rest."""


@cache
def recording(name: str) -> Recording:
    spectrogram = one_ear.semitone_spectrogram(whole_source(name, one_ear.SAMPLE_RATE))
    taught, unheard = np.split(spectrogram, [round(_TAUGHT_SHARE * len(spectrogram))])
    taught = np.random.default_rng(0).permutation(_sounding(taught))[:2500]
    atoms = best_atoms(taught, RANK, iterations=500, restarts=3)
    return Recording(atoms.astype(float), taught, unheard)


def ear_for(names: tuple[str, ...], azimuths_deg: Floats = LEFT_CENTRE_RIGHT_DEG) -> OneEar:
    return OneEar(np.concatenate([recording(name).atoms for name in names]), kemar(), azimuths_deg)


def unheard_frames(name: str, count: int, rng: np.random.Generator) -> Floats:
    """Sounding frames (count, bands) of unit length that the atoms were not learned from."""
    return unit_rows(rng.choice(_sounding(recording(name).unheard), count))


def trumpet_and_two_harps(count: int, rng: np.random.Generator) -> Floats:
    """Scenes (count, NOTE_FRAMES, 3, bands) of equally loud notes, of which the last two are the very same."""
    trumpet, harp = (rng.permutation(_notes(recording(name).unheard))[:count] for name in ("trumpet", "harp"))
    return np.stack([trumpet, harp, harp], axis=2)


def as_atoms(scenes: Floats) -> Floats:
    """Scenes of `trumpet_and_two_harps` with each frame replaced by its best fit from its instrument's atoms.

    This control meets the model's premise (eq. 10) exactly, which no recording does.
    """
    fitted = np.empty_like(scenes)
    for index in np.ndindex(scenes.shape[:-1]):
        atoms = recording("harp" if index[-1] else "trumpet").atoms
        fitted[index] = optimize.nnls(atoms.T, scenes[index])[0] @ atoms
    return fitted


def sparse_codes(ear: OneEar, heard: Floats, noise_share: float) -> Floats:
    """The paper's code (..., columns) for each frame of `heard` (..., bands)."""
    return np.apply_along_axis(lambda frame: one_ear.sparse_code(ear.features, frame, noise_share), -1, heard)


def snr_db(estimates: Floats, sources: Floats) -> Floats:
    """The paper's SNR (...) of scenes (..., frames, directions, bands): the inverse of the mean relative error."""
    errors = np.sum((estimates - sources) ** 2, axis=(-3, -1)) / np.sum(sources**2, axis=(-3, -1))
    return np.asarray(-10 * np.log10(errors.mean(axis=-1)))


def best_noise_share(ear: OneEar, pilot: Floats) -> float:
    """The bound that separates the scenes `pilot` (count, frames, directions, bands) best on average."""
    heard = ear.hear(pilot)
    return max(NOISE_SHARES, key=lambda share: snr_db(ear.sources(sparse_codes(ear, heard, share)), pilot).mean())


def snrs_db(ear: OneEar, scenes: Floats, sparse: Floats) -> dict[str, Floats]:
    """The `snr_db` of `scenes` from their `sparse` codes, and from the three methods that those are set against."""
    heard = ear.hear(scenes)
    estimates = {
        "sparse": ear.sources(sparse),
        "engine's solver": ear.sources(_live_codes(ear, heard)),
        "dense": ear.sources(one_ear.dense_code(ear.features, heard)),
        "equal shares": np.repeat((heard / ear.gains.sum(axis=0))[..., None, :], len(ear.gains), axis=-2),
    }
    return {kind: snr_db(estimate, scenes) for kind, estimate in estimates.items()}


def tick_octaves(axis: Axis) -> None:
    """Name the octaves on an axis that counts SEMITONES."""
    axis.set_ticks(SEMITONES[::12], [f"{hz:.0f}" for hz in BANDS_HZ[::12]])


def _live_codes(ear: OneEar, heard: Floats) -> Floats:
    return np.apply_along_axis(L1Solver(ear.features.T @ ear.features, SPARSITY).solve, -1, heard @ ear.features)


def _sounding(spectrogram: Floats) -> Floats:
    lengths = np.linalg.norm(spectrogram, axis=1)
    return np.asarray(spectrogram[lengths > _QUIET_SHARE * np.sqrt(np.mean(lengths**2))])


def _notes(spectrogram: Floats) -> Floats:
    rises = np.maximum(spectrogram[4:] - spectrogram[:-4], 0).sum(axis=1)[:-NOTE_FRAMES]
    starts = signal.find_peaks(rises, height=0.2 * rises.max(), distance=NOTE_FRAMES)[0]
    notes = spectrogram[starts[:, None] + np.arange(NOTE_FRAMES)]
    return np.asarray(notes / np.sqrt(np.mean(np.sum(notes**2, axis=2), axis=1))[:, None, None])
