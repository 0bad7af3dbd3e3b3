"""From scores to names, where a class competes with particular sounds.

A class such as `speech` has so many templates that it explains a part of anything. So it counts only as far
as the sound is as restless as talk, and gives way to a particular sound that explains nearly as much.
"""

import math
from collections.abc import Sequence

import numpy as np

from rtsep._arrays import Floats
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
    shares, talk = listener.shares(), listener.restlessness.degree
    scores = shares * min(1.0, shares.sum() / WELL_EXPLAINED)
    class_score = float(scores[kinds.is_class].sum())
    if class_score == 0:
        return scores
    # A vowel is much like some note, so a particular sound must clear its bar. Outside talk a taught one need not,
    # and gets back a part of what the class took from it.
    particular = (
        scores * (1 + (1 - talk) * class_score / scores.sum())
        - np.where(kinds.bars < 1, talk, 1) * kinds.bars * class_score
    )
    return np.where(kinds.is_class, talk * scores, np.maximum(particular, 0))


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
        self._sums = fade * self._sums + weight * scores
        self._talk = fade * self._talk + weight * self.listener.restlessness.degree
        self._weight = fade * self._weight + weight
        means = self._sums / (self._weight + DOUBTING_STEPS)
        if self.label is not None:
            means[self.label] *= LOYALTY
        classes = means * self._is_class
        particulars = means * (~self._is_class & (means > self._bars * classes.max()))
        if particulars.any():
            best, mean = int(particulars.argmax()), particulars.max() + classes.max() / 2
        else:
            taught = np.max(means, where=(self._bars < 1) & ~self._is_class, initial=0)
            best, mean = (
                int(classes.argmax()),
                CLASS_BONUS * (classes.max() + taught / 2) * self._talk / (self._weight + 1e-9),
            )
        self.label = best if mean > NAMING_SCORE else None
        return float(scores[best] + scores[self._is_class].sum() / 2)
