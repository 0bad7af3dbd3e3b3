"""From scores to names, where a class competes with particular sounds.

A class such as `speech` has so many templates that it explains a part of anything. So it counts only as far
as the sound is as restless as talk, and gives way to a particular sound that explains nearly as much.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rtsep._arrays import Floats
from rtsep._kernel import kernel
from rtsep.what._features import STEP_SECONDS
from rtsep.what._listener import Listener
from rtsep.what._model import SoundModel

NAMING_SCORE = 0.145
NAMING_SECONDS = 3.0
DOUBTING_STEPS = 10.0
LOYALTY = 1.25
"""A stream's present name counts this much more, so that it does not flicker."""
TAUGHT_BEATS_CLASS, BUNDLED_BEATS_CLASS = 0.62, 1.3
"""The part of a class's score that a particular sound must pass."""
CLASS_BONUS = 1.35
WELL_EXPLAINED = 0.45


class Kinds:
    """For each label, whether it is a class, and what it takes to beat one."""

    def __init__(self, models: Sequence[SoundModel]) -> None:
        self.is_class = np.array([model.is_class for model in models])
        self.bars = np.array([TAUGHT_BEATS_CLASS if model.taught else BUNDLED_BEATS_CLASS for model in models])


def mixture_scores(listener: Listener, kinds: Kinds) -> Floats:
    """Each label's share, lowered where all labels together explain little.

    That marks an untaught sound, which spreads thinly over many θ (Otazu and Leibold 2011, Fig. S3).
    """
    return _mixture_scores(listener.shares(), listener.restlessness.degree, kinds.is_class, kinds.bars)


@kernel
def _mixture_scores(shares: Floats, talk: float, is_class: NDArray[np.bool_], bars: Floats) -> Floats:
    scores = shares * min(1.0, shares.sum() / WELL_EXPLAINED)
    total, class_score = scores.sum(), (scores * is_class).sum()
    if class_score == 0:
        return scores
    for label in range(len(scores)):
        if is_class[label]:
            scores[label] *= talk
        else:
            # A vowel is much like some note, so a particular sound must clear its bar. Outside talk a taught one
            # need not, and gets back a part of what the class took from it.
            bar = (talk if bars[label] < 1 else 1.0) * bars[label] * class_score
            scores[label] = max(0.0, scores[label] * (1 + (1 - talk) * class_score / total) - bar)
    return scores


class Namer:
    """A stream's name goes by a long mean of its scores, over the time that it carried sound."""

    def __init__(self, listener: Listener, kinds: Kinds) -> None:
        self.listener = listener
        self.label: int | None = None
        self._is_class, self._bars = kinds.is_class, kinds.bars
        self._sums = np.zeros(len(kinds.bars))
        self._weight = self._talk = 0.0

    def judge(self, weight: float) -> float:
        """Update `label` after the listener has heard a frame of that `weight`. Returns the label's score just now."""
        scores, fade = self.listener.shares(), math.exp(-weight * STEP_SECONDS / NAMING_SECONDS)
        self._talk = fade * self._talk + weight * self.listener.restlessness.degree
        self._weight = fade * self._weight + weight
        _add(scores, weight, fade, self._sums)
        held = -1 if self.label is None else self.label
        talk = self._talk / (self._weight + 1e-9)
        best, mean, score = _choose(scores, self._sums, self._weight, held, talk, self._is_class, self._bars)
        self.label = best if mean > NAMING_SCORE else None
        return score


@kernel
def _add(scores: Floats, weight: float, fade: float, sums: Floats) -> None:
    for label in range(len(sums)):
        sums[label] = fade * sums[label] + weight * scores[label]


@kernel
def _choose(
    scores: Floats, sums: Floats, weight: float, held: int, talk: float, is_class: NDArray[np.bool_], bars: Floats
) -> tuple[int, float, float]:
    """The best label, its long mean, and its score just now."""
    means = sums / (weight + DOUBTING_STEPS)
    if held >= 0:
        means[held] *= LOYALTY
    classes = means * is_class
    particulars = means * (~is_class & (means > bars * classes.max()))
    if particulars.max() > 0:
        best, mean = int(particulars.argmax()), particulars.max() + classes.max() / 2
    else:
        taught = (means * ((bars < 1) & ~is_class)).max()
        best, mean = int(classes.argmax()), CLASS_BONUS * (classes.max() + taught / 2) * talk
    return best, mean, scores[best] + (scores * is_class).sum() / 2
