"""What the user has chosen on the timeline."""

from PyQt6.QtCore import QObject

from rtsep.results.spans import Span, Spans

from .overview import Overview
from .signal import make_signal

_TURN_MARGINS_SECONDS = 0.3, 0.4
"""A voice is noticed a moment after it starts, and the room rings on after it."""


class Selection(QObject):
    changed = make_signal()

    def __init__(self) -> None:
        super().__init__()
        self.stream_id: int | None = None
        self.turn: Span | None = None
        """One of that stream's."""
        self.stretch: Span | None = None

    def choose(self, stream_id: int | None, turn: Span | None = None, stretch: Span | None = None) -> None:
        self.stream_id, self.turn, self.stretch = stream_id, turn, stretch
        self.changed.emit()

    def keep_what_is_left(self, overview: Overview) -> None:
        """After a correction."""
        stream_id = self.stream_id if self.stream_id in overview.ids else None
        self.choose(stream_id, self.turn if self.turn in overview.turns(stream_id) else None, self.stretch)

    def to_give(self, turns: Spans) -> Span | None:
        """The stretch, or else the turn with as much of its margins as its neighbours among `turns` leave."""
        if self.stretch or self.turn not in turns:
            return self.stretch
        assert self.turn
        (start, end), (before, after) = self.turn, _TURN_MARGINS_SECONDS
        earlier = [(start + other_end) / 2 for _, other_end in turns if other_end <= start]
        later = [(end + other_start) / 2 for other_start, _ in turns if other_start >= end]
        return max([start - before, *earlier]), min([end + after, *later])
