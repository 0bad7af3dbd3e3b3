"""The separation as published (Asari, Pearlmutter and Zador 2006): one ear, semitone bands, a linear programme."""

import numpy as np
from scipy import fft, optimize

from rtsep.dsp.arrays import Floats
from rtsep.errors import RtsepError
from rtsep.rigs.rig import Rig

SAMPLE_RATE = 8000
FRAME_SECONDS = 0.005
BANDS_HZ = 55 * 2 ** (np.arange(75) / 12)
_ACTIVE_SHARE_OF_PEAK = 1e-6


def semitone_spectrogram(audio: Floats) -> Floats:
    """Magnitudes (frames, bands) of `audio` at SAMPLE_RATE. Each band falls to zero at its neighbours' centres."""
    hop = round(FRAME_SECONDS * SAMPLE_RATE)
    # The padding keeps the lowest band's ringing from wrapping round.
    frames = fft.next_fast_len((len(audio) + SAMPLE_RATE) // hop)
    spectrum = fft.rfft(audio, frames * hop)[1:]
    semitones = 12 * np.log2(fft.rfftfreq(frames * hop, 1 / SAMPLE_RATE)[1:] / BANDS_HZ[0])
    folded = np.zeros((len(BANDS_HZ), frames), complex)
    for band, row in enumerate(folded):
        bins = np.arange(*np.searchsorted(semitones, [band - 1, band + 1]))
        np.add.at(row, bins % frames, spectrum[bins] * np.cos(np.pi / 2 * (semitones[bins] - band)) ** 2)
    return np.asarray(np.abs(fft.ifft(folded))[:, : len(audio) // hop].T * 2 / hop)


def sparse_code(features: Floats, observed: Floats, noise_share: float = 0.0) -> Floats:
    """The c (columns,) of least ‖c‖₁ with ‖Dc − y‖₁ ≤ β = `noise_share` ‖y‖₁ (eq. 1 and 2; eq. 14 for β = 0).

    `features` is D, (rows, columns). As in the paper, c may be negative.
    """
    rows, columns = features.shape
    scale = np.abs(observed).sum()
    if scale == 0:
        return np.zeros(columns)
    is_noise = np.repeat([0.0, 1.0], [2 * columns, 2 * rows])
    result = optimize.linprog(
        1 - is_noise,
        A_ub=is_noise[None],
        b_ub=[noise_share],
        A_eq=np.hstack([features, -features, np.eye(rows), -np.eye(rows)]),
        b_eq=observed / scale,
        method="highs-ds",
        options={"presolve": False},
    )
    if result.x is None:
        raise RtsepError(f"no code explains the observation within the noise bound: {result.message}")
    return np.asarray(scale * (result.x[:columns] - result.x[columns : 2 * columns]))


def dense_code(features: Floats, observed: Floats) -> Floats:
    """The c (..., columns) of least ‖c‖₂ with Dc = y, for y (..., rows): the pseudoinverse (eq. 15)."""
    return np.asarray(observed @ np.linalg.pinv(features).T)


def active(codes: Floats) -> Floats:
    """1 where a unit of `codes` (..., columns) is above the solver's rounding, else 0."""
    return np.asarray(np.abs(codes) > _ACTIVE_SHARE_OF_PEAK * np.abs(codes).max(axis=-1, keepdims=True), float)


def receptive_fields(features: Floats, code: Floats) -> Floats:
    """The linear encoder (columns, rows) that holds while the same units are active as in `code` (eq. 16 and 17)."""
    used = np.flatnonzero(active(code))
    fields = np.zeros(features.shape[::-1])
    fields[used] = np.linalg.pinv(features[:, used])
    return fields


class OneEar:
    """Atoms q (count, bands) from each of several directions, as a rig's left ear hears them."""

    def __init__(self, atoms: Floats, rig: Rig, azimuths_deg: Floats) -> None:
        self._atoms = atoms
        self.gains: Floats = np.abs(rig.responses(BANDS_HZ, azimuths_deg)[:, 0])
        """|h|, (directions, bands)."""
        filtered = self.gains[:, None] * atoms
        self._lengths = np.linalg.norm(filtered, axis=-1)
        self.features: Floats = (filtered / self._lengths[..., None]).reshape(-1, len(BANDS_HZ)).T
        """D, (bands, directions · count): d = h ∗ q (eq. 11) at unit length, so that no direction comes cheaper."""

    def hear(self, sources: Floats) -> Floats:
        """y (..., bands) for one spectrum from each direction, (..., directions, bands) (eq. 7)."""
        return np.asarray(np.sum(self.gains * sources, axis=-2))

    def sources(self, codes: Floats) -> Floats:
        """The spectra (..., directions, bands) that `codes` (..., columns) stand for, before the head (eq. 10)."""
        return np.asarray(codes.reshape(*codes.shape[:-1], *self._lengths.shape) / self._lengths @ self._atoms)
