"""Some of each voice leaks into the others' streams, and Whisper hears even a trace. Each word is written once."""

import bisect
from collections.abc import Mapping, Sequence

import numpy as np

from rtsep.corrections.corrected import Corrected
from rtsep.corrections.result import STEPS_PER_SECOND
from rtsep.dsp.arrays import Float32
from rtsep.results.transcript import Word
from rtsep.words._inventions import bare
from rtsep.words._voice import voice

_SAME_TIME_SECONDS = 0.3
_CONTEXT_SECONDS = 0.4
"""Levels are taken over this much more on each side, so that one weak syllable does not decide."""
_WEAKER = 10 ** (-10 / 10)
_TRACE = 10 ** (-15 / 10)
_SAME_SOUND_CORRELATION = 0.4


def without_leaks(words: Sequence[Word], corrected: Corrected, powers: Mapping[int, Float32]) -> list[Word]:
    """`words` are everyone's, in order of time. A word is a leak if its stream is the weaker then, and either

    - the other has the same word, and it is the same sound or a much louder one, or
    - it is far below both the other's word and its own person's usual level, however it was understood.
    """
    by_middle = sorted(words, key=lambda word: word.middle)
    middles = [word.middle for word in by_middle]
    usual = {
        stream_id: np.quantile([_power(powers[stream_id], word) for word in words if word.stream == stream_id], 0.75)
        for stream_id in {word.stream for word in words}
    }

    def leaks_from(word: Word, other: Word) -> bool:
        own, others = (_power(powers[each.stream], word, other) for each in (word, other))
        if (own, other.stream) >= (others, word.stream):
            return False
        if own < _TRACE * min(others, usual[word.stream]):
            return True
        is_twin = bare(word) == bare(other) and abs(word.middle - other.middle) <= _SAME_TIME_SECONDS
        return is_twin and (own < _WEAKER * others or _is_same_sound(corrected, word, other))

    def is_leak(word: Word) -> bool:
        first, last = (bisect.bisect(middles, word.middle + side * 2 * _SAME_TIME_SECONDS) for side in (-1, 1))
        return any(leaks_from(word, other) for other in by_middle[first:last] if other.stream != word.stream)

    return [word for word in words if not is_leak(word)]


def _power(powers: Float32, *words: Word) -> float:
    start, end = min(word.start for word in words), max(word.end for word in words)
    first = max(0, int((start - _CONTEXT_SECONDS) * STEPS_PER_SECOND))
    return float(powers[first : int((end + _CONTEXT_SECONDS) * STEPS_PER_SECOND) + 1].mean())


def _is_same_sound(corrected: Corrected, word: Word, other: Word) -> bool:
    """The streams are aligned sample for sample, so a leak correlates with its source. Two who say "yes" do not."""
    span = max(0.0, min(word.start, other.start) - 0.1), max(word.end, other.end) + 0.1
    first, second = (voice(corrected, each.stream, span).astype(np.float64) for each in (word, other))
    return bool(abs(first @ second) > _SAME_SOUND_CORRELATION * np.linalg.norm(first) * np.linalg.norm(second))
