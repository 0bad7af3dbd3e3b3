"""One example of a sound, as a library keeps it."""

import unicodedata
from dataclasses import dataclass

import numpy as np
import scipy
import soxr
from numpy.typing import ArrayLike, NDArray

from rtsep.dsp.arrays import Floats
from rtsep.errors import InputError
from rtsep.text.typed import unescaped

LONGEST_LABEL = 200
MOST_LESSON_SECONDS = 60
HIGHEST_LESSON_RATE = 48000
_SILENT_PEAK = 5e-5
_FEW_VALUES = 8
_SHORTEST_SILENCE_FRAMES = 32
_SILENCE_DB = 45.0
_PIECE_SECONDS = 0.05
_KEPT_AROUND_PIECES = 5
_SHORT_SECONDS = 0.5
_CLIPPED_SHARE = 0.001


@dataclass(frozen=True, eq=False)
class Lesson:
    """Audio itself, so that a later release with other features can learn from it again."""

    samples: NDArray[np.int16]
    """(frames, one or two channels), scaled to full scale."""
    sample_rate: int
    rig: str | None = None
    """What it was recorded with, if the user said."""

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.sample_rate


def checked_label(label: str) -> str:
    """A label is any printable text on one line. Its accents are composed, and its padding is dropped."""
    label = unescaped(label)
    if any(unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") for char in label):
        raise InputError(f"the label {label!r} has a tab, a line break or another unprintable character")
    cleaned = unicodedata.normalize("NFC", label).strip()
    if not 1 <= len(cleaned) <= LONGEST_LABEL:
        raise InputError(f"a label needs from 1 to {LONGEST_LABEL} characters, not {len(cleaned)}")
    return cleaned


def make_lesson(audio: ArrayLike, sample_rate: int, rig: str | None) -> tuple[Lesson, list[str]]:
    """A lesson without its long silences, and warnings about it. Silence alone raises `InputError`."""
    samples = np.asarray(audio)
    samples = samples[:, None] if samples.ndim == 1 else samples
    if samples.dtype.kind != "f" or samples.ndim != 2 or samples.shape[1] not in (1, 2):
        raise InputError(f"a lesson must be floats (frames, one or two channels), not {samples.dtype} {samples.shape}")
    if sample_rate < 1000:
        raise InputError(f"a sample rate of {sample_rate} Hz is too low for a lesson")
    warnings = [] if np.isfinite(samples).all() else ["its NaN or infinite samples became silence"]
    samples = np.nan_to_num(samples, nan=0, posinf=0, neginf=0)
    if not len(samples) or _is_silent(samples):
        raise InputError("it is silent, so there is nothing to learn from it")
    at_peak = np.abs(samples) >= 0.9999 * np.abs(samples).max()
    if np.mean(at_peak[2:] & at_peak[1:-1] & at_peak[:-2]) > _CLIPPED_SHARE if len(samples) > 2 else False:
        warnings.append("it is clipped; record it again with less gain")
    samples, sounding_seconds = _without_silences(without_offset(samples), sample_rate)
    if sounding_seconds < _SHORT_SECONDS:
        warnings.append(f"it sounds for only {sounding_seconds:.2f} s; a few seconds are recognised better")
    if sample_rate < 16000:
        warnings.append(f"at {sample_rate} Hz it lacks treble, so its library is listened for without treble too")
    if len(samples) > MOST_LESSON_SECONDS * sample_rate:
        samples = samples[: MOST_LESSON_SECONDS * sample_rate]
        warnings.append(f"only its first {MOST_LESSON_SECONDS} s of sound are kept")
    if sample_rate > HIGHEST_LESSON_RATE:
        samples, sample_rate = soxr.resample(samples, sample_rate, HIGHEST_LESSON_RATE), HIGHEST_LESSON_RATE
    return Lesson(np.rint(32767 * (samples / np.abs(samples).max())).astype(np.int16), sample_rate, rig), warnings


def without_offset(samples: Floats) -> Floats:
    """Finite samples (frames, channels) less their mean. Digital silence neither counts in it nor loses it."""
    samples = np.nan_to_num(samples, nan=0, posinf=0, neginf=0)
    is_zero = np.asarray(~samples.any(axis=1))
    sounding = ~scipy.ndimage.binary_opening(is_zero, np.ones(_SHORTEST_SILENCE_FRAMES, bool))
    if sounding.any():
        samples[sounding] -= samples[sounding].mean(axis=0, dtype=np.float64)
    return samples


def _is_silent(samples: Floats) -> bool:
    """A quiet float recording has many values within one step of 16 bits, where dither or an offset has a few."""
    centred = without_offset(samples)
    return bool(np.abs(centred).max() < _SILENT_PEAK and len(np.unique(centred)) <= _FEW_VALUES)


def _without_silences(samples: Floats, sample_rate: int) -> tuple[Floats, float]:
    """What sounds, with a quarter of a second around it, and how many seconds sound."""
    piece = round(_PIECE_SECONDS * sample_rate)
    starts = np.arange(0, len(samples), piece)
    energies = np.add.reduceat(np.square(samples, dtype=np.float64).sum(axis=1), starts)
    sounding = energies > energies.max() * 10 ** (-_SILENCE_DB / 10)
    kept = scipy.ndimage.binary_dilation(sounding, iterations=_KEPT_AROUND_PIECES)
    return samples[np.repeat(kept, piece)[: len(samples)]], min(len(samples), int(sounding.sum()) * piece) / sample_rate
