"""A result with corrections laid over it. Nothing is written: audio, levels and reports are corrected as they are read.

Every correction only moves sound from one stream to another, so the streams always add up to the input.
"""

import dataclasses
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from rtsep.corrections._move import Move, needed_ids
from rtsep.corrections._stored_scene import is_one_line
from rtsep.corrections.result import Result
from rtsep.dsp.arrays import Float32
from rtsep.engine.results import Event
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.scene import Scene, Stream
from rtsep.results.spans import Span, united, within, without
from rtsep.results.speakers import merged, one_per_source
from rtsep.text.typed import unescaped

LONGEST_NAME = 200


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


Correction = Rename | Merge | Give


@dataclass(frozen=True, eq=False)
class Corrected:
    result: Result
    streams: tuple[Stream, ...]
    moves: tuple[Move, ...] = ()

    @classmethod
    def of(cls, result: Result) -> Self:
        return cls(result, result.scene.streams)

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
        return 1 + max([*self.result.files, *(move.into_id for move in self.moves)])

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

    def by_source(self) -> "Corrected":
        """As it is shown and heard: with each stream that is the `same_as` another added to that one."""
        moves = [Move(stream.id, stream.same_as) for stream in self.streams if stream.same_as is not None]
        return Corrected(self.result, one_per_source(self.streams), (*self.moves, *moves)) if moves else self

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
        return Corrected(self.result, tuple(streams[each] for each in sorted(streams)), (*self.moves, *moves))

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


def checked_name(name: str | None) -> str | None:
    """A name is any printable text on one line. Its accents are composed, and its padding is dropped."""
    cleaned = unicodedata.normalize("NFC", unescaped(name or "")).strip()
    if not is_one_line(cleaned):
        raise InputError(f"the name {cleaned!r:.80} has a tab, a line break or another unprintable character")
    if len(cleaned) > LONGEST_NAME:
        raise InputError(f"a name has at most {LONGEST_NAME} characters, not {len(cleaned)}")
    return cleaned or None


def _with_turns(stream: Stream, active: tuple[Span, ...]) -> Stream:
    return dataclasses.replace(stream, active=active, end=active[-1][1] if active else stream.start)
