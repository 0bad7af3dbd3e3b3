"""Passages that the user has chosen in a transcript: where they are, what replaces them, and when they sound.

`source_ids` gives, by each stream's id, that of its source's first stream. The user sees a source as one person.
"""

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence

from rtsep.errors import InputError
from rtsep.results.spans import Span
from rtsep.results.transcript import Word, retyped

_MARGIN_SECONDS = 0.25
"""The times of words are rough, and a room rings on, so a passage takes this much of the pauses around it."""
_SHORTEST_STRETCH_SECONDS = 0.02


def places_of(words: Sequence[Word], source_ids: Mapping[int, int], chosen: Sequence[Word]) -> set[int]:
    """The indices in `words` of those `chosen`."""

    def key(word: Word) -> tuple[float, float, str, int | None]:
        return word.start, word.end, word.text, source_ids.get(word.stream)

    wanted, places = Counter(map(key, chosen)), set()
    starts = {word.start for word in chosen}
    for at, word in enumerate(words):
        if word.start in starts and wanted[key(word)]:
            wanted[key(word)] -= 1
            places.add(at)
    if not chosen or len(places) < len(chosen):
        raise InputError("those words are not in the transcript" if chosen else "no words are chosen")
    return places


def reworded(words: Sequence[Word], source_ids: Mapping[int, int], chosen: Sequence[Word], text: str) -> list[Word]:
    places = places_of(words, source_ids, chosen)
    old, first = [words[at] for at in sorted(places)], min(places)
    if len({source_ids[word.stream] for word in old}) > 1:
        raise InputError("those words are several people's: correct one person's at a time")
    return [*words[:first], *retyped(old, text), *(words[at] for at in range(first, len(words)) if at not in places)]


def with_typed_words(new: Sequence[Word], earlier: Sequence[Word], source_ids: Mapping[int, int]) -> list[Word]:
    """`new`, where the words that the user typed in `earlier`, and that it lacks, replace those of their time."""
    there = {(word.start, word.end, word.text) for word in new if word.edited}
    lacking = [word for word in earlier if word.edited and (word.start, word.end, word.text) not in there]

    def is_replaced(word: Word) -> bool:
        return any(
            typed.start <= word.middle <= typed.end and source_ids[typed.stream] == source_ids[word.stream]
            for typed in lacking
        )

    return [*itertools.filterfalse(is_replaced, new), *lacking]


def stretches_of(
    words: Sequence[Word], source_ids: Mapping[int, int], places: Collection[int]
) -> Iterator[tuple[int, Span]]:
    """For each run of chosen words, the source's id and the stretch, which reaches at most halfway to its next word."""
    spoken: defaultdict[int, list[int]] = defaultdict(list)
    for at, word in enumerate(words):
        if word.text or at in places:
            spoken[source_ids[word.stream]].append(at)
    for source_id, own in spoken.items():
        runs = [
            (is_chosen, [words[at] for at in run]) for is_chosen, run in itertools.groupby(own, places.__contains__)
        ]
        for number, (is_chosen, run) in enumerate(runs):
            if is_chosen:
                before = runs[number - 1][1][-1].end if number else -math.inf
                after = runs[number + 1][1][0].start if number + 1 < len(runs) else math.inf
                first, last = run[0].start, max(word.end for word in run)
                start = max(first - _MARGIN_SECONDS, (before + first) / 2)
                end = min(last + _MARGIN_SECONDS, (last + after) / 2)
                yield source_id, (start, max(end, start + _SHORTEST_STRETCH_SECONDS))
