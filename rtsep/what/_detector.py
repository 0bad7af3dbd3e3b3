"""Presence in one signal: the mixture, or one stream."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import energy, project
from rtsep.what import open_set
from rtsep.what.features import STEP_SECONDS, unit_rows
from rtsep.what.front_end import TAPS, Fields
from rtsep.what.model import SoundModel
from rtsep.what.presence import Dictionary, presence_for

MEMORY_SECONDS, SLOW_SECONDS = 0.25, 1.2
RIDGE = 0.2
QUIET_SHARE = 0.2
PEAK_SECONDS = 1.5
NAMING_SECONDS, DOUBTING_STEPS = 3.0, 6.0

_PEAK_FADE = math.exp(-STEP_SECONDS / PEAK_SECONDS)
_FADES = np.exp(-STEP_SECONDS / np.array([MEMORY_SECONDS, SLOW_SECONDS])).astype(np.float32)
_QUICK_FADE = float(_FADES[0])
_ROWS_AT_ONCE = 600


@kernel
def levelled(frame: Floats, peak: Floats) -> Floats:
    """Scale a frame to near unit length. One far below the recent `peak` power (1,) stays short, so counts less."""
    power = energy(frame)
    peak[0] = max(power, _PEAK_FADE * peak[0], 1e-30)
    scaled, scale = np.empty_like(frame), 1 / math.sqrt(power + QUIET_SHARE * peak[0])
    for band in range(len(frame)):
        scaled[band] = scale * frame[band]
    return scaled


class Coding(NamedTuple):
    """Receptive fields, and the templates as they look through them."""

    fields: Fields
    spectral: Float32
    dictionary: Dictionary
    cohort: Float32
    starts: Integers
    """Where each label's atoms start, and where the last one's end."""
    traits: Float32


def coding_in_steps(
    fields: Fields, models: Sequence[SoundModel], templates: Float32, cohort: Float32, traits: Float32 | None
) -> Iterator[Coding | None]:
    """None, until the last step gives the result. No step is long, however large the library."""
    spectral, atoms = np.ascontiguousarray(fields.spectral, np.float32), np.empty_like(templates)
    for start in range(0, len(templates), _ROWS_AT_ONCE):
        yield None
        # Templates hold still, so the temporal field only scales them.
        atoms[start : start + _ROWS_AT_ONCE] = unit_rows(templates[start : start + _ROWS_AT_ONCE] @ spectral.T)
    yield None
    others, starts = unit_rows(cohort @ spectral.T), np.cumsum([0, *(len(model.templates) for model in models)])
    traits = open_set.traits_of(models, atoms, others, starts) if traits is None else traits
    yield Coding(fields, spectral, Dictionary(atoms), others, starts, traits)


class Detector:
    def __init__(self, coding: Coding) -> None:
        self.presence = presence_for(coding.dictionary, RIDGE, _QUICK_FADE)
        self.candidates, self.features = np.zeros(0, np.int64), np.zeros((0, open_set.INPUT_COUNT), np.float32)
        """What was judged last."""
        self.fresh_energy = 0.0
        """Of the frames that were solved last."""
        bands = len(coding.spectral)
        self._coding = coding
        self._history, self._peak = np.zeros((TAPS, bands)), np.zeros(1)
        self._memories = (
            np.zeros(2, np.float32),
            np.zeros(bands, np.float32),
            np.zeros(len(coding.cohort), np.float32),
            np.zeros((open_set.MEMORY_ROWS, len(coding.traits)), np.float32),
            np.zeros((2, bands), np.float32),
        )
        self._unsolved: list[Float32] = []
        self._unsolved_energy = 0.0

    def hear(self, frame: Floats, spoken: Floats, coding: Coding, weight: float = 1.0) -> None:
        """Take a centred frame (bands,), and each band's share of speech. `weight` says how much it should count."""
        coded, heard = _encode(frame, coding.fields.temporal, coding.spectral, weight, self._history, self._peak)
        _add_crests(coded, spoken, self._memories[-1])
        self._coding, self.presence.dictionary = coding, coding.dictionary
        self._unsolved.append(coded)
        self._unsolved_energy += heard

    def solve(self, context: Float32, biases: Floats) -> Floats:
        """Bring θ up to the frames heard. Returns each label's probability, with `biases` added to the log odds."""
        frames, coding, presence = np.array(self._unsolved), self._coding, self.presence
        self._unsolved, self.fresh_energy, self._unsolved_energy = [], self._unsolved_energy, 0.0
        presence.update(frames)
        chosen = np.empty(open_set.CANDIDATES, np.int64)
        features = np.empty((len(chosen), open_set.INPUT_COUNT), np.float32)
        known = coding.dictionary.atoms, coding.cohort, coding.starts, coding.traits
        heard = presence.theta, presence.energies, frames, _FADES
        count = open_set.fill_features(*known, *heard, *self._memories, context, chosen, features)
        self.candidates, self.features = chosen[:count], features[:count]
        return _probabilities(open_set.log_odds(self.features, *open_set.network()), chosen, biases)

    def parameters(self) -> tuple[Floats, Floats]:
        """For each label, the θ of its atom that explains most, and the standard deviation of that θ."""
        best = _best_atoms(self.presence.theta, self.presence.energies, self._coding.starts)
        explained = float(self.presence.theta @ self.presence.energies) / (self._memories[0].item(0) + 1)
        return self.presence.theta[best], self.presence.deviations(max(0.0, 1 - explained))[best]


class Namer:
    """A stream's name goes by a long mean of its probabilities, over the time that it carried sound."""

    def __init__(self, coding: Coding) -> None:
        self.detector = Detector(coding)
        self.label: int | None = None
        self.probabilities: Floats = np.zeros(len(coding.traits))
        """Each label's, just now."""
        self._sums: Floats = np.zeros(len(coding.traits))
        self.steps = 0
        self._weight = 0.0

    def judge(self, context: Float32, biases: Floats) -> None:
        self.probabilities, weight = self.detector.solve(context, biases), self.detector.fresh_energy
        fade = math.exp(-weight * STEP_SECONDS / NAMING_SECONDS)
        self._weight, self._sums = fade * self._weight + weight, fade * self._sums + weight * self.probabilities
        best, whole = int(self._sums.argmax()), self._weight + DOUBTING_STEPS
        if self._sums[best] > open_set.NAMING_PROBABILITY * whole:
            self.label = best
        elif self.label is not None and self._sums[self.label] < open_set.KEEPING_PROBABILITY * whole:
            self.label = None


@kernel
def _probabilities(odds: Floats, labels: Integers, biases: Floats) -> Floats:
    probabilities = np.zeros(len(biases))
    for n in range(len(odds)):
        probabilities[labels[n]] = 1 / (1 + math.exp(min(30.0, -odds[n] - biases[labels[n]])))
    return probabilities


@kernel
def _encode(
    frame: Floats,
    temporal: Floats,
    spectral: Float32,
    weight: float,
    history: Floats,
    peak: Floats,
) -> tuple[Float32, float]:
    """The frame through the receptive fields, and its energy. `history` (TAPS, bands) has the newest frame first."""
    smoothed, coded = np.zeros(len(frame), np.float32), np.empty(len(frame), np.float32)
    for tap in range(len(history) - 1, -1, -1):
        newer = history[tap - 1] if tap else frame
        for band in range(len(frame)):
            history[tap, band] = newer[band]
            smoothed[band] += temporal[tap] * newer[band]
    project(spectral, smoothed, coded)
    coded = levelled(coded, peak)
    for band in range(len(coded)):
        coded[band] *= weight
    # A trace of signal keeps fading sums out of the slow subnormal range in silence.
    coded[0] += 1e-6
    return coded, energy(coded)


@kernel
def _add_crests(coded: Float32, spoken: Floats, crests: Float32) -> None:
    """`crests` (2, bands) has the fading energy of what stands above a frame's mean, and the speech in that."""
    for band in range(len(coded)):
        crest = max(coded[band], 1e-6) ** 2
        crests[0, band] = _QUICK_FADE * crests[0, band] + crest
        crests[1, band] = _QUICK_FADE * crests[1, band] + crest * (spoken[band] + 1e-6)


@kernel
def _best_atoms(theta: Floats, energies: Floats, starts: Integers) -> Integers:
    best = np.empty(len(starts) - 1, np.int64)
    for label in range(len(best)):
        rival = starts[label]
        for atom in range(starts[label], starts[label + 1]):
            own, rivals = theta[atom] * energies[atom], theta[rival] * energies[rival]
            if own > rivals or (own == rivals and energies[atom] >= energies[rival]):
                rival = atom
        best[label] = rival
    return best
