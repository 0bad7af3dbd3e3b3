"""Joins two stretches of audio (frames, channels) without a click."""

import numpy as np

from rtsep.dsp.arrays import Float32

_TIE_SHARE = 1e-9


def crossfaded(leaving: Float32, coming: Float32) -> Float32:
    """Where the two are the same, so is the result, to the bit."""
    rise = np.sin(np.linspace(0, np.pi / 2, len(leaving) + 2, dtype=np.float32)[1:-1, None]) ** 2
    return np.asarray(leaving + rise * (coming - leaving), np.float32)


def best_match(piece: Float32, audio: Float32, expected_frame: int) -> tuple[int, float]:
    """The frame of `audio` at which `piece` fits best, and the error there as a share of the piece's energy.

    Of equally good places, as in silence, it is the nearest to `expected_frame`.
    """
    short, long = piece.astype(float), audio.astype(float)
    size = 1 << len(long).bit_length()
    spectrum = (np.fft.rfft(long, size, axis=0) * np.fft.rfft(short, size, axis=0).conj()).sum(axis=1)
    products = np.fft.irfft(spectrum, size)[: len(long) - len(short) + 1]
    energies = np.concatenate([[0], np.square(long).sum(axis=1).cumsum()])
    energy = float(np.square(short).sum())
    errors = energies[len(short) :] - energies[: len(products)] - 2 * products + energy
    tie = _TIE_SHARE * energies[-1]
    best = np.flatnonzero(errors <= errors.min() + tie)
    frame = int(best[np.abs(best - expected_frame).argmin()])
    return frame, 0.0 if errors[frame] <= tie else float(errors[frame]) / max(energy, np.finfo(np.float32).tiny.item())
