"""Whether two voiceprints are of one person."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Floats

_ENOUGH_SECONDS = 60.0
_USUAL_STRANGER_ODDS = -2.0


class Print(NamedTuple):
    """The sum of the voiceprint network's vectors, over so many seconds of clear speech."""

    vector: Floats
    seconds: float


def likeness(first: Floats, second: Floats) -> float:
    """The cosine of two vectors. It is 0 if either is empty."""
    return float(first @ second / math.sqrt(float(first @ first) * float(second @ second) + 1e-20))


def cues_of(first: Print, second: Print) -> list[float]:
    """Short speech has an accent of its own, so the same cosine then means more for and less against."""
    cosine = likeness(first.vector, second.vector)
    doubt = math.sqrt(sum(1 / min(_ENOUGH_SECONDS, each.seconds + 1) for each in (first, second)))
    return [1.0, cosine, doubt, cosine * doubt]


@cache
def _weights(name: str) -> Floats:
    return bundled_arrays("likeness.npz")[name]


def same_voice_odds(first: Print, second: Print, *, same_recording: bool = True) -> float:
    """In nats, how much likelier the prints are if they are one person's. `training.who.likeness` fits this."""
    return float(np.dot(_weights("within" if same_recording else "across"), cues_of(first, second)))


def same_cluster_odds(first: Print, second: Print) -> float:
    """The same for two parts of one recording's talk that were chosen to be unlike."""
    return float(np.dot(_weights("clusters"), cues_of(first, second)))


def shared_odds(first: Print, second: Print, others: Sequence[Print]) -> float:
    """How much of two prints' odds may be the recording's own doing, as when a telephone line makes all voices alike.

    It goes by how like them the `others` in it are, who are known to be other people.
    """
    odds = [same_voice_odds(own, other) for own in (first, second) for other in others]
    return max(0.0, float(np.mean(odds)) - _USUAL_STRANGER_ODDS) if odds else 0.0
