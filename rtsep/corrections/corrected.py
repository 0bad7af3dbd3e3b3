"""A result with corrections laid over it. Nothing is written: audio, levels and reports are corrected as they are read.

Sound is only ever moved from one stream to another, so the streams always add up to the input. Its words go with it.
"""

import dataclasses
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from rtsep.corrections import _passages
from rtsep.corrections._move import Move, needed_ids
from rtsep.corrections.result import Result
from rtsep.dsp.arrays import Float32
from rtsep.engine.results import Event
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.names import stream_file_name
from rtsep.results.scene import Scene, Stream
from rtsep.results.spans import Span, united, within, without
from rtsep.results.speakers import merged, one_per_source
from rtsep.results.stored_scene import is_one_line
from rtsep.results.transcript import Transcript, Word
from rtsep.text.typed import unescaped

LONGEST_NAME = 200
_SHORTEST_TURN_SECONDS = 0.001
"""The files give times to the millisecond."""


@dataclass(frozen=True)
class Rename:
    stream_id: int
    name: str | None
    """None, or only spaces, takes its name away."""
    is_person: bool | None = None
    """None leaves that as it is."""
    kind: Literal["rename"] = "rename"


@dataclass(frozen=True)
class Merge:
    stream_id: int
    into_id: int
    """It may be the background's."""
    kind: Literal["merge"] = "merge"


@dataclass(frozen=True)
class Give:
    """Move a stretch of one source's audio, and its turns there, to another. Either may be the background."""

    stream_id: int
    into_id: int | None
    """None starts a new stream."""
    stretch: Span
    kind: Literal["give"] = "give"


@dataclass(frozen=True)
class GiveWords:
    """Move these very words to another source, with their sound and their turn. They may be several people's."""

    words: tuple[Word, ...]
    into_id: int | None
    """None starts a new stream."""
    kind: Literal["give-words"] = "give-words"


@dataclass(frozen=True)
class Reword:
    """Replace one person's words by what the user has typed. No text deletes them."""

    words: tuple[Word, ...]
    text: str
    kind: Literal["reword"] = "reword"


@dataclass(frozen=True)
class Transcribed:
    """A new transcript. The words that the user has typed stay."""

    transcript: Transcript
    kind: Literal["transcribed"] = "transcribed"


Correction = Rename | Merge | Give | GiveWords | Reword | Transcribed


@dataclass(frozen=True, eq=False)
class Corrected:
    result: Result
    streams: tuple[Stream, ...]
    moves: tuple[Move, ...] = ()
    transcript: Transcript | None = None

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(result, result.scene.streams, transcript=result.transcript)

    @property
    def has_corrections(self) -> bool:
        """Whether there is a person's work in it that the result lacks. A mere transcription is none."""
        has_typed_words = self.transcript is not None and any(word.edited for word in self.transcript.words)
        return bool(self.moves) or self.streams != self.result.scene.streams or has_typed_words

    @property
    def scene(self) -> Scene:
        events = tuple(map(self._followed, self.result.scene.events))
        return dataclasses.replace(self.result.scene, streams=self.streams, events=events)

    @property
    def ids(self) -> tuple[int, ...]:
        """Of the streams, and last the background's."""
        return (*(stream.id for stream in self.streams), BACKGROUND_ID)

    @property
    def unused_id(self) -> int:
        return 1 + max([*self.result.powers, *(move.into_id for move in self.moves)])

    def stream(self, stream_id: int) -> Stream:
        for stream in self.streams:
            if stream.id == stream_id:
                return stream
        there = f"its streams are {', '.join(map(str, self.ids[:-1]))}" if self.streams else "it has only a background"
        raise InputError(f"{self.result.folder} has no stream {stream_id!r}: {there}")

    def after(self, correction: Correction) -> "Corrected":
        """Raises `InputError` if the correction makes no sense here."""
        match correction:
            case Rename():
                return self._renamed(correction)
            case Merge(stream_id, into_id):
                return self._merged(stream_id, into_id)
            case Give():
                return self._given(correction)
            case GiveWords(words, into_id):
                return self._with_words_given(words, into_id)
            case Reword(words, text):
                return self._with_words(_passages.reworded(self._words, self._source_ids, words, text))
            case Transcribed(transcript):
                for stream_id in {word.stream for word in transcript.words} - {BACKGROUND_ID}:
                    self.stream(stream_id)
                kept = _passages.with_typed_words(transcript.words, self._words, self._source_ids)
                return dataclasses.replace(self, transcript=transcript.with_words(kept))

    def by_source(self) -> "Corrected":
        """As it is shown and heard: with each stream that is the `same_as` another added to that one."""
        moves = [Move(stream.id, stream.same_as) for stream in self.streams if stream.same_as is not None]
        return self._moved(one_per_source(self.streams), moves) if moves else self

    def moves_of(self, stream_id: int) -> tuple[Move, ...]:
        """Those that bear on a stream's audio. With none, its file is right as it is."""
        return needed_ids(self.moves, {stream_id})[1]

    def audio(self, stream_ids: Collection[int], start_frame: int, frames: int) -> dict[int, Float32]:
        """By id, each (frames, channels)."""
        result, rate = self.result, self.result.sample_rate
        near = [move for move in self.moves if move.touches(start_frame / rate, (start_frame + frames) / rate)]
        ids, moves = needed_ids(near, stream_ids)
        audio = {
            each: result.files[each].read(start_frame, frames)
            if each in result.files
            else np.zeros((frames, result.channel_count), np.float32)
            for each in ids
        }
        for move in moves:
            move.move_audio(audio, start_frame, rate)
        return {each: audio[each] for each in stream_ids}

    def powers(self) -> dict[int, Float32]:
        """As the result's."""
        powers = dict(self.result.powers)
        for move in self.moves:
            move.move_power(powers)
        return {each: powers[each] for each in self.ids}

    def reports(self, start_seconds: float, end_seconds: float) -> Iterator[dict[str, Any]]:
        """The fields of the lines of frames.jsonl after `start_seconds`, up to and including `end_seconds`."""
        for fields in self.result.reports.between(start_seconds, end_seconds):
            for move in self.moves:
                move.move_state(fields)
            yield fields

    @property
    def _words(self) -> tuple[Word, ...]:
        return self.transcript.words if self.transcript else ()

    @property
    def _source_ids(self) -> dict[int, int]:
        """By each stream's id, that of its source's first stream."""
        return {BACKGROUND_ID: BACKGROUND_ID} | {stream.id: stream.same_as or stream.id for stream in self.streams}

    def _followed(self, event: Event) -> Event:
        """In the stream that its sound has gone to."""
        middle = (event.start + event.end) / 2
        for move in self.moves:
            if move.stream_id == event.stream and move.touches(middle, middle):
                event = dataclasses.replace(event, stream=None if move.into_id == BACKGROUND_ID else move.into_id)
        return event

    def _members(self, stream_id: int) -> list[Stream]:
        """A stream, and those that are the same as it."""
        return [self.stream(stream_id), *(stream for stream in self.streams if stream.same_as == stream_id)]

    def _with(self, changed: list[Stream], gone_ids: Collection[int] = (), *moves: Move) -> "Corrected":
        streams = {stream.id: stream for stream in (*self.streams, *changed) if stream.id not in gone_ids}
        for move in moves:
            self._check_files(move)
        return self._moved(tuple(streams[each] for each in sorted(streams)), moves)

    def _moved(self, streams: tuple[Stream, ...], moves: Sequence[Move]) -> "Corrected":
        words = self._words
        for move in moves:
            words = tuple(map(move.moved_word, words))
        transcript = self.transcript and dataclasses.replace(self.transcript, words=words)
        return Corrected(self.result, streams, (*self.moves, *moves), transcript)

    def _with_words(self, words: Iterable[Word]) -> "Corrected":
        return dataclasses.replace(self, transcript=self.transcript and self.transcript.with_words(words))

    def _check_files(self, move: Move) -> None:
        """Sound moves only between files that line up. A stream whose file was deleted can still be merged away."""
        result = self.result
        if result.transcript_fault and self.transcript is None:
            raise InputError(f"{result.transcript_fault}. Its words could not follow: mend it, or move it away")
        is_deleted = move.stretch is None and not (result.folder / stream_file_name(move.stream_id)).exists()
        for stream_id in (move.into_id,) if is_deleted else (move.into_id, move.stream_id):
            if fault := result.faults.get(stream_id):
                raise InputError(f"{fault}, so no sound can be moved to or from it: put back the file that rtsep wrote")

    def _renamed(self, rename: Rename) -> "Corrected":
        changes: dict[str, Any] = {"name": checked_name(rename.name)}
        changes |= {} if rename.is_person is None else {"is_person": rename.is_person}
        members = self._members(self.stream(rename.stream_id).same_as or rename.stream_id)
        return self._with([dataclasses.replace(stream, **changes) for stream in members])

    def _merged(self, stream_id: int, into_id: int) -> "Corrected":
        if stream_id == into_id:
            raise InputError(f"stream {stream_id} cannot be merged into itself")
        added = [stream for stream in self._members(stream_id) if stream.id != into_id]
        changed = []
        if into_id != BACKGROUND_ID:
            kept = self.stream(into_id)
            for stream in added:
                kept = merged(kept, stream)
            changed = [dataclasses.replace(kept, same_as=None) if kept.same_as == stream_id else kept]
        return self._with(changed, [stream.id for stream in added], *(Move(stream.id, into_id) for stream in added))

    def _given(self, give: Give) -> "Corrected":
        stretch = max(0.0, give.stretch[0]), min(give.stretch[1], self.result.duration_seconds)
        if not stretch[0] < stretch[1]:
            raise InputError("that stretch is empty, or lies outside the recording")
        if give.stream_id == give.into_id:
            raise InputError("a turn cannot be given to the stream that has it")
        into_id = self.unused_id if give.into_id is None else give.into_id
        givers = [] if give.stream_id == BACKGROUND_ID else self._members(give.stream_id)
        givers = [stream for stream in givers if stream.id != into_id]
        turns = within((span for stream in givers for span in stream.active), stretch) or (stretch,)
        changed = [_with_turns(stream, without(stream.active, (stretch,))) for stream in givers]
        if give.into_id is None:
            blank = Stream(id=into_id, azimuth=None, label=None, start=stretch[0], end=stretch[0], active=())
            like = {key: getattr(givers[0], key) for key in ("azimuth", "is_person")} if givers else {}
            changed.append(_with_turns(dataclasses.replace(blank, **like), turns))
        elif into_id != BACKGROUND_ID:
            taker = self.stream(into_id)
            taker = dataclasses.replace(taker, start=min(taker.start, stretch[0]))
            changed.append(_with_turns(taker, united((*taker.active, *turns))))
        giver_ids = [stream.id for stream in givers] or [BACKGROUND_ID]
        return self._with(changed, (), *(Move(each, into_id, stretch) for each in giver_ids))

    def _with_words_given(self, words: Sequence[Word], into_id: int | None) -> "Corrected":
        source_ids = self._source_ids
        taker_id = self.unused_id if into_id is None else into_id
        places = _passages.places_of(self._words, source_ids, words)
        places = {at for at in places if source_ids[self._words[at].stream] != source_ids.get(taker_id)}
        if not places:
            raise InputError("words cannot be given to the stream that has them")
        given = self
        for giver_id, stretch in _passages.stretches_of(self._words, source_ids, places):
            given = given._given(Give(giver_id, into_id if given is self else taker_id, stretch))
        # Words may overlap, so a stretch can hold the middle of one that was not chosen. A deleted one goes along.
        return given._with_words(
            dataclasses.replace(word, stream=taker_id) if at in places else word if word.text else followed
            for at, (word, followed) in enumerate(zip(self._words, given._words, strict=True))
        )


def checked_name(name: str | None) -> str | None:
    """A name is any printable text on one line. Its accents are composed, and its padding is dropped."""
    cleaned = unicodedata.normalize("NFC", unescaped(name or "")).strip()
    if not is_one_line(cleaned):
        raise InputError(f"the name {cleaned!r:.80} has a tab, a line break or another unprintable character")
    if len(cleaned) > LONGEST_NAME:
        raise InputError(f"a name has at most {LONGEST_NAME} characters, not {len(cleaned)}")
    return cleaned or None


def _with_turns(stream: Stream, active: tuple[Span, ...]) -> Stream:
    active = tuple((start, end) for start, end in active if end - start >= _SHORTEST_TURN_SECONDS)
    return dataclasses.replace(stream, active=active, end=active[-1][1] if active else stream.start)
