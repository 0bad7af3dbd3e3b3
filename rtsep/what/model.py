"""What the engine knows of one sound, and how that is drawn from its lessons."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
import soxr

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.spectrogram import magnitude_spectrogram
from rtsep.separation.nmf import ATOM_FREQUENCIES_HZ, learn_atoms
from rtsep.speech.similarity import Embedding
from rtsep.what._restlessness import restlessness
from rtsep.what.everyday.network import Yamnet
from rtsep.what.features import BAND_EDGES_HZ, STEP_SECONDS, Bands, centred, unit_rows
from rtsep.what.lesson import Lesson

MODEL_VERSION = 1
"""Raise this when features or atoms change. Libraries then rebuild their models from their lessons."""
SEPARATION_ATOMS = 12
FEWEST_TEMPLATES, MOST_TEMPLATES = 3, 24
CALM_TEMPLATES_PER_SECOND, RESTLESS_TEMPLATES_PER_SECOND = 0.5, 3.3
SILENCE_DB = 30.0
STEADY_RANGE_DB, STEADY_SECONDS = 10.0, 1.5
_RATE = 16000
_MOST_FRAMES = 2500


@dataclass(frozen=True, eq=False)
class SoundModel:
    label: str
    templates: Float32
    """Typical band levels, (count, FEATURE_COUNT): iCPA's atoms before the efficient code."""
    atoms: Float32
    """NMF atoms for the L1 code, (count, 513). A class has none: the generic atoms are its own."""
    steady: bool = False
    """Whether its level hardly changes."""
    taught: bool = True
    """False for a bundled sound."""
    lowest_rate: int = 16000
    """The lowest sample rate among its lessons. Nothing is known of it above half of that."""
    speaker_embedding: Embedding | None = None
    """If its lessons are of someone talking."""
    lessons: Sequence[Lesson] = ()
    everyday: Yamnet | None = None
    """For a label that only the everyday model knows. It then has no templates and no atoms."""

    @property
    def is_class(self) -> bool:
        """Whether it stands for many sources, as `speech` does. The speech network then finds it."""
        return len(self.atoms) == 0 and not self.everyday

    @property
    def is_speech(self) -> bool:
        """Whether it is that class, or a taught voice."""
        return self.is_class or self.speaker_embedding is not None


def sounding_spectra(audio: Floats, sample_rate: int) -> Float32:
    """Power spectra (frames, 513) of a lesson (frames, channels), without its silences."""
    resampled = soxr.resample(audio - audio.mean(axis=0), sample_rate, _RATE)
    power = np.sum([magnitude_spectrogram(channel, _RATE, STEP_SECONDS) ** 2 for channel in resampled.T], axis=0)
    top_hz = 0.45 * sample_rate
    if top_hz < BAND_EDGES_HZ[-1]:  # what lay above the lesson's band is unknown, not silent
        edge = power[:, (0.8 * top_hz < ATOM_FREQUENCIES_HZ) & (top_hz >= ATOM_FREQUENCIES_HZ)].mean(axis=1)
        above = top_hz < ATOM_FREQUENCIES_HZ
        power[:, above] = edge[:, None] * (top_hz / ATOM_FREQUENCIES_HZ[above]) ** 4
    loudness = power[:, BAND_EDGES_HZ[0] <= ATOM_FREQUENCIES_HZ].sum(axis=1)
    loud = np.sort(loudness)[-min(len(loudness), 4)]
    sounding = power[loudness > loud * 10 ** (-SILENCE_DB / 10)]
    return np.asarray(sounding / (loud + 1e-30), np.float32)


def learn_model(label: str, lessons: Sequence[Float32], *, class_templates: int = 0) -> SoundModel:
    """A model from each lesson's `sounding_spectra`. With `class_templates`, a class of that many templates."""
    power = np.concatenate(lessons)
    levels = Bands(ATOM_FREQUENCIES_HZ).levels(power)
    if class_templates:
        return SoundModel(label, _typical(levels, class_templates), np.zeros((0, power.shape[1]), np.float32))
    stride = len(power) // _MOST_FRAMES + 1
    steady = all(_is_steady(lesson) for lesson in lessons)
    atoms = learn_atoms(np.sqrt(power[::stride]), SEPARATION_ATOMS, iterations=40)
    return SoundModel(label, _typical(levels[::stride], _template_count(levels)), atoms, steady)


def _is_steady(power: Float32) -> bool:
    low, high = np.percentile(power.sum(axis=1), [3, 97])
    return bool(high < low * 10 ** (STEADY_RANGE_DB / 10)) and len(power) * STEP_SECONDS > STEADY_SECONDS


def _template_count(levels: Float32) -> int:
    """A voice needs many templates to be told from other voices. A steady sound does best with few."""
    degree = restlessness(centred(levels[:_MOST_FRAMES].astype(np.float64)))
    per_second = np.interp(degree, [0, 1], [CALM_TEMPLATES_PER_SECOND, RESTLESS_TEMPLATES_PER_SECOND])
    return int(np.clip(len(levels) * STEP_SECONDS * per_second, FEWEST_TEMPLATES, MOST_TEMPLATES))


def _typical(levels: Float32, count: int) -> Float32:
    """Spherical k-means. Frames are compared by their detail, as the efficient code will see them."""
    detail = unit_rows(centred(levels - 0.8 * scipy.ndimage.gaussian_filter1d(levels, 6, axis=1)))
    weights = np.linalg.norm(levels, axis=1)
    rng = np.random.default_rng(0)
    centres = unit_rows(weights @ detail)[None]
    while len(centres) < min(count, len(levels)):
        probabilities = weights * np.maximum(1 - (detail @ centres.T).max(axis=1), 1e-6).astype(np.float64)
        centres = np.concatenate([centres, detail[rng.choice(len(detail), 1, p=probabilities / probabilities.sum())]])
    for _ in range(15):
        members = (detail @ centres.T).argmax(axis=1) == np.arange(len(centres))[:, None]
        members = members[members.any(axis=1)]
        centres = unit_rows((members * weights) @ detail)
    return unit_rows(members @ levels).astype(np.float32)
