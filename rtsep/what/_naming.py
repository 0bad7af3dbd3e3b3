"""From iCPA's shares to the names of particular sounds.

The templates of `speech` explain a part of anything, so they never say that there is speech: the speech network does.
They stay in iCPA as a rival, which a particular sound must beat.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtsep.dsp.arrays import Floats
from rtsep.dsp.kernel import kernel
from rtsep.what._detector import Coding, Detector
from rtsep.what.events import START_SCORE
from rtsep.what.features import STEP_SECONDS
from rtsep.what.model import SoundModel

NAMING_SCORE = 0.145
NAMING_SECONDS = 3.0
DOUBTING_STEPS = 10.0
LOYALTY = 1.25
"""A stream's present name counts this much more, so that it does not flicker."""
TAUGHT_BEATS_CLASS, BUNDLED_BEATS_CLASS = 0.62, 1.3
"""The part of a class's score that a particular sound must pass."""
WELL_EXPLAINED = 0.45
_EAGER_STEPS, _STEPS_PER_JUDGEMENT = 30, 6


class Kinds:
    """For each label, whether it is a class, its highest score for events, and what it takes to beat a class."""

    def __init__(self, models: Sequence[SoundModel]) -> None:
        self.is_class = np.array([model.is_class for model in models])
        self.caps = np.where(self.is_class, START_SCORE * 1.5, np.inf)
        self.bars = np.array([TAUGHT_BEATS_CLASS if model.taught else BUNDLED_BEATS_CLASS for model in models])


def mixture_scores(detector: Detector, kinds: Kinds, talk: float) -> Floats:
    """Each particular sound's share, which is lowered where all labels together explain little.

    That marks an untaught sound, which spreads thinly over many θ (Otazu and Leibold 2011, Fig. S3).
    `talk` is the chance of speech.
    """
    return _scores(detector.solve(), talk, kinds.is_class, kinds.bars)


@kernel
def _scores(shares: Floats, talk: float, is_class: NDArray[np.bool_], bars: Floats) -> Floats:
    scores = np.empty_like(shares)
    total = of_classes = 0.0
    for label in range(len(shares)):
        total, of_classes = total + shares[label], of_classes + shares[label] * is_class[label]
    for label in range(len(shares)):
        share = shares[label]
        if is_class[label]:
            share = 0.0
        elif of_classes:
            # A vowel is much like some note, so a particular sound must clear its bar. Outside talk a taught one
            # need not, and gets back a part of what the class took from it.
            bar = (talk if bars[label] < 1 else 1.0) * bars[label] * of_classes
            share = share * (1 + (1 - talk) * of_classes / total) - bar
        scores[label] = max(0.0, share * min(1.0, total / WELL_EXPLAINED))
    return scores


class Namer:
    """A stream's name goes by a long mean of its scores, over the time that it carried sound."""

    def __init__(self, detector: Detector, kinds: Kinds, turn: int) -> None:
        """Once a stream is no longer new, it is judged only every few steps. `turn` says on which."""
        self._detector, self._turn, self._steps = detector, turn, 0
        self.label: int | None = None
        self.score = 0.0
        """The label's score just now."""
        self._is_class, self._bars = kinds.is_class, kinds.bars
        self._sums = np.zeros(len(kinds.bars))
        self._weight = self._unjudged_weight = 0.0

    def hear(self, frame: Floats, coding: Coding, weight: float) -> None:
        self._detector.hear(frame, coding, weight)
        self._unjudged_weight += weight
        self._steps += 1
        if self._steps < _EAGER_STEPS or (self._steps + self._turn) % _STEPS_PER_JUDGEMENT == 0:
            self._judge()

    def _judge(self) -> None:
        weight, self._unjudged_weight = self._unjudged_weight, 0.0
        scores, fade = self._detector.solve(), math.exp(-weight * STEP_SECONDS / NAMING_SECONDS)
        self._weight = fade * self._weight + weight
        held = -1 if self.label is None else self.label
        best, mean, self.score = _choose(
            scores, weight, fade, self._sums, self._weight + DOUBTING_STEPS, held, self._is_class, self._bars
        )
        self.label = best if mean > NAMING_SCORE else None


@kernel
def _choose(
    scores: Floats,
    weight: float,
    fade: float,
    sums: Floats,
    whole: float,
    held: int,
    is_class: NDArray[np.bool_],
    bars: Floats,
) -> tuple[int, float, float]:
    """Add `scores` to the `sums`, which are over a `whole` weight. Returns the best label, its mean and its score."""
    means, class_mean, class_score = np.empty_like(sums), 0.0, 0.0
    for label in range(len(sums)):
        sums[label] = fade * sums[label] + weight * scores[label]
        means[label] = sums[label] / whole * (LOYALTY if label == held else 1)
        class_score += scores[label] * is_class[label]
        class_mean = max(class_mean, means[label] * is_class[label] * (LOYALTY if held < 0 else 1))
    best, best_mean = -1, 0.0
    for label in range(len(sums)):
        if not is_class[label] and means[label] > max(best_mean, bars[label] * class_mean):
            best, best_mean = label, means[label]
    if best < 0:
        return best, 0.0, 0.0
    return best, best_mean + class_mean / 2, scores[best] + class_score / 2
