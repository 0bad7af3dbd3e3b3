"""A small network that says yes or no for each frame, from features of the frames before and after it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from rtsep.dsp.arrays import Floats

_REACHES_FRAMES = (5, 17, 51)
_FRAMES_AT_ONCE = 10_000


class Classifier(NamedTuple):
    """One hidden layer of rectifiers."""

    first: Floats
    first_bias: Floats
    last: Floats
    last_bias: Floats

    def log_odds(self, features: Floats) -> Floats:
        """Of features (..., count)."""
        return np.asarray(np.maximum(features @ self.first.T + self.first_bias, 0) @ self.last + self.last_bias)

    def probabilities(self, features: Iterable[Floats]) -> Floats:
        """(frames,), from features that are each (frames,)."""
        rows = np.array([each.astype(np.float16) for each in features]).T
        parts = np.split(rows, range(_FRAMES_AT_ONCE, len(rows), _FRAMES_AT_ONCE))
        return np.concatenate([special.expit(self.log_odds(part.astype(np.float32))) for part in parts])


def in_context(values: Floats) -> Iterator[Floats]:
    """The values (frames,), and their means over the last and the next 0.1, 0.4 and 1.2 s."""
    yield values
    for reach in _REACHES_FRAMES:
        for origin in (reach // 2, -(reach // 2)):
            yield ndimage.uniform_filter1d(values.astype(np.float32), reach, origin=origin)
