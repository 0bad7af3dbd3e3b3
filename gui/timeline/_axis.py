"""Which stretch of time the lanes show."""

from PyQt6.QtCore import QObject

from rtsep.results.spans import Span

from ..state.signal import make_signal

_SHORTEST_SECONDS = 0.02


class Axis(QObject):
    changed = make_signal()

    def __init__(self) -> None:
        super().__init__()
        self.whole: Span = (0.0, 1.0)
        self.shown: Span = self.whole

    @property
    def length_seconds(self) -> float:
        return self.shown[1] - self.shown[0]

    @property
    def shows_all(self) -> bool:
        return self.shown == self.whole

    def set_whole(self, whole: Span) -> None:
        """If all was shown, it still is."""
        if whole != self.whole:
            wanted, self.whole = whole if self.shows_all else self.shown, whole
            self.shown = self._nearest(*wanted)
            self.changed.emit()

    def show(self, start_seconds: float, end_seconds: float) -> None:
        """As nearly as the recording allows."""
        if (shown := self._nearest(start_seconds, end_seconds)) != self.shown:
            self.shown = shown
            self.changed.emit()

    def _nearest(self, start_seconds: float, end_seconds: float) -> Span:
        first, last = self.whole
        length = max(_SHORTEST_SECONDS, end_seconds - start_seconds)
        start_seconds = max(first, min(start_seconds, last - length))
        return self.whole if length >= (last - first) * (1 - 1e-9) else (start_seconds, start_seconds + length)

    def start_at(self, seconds: float) -> None:
        self.show(seconds, seconds + self.length_seconds)

    def scroll(self, share: float) -> None:
        """By a share of what is shown."""
        self.start_at(self.shown[0] + share * self.length_seconds)

    def zoom(self, factor: float, around_seconds: float) -> None:
        """`around_seconds` stays where it is on the screen. Above 1 is closer."""
        factor = min(factor, self.length_seconds / _SHORTEST_SECONDS)
        start_seconds, end_seconds = (around_seconds + (each - around_seconds) / factor for each in self.shown)
        self.show(start_seconds, end_seconds)

    def holds(self, seconds: float) -> bool:
        return self.shown[0] <= seconds <= self.shown[1]

    def share(self, seconds: float) -> float:
        """How far across it is: from 0 to 1, if it is shown."""
        return (seconds - self.shown[0]) / self.length_seconds

    def seconds(self, share: float) -> float:
        return self.shown[0] + share * self.length_seconds
