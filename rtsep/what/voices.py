"""Knows a taught voice again by its print, in any room and from any direction."""

from collections.abc import Sequence

import numpy as np

from rtsep.speech.likeness import Print, same_voice_odds
from rtsep.speech.voiceprint import PRINT_SIZE, utterances_of
from rtsep.what.lesson import Lesson
from rtsep.what.model import SoundModel

LEAST_SECONDS = 2.0
SURE_ODDS = 2.5
"""In nats. Most voices are strangers', and a wrong name is worse than none."""
_LEAST_SPOKEN_SHARE, _PATIENCE_SECONDS = 0.3, 2.0


def taught_print(lessons: Sequence[Lesson]) -> Print | None:
    """None unless the lessons are of talk."""
    vector, seconds = np.zeros(PRINT_SIZE), 0.0
    for lesson in lessons if sum(lesson.seconds for lesson in lessons) > 2 * LEAST_SECONDS else ():
        if lesson.sample_rate >= 8000:
            for _, each in utterances_of(lesson.samples / np.float32(32768), lesson.sample_rate, _PATIENCE_SECONDS):
                vector, seconds = vector + each.vector, seconds + each.seconds
    is_talk = seconds > max(LEAST_SECONDS, _LEAST_SPOKEN_SHARE * sum(lesson.seconds for lesson in lessons))
    return Print(vector, seconds) if is_talk else None


def voice_odds(voice: Print | None, model: SoundModel) -> float:
    """That a voice is the taught one. It is 0 while either has said too little."""
    if voice is None or model.voiceprint is None or voice.seconds < LEAST_SECONDS:
        return 0.0
    return same_voice_odds(voice, model.voiceprint, same_recording=False)


def known_voice(voice: Print | None, models: Sequence[SoundModel]) -> SoundModel | None:
    best = max(models, key=lambda model: voice_odds(voice, model), default=None)
    return best if best and voice_odds(voice, best) > SURE_ODDS else None
