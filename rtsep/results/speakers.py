"""Who spoke when, and how much: speakers.rttm, turns.txt and the shares of the talk."""

import dataclasses
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from rtsep.results.names import SPEAKERS, TURNS
from rtsep.results.scene import SPEECH, Stream
from rtsep.results.spans import total_seconds, united

_READ_AS_MISSING = re.compile(r"<NA>|#?N/?A|#N/A N/A|n/a|-?nan|-?NaN|NULL|null|None|-?1\.#(IND|QNAN)")
"""pandas, and so pyannote, takes these words for an empty field."""


def merged(kept: Stream, added: Stream) -> Stream:
    """`kept`, with the turns of `added` too. What it lacks, such as a name, it takes from `added`."""
    active = united((*kept.active, *added.active))
    return dataclasses.replace(
        kept,
        azimuth=added.azimuth if kept.azimuth is None else kept.azimuth,
        label=kept.label or added.label,
        name=kept.name or added.name,
        is_person=kept.is_person or (added.is_person and kept.label in (None, SPEECH)),
        start=min(kept.start, added.start),
        end=max(kept.end, added.end),
        active=active,
    )


def one_per_source(streams: Sequence[Stream]) -> tuple[Stream, ...]:
    """Each stream that is the `same_as` another is merged into that one."""
    firsts = {stream.id: stream for stream in streams if stream.same_as is None}
    for stream in streams:
        if stream.same_as is not None:
            firsts[stream.same_as] = merged(firsts[stream.same_as], stream)
    return tuple(firsts.values())


def title_of(stream: Stream) -> str:
    """The best word for it: its name, else what it was recognised as, else its number."""
    label = None if stream.label == SPEECH else stream.label
    return stream.name or label or f"{'Speaker' if stream.is_person else 'Stream'} {stream.id}"


def talk_shares(streams: Sequence[Stream]) -> dict[int, float]:
    """By the id of each person's first stream. They add up to 1, so time in which two talk counts for both."""
    seconds = {stream.id: total_seconds(stream.active) for stream in one_per_source(streams) if stream.is_person}
    whole_seconds = sum(seconds.values())
    return {stream_id: own / whole_seconds if own else 0.0 for stream_id, own in seconds.items()}


def speaker_files(folder: Path, streams: Sequence[Stream]) -> dict[str, str]:
    """By file name, the text of each. The recording's id is the folder's name. NIST's scorer cuts it at a dot."""
    name = Path(os.path.abspath(folder)).name  # noqa: PTH100 (a link keeps its own name)
    return {SPEAKERS: rttm_text(name.replace(".", "_") or "recording", streams), TURNS: turns_text(streams)}


def rttm_text(recording_id: str, streams: Sequence[Stream]) -> str:
    """NIST's Rich Transcription Time Marked form, whose fields are parted by spaces and cannot be quoted."""
    recording = _field(recording_id)
    people = [stream for stream in one_per_source(streams) if stream.is_person]
    return "".join(
        f"SPEAKER {recording} 1 {start:.3f} {end - start:.3f} <NA> <NA> {speaker} <NA> <NA>\n"
        for start, end, speaker in _turns(people, [_field(title_of(stream)) for stream in people], "_")
    )


def turns_text(streams: Sequence[Stream]) -> str:
    """The same turns as labels for Audacity."""
    people = [stream for stream in one_per_source(streams) if stream.is_person]
    turns = _turns(people, [title_of(stream) for stream in people], " ")
    return "".join(f"{start:.3f}\t{end:.3f}\t{speaker}\n" for start, end, speaker in turns)


def _field(text: str) -> str:
    word = re.sub(r'[\s"\x00-\x1f]+', "_", text)
    return f"{word}_" if _READ_AS_MISSING.fullmatch(word) else word


def _turns(people: Sequence[Stream], words: list[str], joint: str) -> list[tuple[float, float, str]]:
    """Two people who share a word get their ids after it, so that they stay two. dscore refuses an empty turn."""
    while len(counts := Counter(words)) < len(words):
        words = [
            f"{word}{joint}{one.id}" if counts[word] > 1 else word for one, word in zip(people, words, strict=True)
        ]
    return sorted(
        (round(start, 3), round(end, 3), word)
        for person, word in zip(people, words, strict=True)
        for start, end in person.active
        if round(end, 3) > round(start, 3)
    )
