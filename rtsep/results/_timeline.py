"""Reports thinned out to what a picture can show, however long the input."""

from dataclasses import dataclass, field

from rtsep.engine.results import Report, StreamState

_MOST_COLUMNS = 1200


@dataclass
class Column:
    """The loudest state of each stream, and the highest levels, over a stretch that ends at `end_seconds`."""

    end_seconds: float
    background_level_db: float
    streams: dict[int, StreamState] = field(default_factory=dict)
    presence: dict[str, float] = field(default_factory=dict)

    def absorb(self, later: "Column") -> None:
        self.end_seconds = later.end_seconds
        self.background_level_db = max(self.background_level_db, later.background_level_db)
        for state in later.streams.values():
            self.streams[state.id] = max(state, self.streams.get(state.id, state), key=lambda s: (s.active, s.level_db))
        for label, score in later.presence.items():
            self.presence[label] = max(score, self.presence.get(label, 0.0))


class Timeline:
    def __init__(self) -> None:
        self.columns: list[Column] = []
        self._reports_per_column = 1
        self._reports = 0

    def add(self, report: Report, offset_seconds: float) -> None:
        streams = {state.id: state for state in report.streams}
        presence = {label: score for label, score in report.presence.items() if score > 0.01}
        column = Column(report.time - offset_seconds, report.background_level_db, streams, presence)
        if self._reports % self._reports_per_column:
            self.columns[-1].absorb(column)
        else:
            if len(self.columns) == _MOST_COLUMNS:
                for earlier, later in zip(self.columns[::2], self.columns[1::2], strict=True):
                    earlier.absorb(later)
                self.columns = self.columns[::2]
                self._reports_per_column *= 2
            self.columns.append(column)
        self._reports += 1
