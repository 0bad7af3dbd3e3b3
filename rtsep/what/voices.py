"""Knows a taught voice again by its embedding, in any room and from any direction."""

from collections.abc import Sequence

import numpy as np

from rtsep.speech.embedding import EMBEDDING_SIZE, frame_embeddings
from rtsep.speech.similarity import Embedding, same_speaker_llr
from rtsep.what.lesson import Lesson
from rtsep.what.model import SoundModel

LEAST_SECONDS = 2.0
TAUGHT_VOICE_LLR = 2.5
"""In nats. Most voices are strangers', and a wrong name is worse than none."""
_LEAST_SPOKEN_SHARE, _PATIENCE_SECONDS = 0.3, 2.0


def taught_embedding(lessons: Sequence[Lesson]) -> Embedding | None:
    """None unless the lessons are of talk."""
    vector, seconds = np.zeros(EMBEDDING_SIZE), 0.0
    for lesson in lessons if sum(lesson.seconds for lesson in lessons) > 2 * LEAST_SECONDS else ():
        if lesson.sample_rate >= 8000:
            for _, each in frame_embeddings(lesson.samples / np.float32(32768), lesson.sample_rate, _PATIENCE_SECONDS):
                vector, seconds = vector + each.vector, seconds + each.seconds
    is_talk = seconds > max(LEAST_SECONDS, _LEAST_SPOKEN_SHARE * sum(lesson.seconds for lesson in lessons))
    return Embedding(vector, seconds) if is_talk else None


def taught_voice_llr(voice: Embedding | None, model: SoundModel) -> float:
    """That a voice is the taught one. It is 0 while either has said too little."""
    if voice is None or model.speaker_embedding is None or voice.seconds < LEAST_SECONDS:
        return 0.0
    return same_speaker_llr(voice, model.speaker_embedding, same_recording=False)


def known_voice(voice: Embedding | None, models: Sequence[SoundModel]) -> SoundModel | None:
    best = max(models, key=lambda model: taught_voice_llr(voice, model), default=None)
    return best if best and taught_voice_llr(voice, best) > TAUGHT_VOICE_LLR else None
