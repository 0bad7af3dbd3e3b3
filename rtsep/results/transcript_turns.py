"""Words as they are read: in sentences and turns, under people's names."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rtsep.results.scene import PAUSE_SECONDS, Stream
from rtsep.results.speakers import one_per_source, title_of
from rtsep.results.transcript import Word, text_of

_FULL_STOPS = tuple(".!?…\u3002\uff01\uff1f\u061f\u06d4\u0964\u0965\u104b\u1362")
_CLOSING_MARKS = "\"')]»”\u2019\u300d\u300f\uff09"
_TITLES = {"mr.", "mrs.", "ms.", "dr.", "prof.", "st."}
_LONGEST_SENTENCE_SECONDS = 30
_LONGEST_PAUSE_IN_A_TURN_SECONDS = 4
_PARAGRAPH_SECONDS = 60


class Turn(NamedTuple):
    """What one person says before another does. A long speech is several, as paragraphs."""

    stream: int
    """The id of the person's first stream."""
    name: str
    words: tuple[Word, ...]

    @property
    def start(self) -> float:
        return self.words[0].start

    @property
    def end(self) -> float:
        return max(word.end for word in self.words)

    @property
    def text(self) -> str:
        return text_of(self.words)


def turns_of(words: Iterable[Word], streams: Sequence[Stream]) -> list[Turn]:
    """In order of their starts. An interruption follows the sentence that it fell into, so both stay whole.

    Deleted words are left out, and so are those of no stream in `streams`, such as the background's.
    """
    names = speaker_names(streams)
    first_ids = {stream.id: stream.same_as or stream.id for stream in streams}
    spoken: dict[int, list[Word]] = {stream_id: [] for stream_id in names}
    for word in words:
        if word.text and word.stream in first_ids:
            spoken[first_ids[word.stream]].append(word)
    said = [Turn(each, names[each], sentence) for each, own in spoken.items() for sentence in sentences(own)]
    turns: list[Turn] = []
    for sentence in sorted(said, key=lambda sentence: sentence.start):
        if turns and _goes_on(turns[-1], sentence):
            turns[-1] = sentence._replace(words=turns[-1].words + sentence.words)
        else:
            turns.append(sentence)
    return turns


def speaker_names(streams: Sequence[Stream]) -> dict[int, str]:
    """By the id of each source's first stream. Two of one name get their ids after it."""
    titles = {stream.id: title_of(stream) for stream in one_per_source(streams)}
    counts = Counter(titles.values())
    return {stream_id: f"{title} {stream_id}" if counts[title] > 1 else title for stream_id, title in titles.items()}


def sentences(words: Iterable[Word]) -> Iterator[tuple[Word, ...]]:
    """One person's words, cut at full stops and pauses."""
    sentence: list[Word] = []
    for word in words:
        if sentence and (
            ends_sentence(sentence[-1])
            or word.start - sentence[-1].end >= PAUSE_SECONDS
            or word.start - sentence[0].start >= _LONGEST_SENTENCE_SECONDS
        ):
            yield tuple(sentence)
            sentence = []
        sentence.append(word)
    if sentence:
        yield tuple(sentence)


def ends_sentence(word: Word) -> bool:
    return word.text.rstrip(_CLOSING_MARKS).endswith(_FULL_STOPS) and word.text.lower() not in _TITLES


def _goes_on(turn: Turn, sentence: Turn) -> bool:
    return (
        sentence.stream == turn.stream
        and sentence.start - turn.words[-1].end < _LONGEST_PAUSE_IN_A_TURN_SECONDS
        and sentence.start - turn.start < _PARAGRAPH_SECONDS
    )
