"""Carries names and words over to a new analysis of the same recording, whose streams may be quite others."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from rtsep.corrections.corrected import Corrected, Correction, Rename, Transcribed
from rtsep.corrections.result import STEPS_PER_SECOND
from rtsep.results.scene import Stream
from rtsep.results.spans import total_seconds, without
from rtsep.results.transcript import Word

_SILENT_POWER = 1e-12


def carried_over(old: Corrected, new: Corrected) -> list[Correction]:
    """Corrections for `new`. Both are as they are shown, with one stream for each source."""
    corrections: list[Correction] = [*_names(old, new)]
    if old.transcript:
        corrections.append(Transcribed(old.transcript.with_words(_words(old.transcript.words, old, new))))
    return corrections


def _names(old: Corrected, new: Corrected) -> Iterator[Rename]:
    """A name goes to the stream that has over half of that source's turns, if these are over half of its own."""
    for named in (stream for stream in old.streams if stream.name):
        for stream in new.streams:
            if 2 * _shared_seconds(named, stream) > max(total_seconds(named.active), total_seconds(stream.active)):
                yield Rename(stream.id, named.name, named.is_person)


def _shared_seconds(first: Stream, second: Stream) -> float:
    return total_seconds(first.active) - total_seconds(without(first.active, second.active))


def _words(words: tuple[Word, ...], old: Corrected, new: Corrected) -> Iterator[Word]:
    """Each goes to the person whose level is most like that of its old stream. The loudest might be interrupting."""
    people = [stream.id for stream in new.streams if stream.is_person] or list(new.ids)
    old_powers, new_powers = old.powers(), new.powers()
    new_levels = np.log([new_powers[stream_id] + _SILENT_POWER for stream_id in people])
    old_levels = {stream.id: np.log(old_powers[stream.id] + _SILENT_POWER) for stream in old.streams}
    step_count = min(new_levels.shape[1], *map(len, old_powers.values()))
    for word in words:
        if word.stream in old_levels:
            first = min(int(word.start * STEPS_PER_SECOND), step_count - 1)
            steps = slice(first, min(max(first + 1, round(word.end * STEPS_PER_SECOND)), step_count))
            distances = np.abs(new_levels[:, steps] - old_levels[word.stream][steps]).sum(axis=1)
            yield dataclasses.replace(word, stream=people[int(distances.argmin())])
        else:
            yield word
