"""Whether two speaker embeddings are of one person."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Floats

_ENOUGH_SECONDS = 60.0
_USUAL_IMPOSTOR_LLR = -2.0


class Embedding(NamedTuple):
    """The sum of the speaker embedding network's vectors, over so many seconds of clear speech."""

    vector: Floats
    seconds: float


def cosine_similarity(first: Floats, second: Floats) -> float:
    """The cosine of two vectors. It is 0 if either is empty."""
    return float(first @ second / math.sqrt(float(first @ first) * float(second @ second) + 1e-20))


def features_of(first: Embedding, second: Embedding) -> list[float]:
    """Short speech has an accent of its own, so the same cosine then means more for and less against."""
    cosine = cosine_similarity(first.vector, second.vector)
    doubt = math.sqrt(sum(1 / min(_ENOUGH_SECONDS, each.seconds + 1) for each in (first, second)))
    return [1.0, cosine, doubt, cosine * doubt]


@cache
def _weights(name: str) -> Floats:
    return bundled_arrays("similarity.npz")[name]


def same_speaker_llr(first: Embedding, second: Embedding, *, same_recording: bool = True) -> float:
    """The log-likelihood ratio (LLR), in nats, of one person against two. `training.who.similarity` fits it."""
    return float(np.dot(_weights("within" if same_recording else "across"), features_of(first, second)))


def channel_llr(first: Embedding, second: Embedding, others: Sequence[Embedding]) -> float:
    """How much of two embeddings' LLR may be the channel's doing, as when a telephone line makes all voices alike.

    It goes by how like them the `others` in it are, who are known to be other people.
    """
    llr = [same_speaker_llr(own, other) for own in (first, second) for other in others]
    return max(0.0, float(np.mean(llr)) - _USUAL_IMPOSTOR_LLR) if llr else 0.0
