"""The segments' embeddings, and the space in which they are compared."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.offline.diarisation.segments import Segment
from rtsep.offline.diarisation.speech_frames import SpeechFrames
from rtsep.speech.embedding import EMBEDDING_SIZE

_MANNER_SECONDS = 3.0
"""Beyond this length, an embedding's error is mostly that of the moment's manner of speaking, and hardly shrinks."""


class Embeddings(NamedTuple):
    vectors: Floats
    """(segments, size)."""
    seconds: Floats
    """(segments,): how much speech each was taken from."""


class Voices(NamedTuple):
    vectors: Floats
    """(segments, size): of unit length, or 0 where there is no embedding."""
    precisions: Floats
    """(segments,): a vector's variance around its speaker's mean is inversely proportional to this."""
    usual_variance: float
    """At a precision of 1, in most recordings."""


class VoiceSpace(NamedTuple):
    means: Floats
    """(2, size): the mean embedding of long speech, and what that of short speech has besides."""
    whitening: Floats
    usual_variance: float

    def voices(self, embeddings: Floats, seconds: Floats) -> Voices:
        """Of embeddings (segments, size), each from so many seconds of speech."""
        vectors = (
            unit_length((unit_length(embeddings) - shortness(seconds) @ self.means) @ self.whitening)
            * (seconds > 0)[:, None]
        )
        return Voices(vectors, seconds / (1 + seconds / _MANNER_SECONDS), float(self.usual_variance))


def shipped_embeddings(frames: SpeechFrames, segments: Sequence[Segment]) -> Embeddings:
    found = [
        frames.embedding(np.arange(start, start if is_covered else end), of_phrase=True)
        for start, end, _, is_covered in segments
    ]
    vectors = np.array([each.vector for each in found]).reshape(-1, EMBEDDING_SIZE)
    return Embeddings(vectors, np.array([each.seconds for each in found]))


def shortness(seconds: Floats) -> Floats:
    """(segments, 2): the weights of a `VoiceSpace`'s means."""
    return np.column_stack([np.ones(len(seconds)), 1 / (1 + 2 * seconds)])


def unit_length(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-20))
