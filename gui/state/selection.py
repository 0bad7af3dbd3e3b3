"""What the user has chosen on the timeline or in the transcript."""

from collections.abc import Sequence

from PyQt6.QtCore import QObject

from rtsep.results.spans import Span, Spans
from rtsep.results.transcript import Word

from .overview import Overview
from .signal import make_signal

_TURN_MARGINS_SECONDS = 0.3, 0.4
"""A voice is noticed a moment after it starts, and the room rings on after it."""
_WORD_MARGINS_SECONDS = 0.1, 0.15
"""Whisper's times are rough."""


class Selection(QObject):
    changed = make_signal()

    def __init__(self) -> None:
        super().__init__()
        self.stream_id: int | None = None
        self.turn: Span | None = None
        """One of that stream's."""
        self.stretch: Span | None = None
        self.words: tuple[Word, ...] = ()
        """If the choice was made in the transcript: a passage, which is the `stretch` too, or a paragraph."""

    def choose(self, stream_id: int | None, turn: Span | None = None, stretch: Span | None = None) -> None:
        self.stream_id, self.turn, self.stretch, self.words = stream_id, turn, stretch, ()
        self.changed.emit()

    def choose_words(self, words: tuple[Word, ...], *, as_stretch: bool) -> None:
        stream_ids = {word.stream for word in words}
        self.stream_id = stream_ids.pop() if len(stream_ids) == 1 else None
        self.turn, self.stretch, self.words = None, stretch_of(words) if as_stretch else None, words
        self.changed.emit()

    def keep_what_is_left(self, overview: Overview) -> None:
        """After a correction. A turn that is gone must not leave its whole source chosen, for the same key to take."""
        if self.words or (self.turn and self.turn not in overview.turns(self.stream_id)):
            self.choose(None)
        else:
            self.choose(self.stream_id if self.stream_id in overview.ids else None, self.turn, self.stretch)

    def to_give(self, turns: Spans) -> Span | None:
        """The stretch, or else the turn with as much of its margins as its neighbours among `turns` leave."""
        if self.stretch or self.turn not in turns:
            return self.stretch
        assert self.turn
        (start, end), (before, after) = self.turn, _TURN_MARGINS_SECONDS
        earlier = [(start + other_end) / 2 for _, other_end in turns if other_end <= start]
        later = [(end + other_start) / 2 for other_start, _ in turns if other_start >= end]
        return max([start - before, *earlier]), min([end + after, *later])


def stretch_of(words: Sequence[Word]) -> Span:
    before_seconds, after_seconds = _WORD_MARGINS_SECONDS
    return max(0.0, min(word.start for word in words) - before_seconds), max(word.end for word in words) + after_seconds
