"""Takes out what Whisper wrote and nobody said. Its own alignment gives that away: real words take time."""

import itertools
from collections.abc import Sequence

from rtsep.results.spans import Spans, united, without
from rtsep.results.transcript import Word

_NO_TIME_SECONDS = 0.05
_LEAST_TIMELESS_WORDS = 3
_LONGEST_PHRASE = 30
_LEAST_LOOP_COPIES, _LEAST_LOOP_WORDS = 3, 8
"""People do say "no, no, no" and repeat a sentence once."""
_LONGEST_WORD_SECONDS = 1.0
_LEAST_SKIPPED_SECONDS = 2.5


def bare(word: Word) -> str:
    """Without case or punctuation."""
    return "".join(filter(str.isalnum, word.text.casefold()))


def without_inventions(words: Sequence[Word]) -> list[Word]:
    """Of one window's words."""
    kept = _without_timeless_runs(_without_repeats(words))
    return kept if any(map(bare, kept)) else []


def skipped(pieces: Spans, words: Sequence[Word]) -> Spans:
    """The long stretches of speech that have no words. Whisper sometimes jumps over a sentence, or stops early."""
    covered = united((word.start, min(word.end, word.start + _LONGEST_WORD_SECONDS)) for word in words)
    return tuple((start, end) for start, end in without(pieces, covered) if end - start >= _LEAST_SKIPPED_SECONDS)


def _without_timeless_runs(words: Sequence[Word]) -> list[Word]:
    kept: list[Word] = []
    for is_timeless, group in itertools.groupby(words, lambda word: word.end - word.start < _NO_TIME_SECONDS):
        if len(run := list(group)) < _LEAST_TIMELESS_WORDS or not is_timeless:
            kept += run
    return kept


def _without_repeats(words: Sequence[Word]) -> list[Word]:
    """A phrase that loops is kept once, and so is one whose second copy is said in under a third of the time."""
    texts, at = list(map(bare, words)), 0
    kept: list[Word] = []
    while at < len(words):
        kept_count = passed_count = 1
        for length in range(1, min(_LONGEST_PHRASE, (len(words) - at) // 2) + 1):
            end = at + length
            while end < len(words) and texts[end] == texts[end - length]:
                end += 1
            copies = (end - at) // length
            is_loop = copies >= _LEAST_LOOP_COPIES and end - at >= _LEAST_LOOP_WORDS
            first, second = words[at : at + length], words[at + length : at + 2 * length]
            if is_loop or (copies > 1 and length > 1 and 3 * _seconds(second) < _seconds(first)):
                kept_count, passed_count = length, end - at
                break
        kept += words[at : at + kept_count]
        at += passed_count
    return kept


def _seconds(words: Sequence[Word]) -> float:
    return sum(min(word.end - word.start, _LONGEST_WORD_SECONDS) for word in words)
