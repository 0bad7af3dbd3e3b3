"""From scores to names, where a class competes with particular sounds.

A class such as `speech` has so many templates that it explains a part of anything. So it counts only as far
as the sound is as restless as talk, and gives way to a particular sound that explains nearly as much.
"""

import math

import numpy as np
from numpy.typing import NDArray

from rtsep._arrays import Floats
from rtsep.what._features import STEP_SECONDS
from rtsep.what._listener import Listener

NAMING_SCORE = 0.15
NAMING_SECONDS = 3.0
DOUBTING_STEPS = 10.0
LOYALTY = 1.25
"""A stream's present name counts this much more, so that it does not flicker."""
BEATS_CLASS = 0.55
CLASS_BONUS = 1.4


def mixture_scores(listener: Listener, is_class: NDArray[np.bool_]) -> Floats:
    scores, talk = listener.scores(), listener.restlessness.degree
    class_score = float(scores[is_class].sum())
    if class_score == 0:
        return scores
    # A vowel is much like some note, so during talk a particular sound must explain more. Otherwise it gets
    # back a part of what the class took from it.
    particular = scores * (1 + (1 - talk) * class_score / scores.sum()) - talk * BEATS_CLASS * class_score
    return np.where(is_class, talk * scores, np.maximum(particular, 0))


class Namer:
    """A stream's name goes by a long mean of its scores, over the time that it carried sound."""

    def __init__(self, listener: Listener, is_class: NDArray[np.bool_]) -> None:
        self.listener = listener
        self.label: int | None = None
        self._is_class = is_class
        self._sums = np.zeros(len(is_class))
        self._weight = self._talk = 0.0

    def judge(self, weight: float) -> float:
        """Update `label` after the listener has heard a frame of that `weight`. Returns the label's score just now."""
        scores, fade = self.listener.scores(), math.exp(-weight * STEP_SECONDS / NAMING_SECONDS)
        self._sums = fade * self._sums + weight * scores
        self._talk = fade * self._talk + weight * self.listener.restlessness.degree
        self._weight = fade * self._weight + weight
        means = self._sums / (self._weight + DOUBTING_STEPS)
        if self.label is not None:
            means[self.label] *= LOYALTY
        classes, particulars = means * self._is_class, means * ~self._is_class
        if particulars.max() > BEATS_CLASS * classes.max():
            best, mean = int(particulars.argmax()), particulars.max() + classes.max() / 2
        else:
            best, mean = int(classes.argmax()), CLASS_BONUS * classes.max() * self._talk / (self._weight + 1e-9)
        self.label = best if mean > NAMING_SCORE else None
        return float(scores[best] + scores[self._is_class].sum() / 2)
