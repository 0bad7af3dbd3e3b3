"""The list of events: the newest first while they come, and in order for a finished result."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QTreeWidget, QTreeWidgetItem

from rtsep.engine.results import Event
from rtsep.text.wording import clock, side

from ..messages.news import Frame, Opened
from ..state.controller import Controller
from ..state.overview import is_same_event
from ..widgets.text import tooltip

MOST_EVENTS = 500
_LEAD_SECONDS = 0.5
_NOTICING_SECONDS = 1.0
_EVENT = Qt.ItemDataRole.UserRole


class EventsView(QTreeWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._under_way: dict[str, QTreeWidgetItem] = {}
        self._finished: tuple[Event, ...] | None = None
        self.setObjectName("events")
        self.setAccessibleName("Events")
        self.setHeaderLabels(["Start", "Length", "Sound", "From"])
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumSize(220, 60)
        for column, widest in enumerate(("0:00:00.0", "to the end", "vacuum cleaner", "")):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 10)
        self.setViewportMargins(6, 0, 6, 0)
        controller.heard.connect(self._hear)
        controller.changed.connect(self._list_finished)
        self.itemActivated.connect(lambda item: controller.play_from(item.data(0, _EVENT).start - _LEAD_SECONDS))

    def sizeHint(self) -> QSize:
        return QSize(330, 160)

    def _start_afresh(self, finished: tuple[Event, ...] | None) -> None:
        self._finished = finished
        self._under_way.clear()
        self.clear()
        self.addTopLevelItems([self._filled(QTreeWidgetItem(), event) for event in finished or ()])

    def _list_finished(self) -> None:
        if self._controller.is_finished and self._controller.overview.events != self._finished:
            self._start_afresh(self._controller.overview.events)

    def _hear(self, message: object) -> None:
        if self._controller.is_finished:
            return
        if isinstance(message, Opened):
            self._start_afresh(None)
        elif isinstance(message, Frame):
            for event in message.events:
                self._end(event)
            for label in message.reports[-1].sounding if message.reports else ():
                # A report may be older than the end of its event, where both come in one frame.
                if label not in self._under_way and all(event.label != label for event in message.events):
                    self._begin(label, message.position_seconds)
            opened = self._controller.opened
            if not message.is_playing and opened and message.position_seconds == opened.duration_seconds:
                for item in self._under_way.values():
                    item.setText(1, "to the end")

    def _begin(self, label: str, seconds: float) -> None:
        """A file that is looped or sought in comes to its events again, and they keep their rows."""
        event = Event(start=seconds, end=seconds + _NOTICING_SECONDS, label=label)
        rows = self._rows_of(event) if self._controller.has_file else []
        self._under_way[label] = rows[0] if rows else self._filled(self._new_row(), event)
        self._under_way[label].setText(1, "sounding")

    def _end(self, event: Event) -> None:
        item, rows = self._under_way.pop(event.label, None), self._rows_of(event)
        item = self._filled(item or (rows[0] if rows else self._new_row()), event)
        for other in rows:
            if other is not item:
                self.takeTopLevelItem(self.indexOfTopLevelItem(other))

    def _rows_of(self, event: Event) -> list[QTreeWidgetItem]:
        rows = map(self.topLevelItem, range(self.topLevelItemCount()))
        return [row for row in rows if row and is_same_event(row.data(0, _EVENT), event)]

    def _new_row(self) -> QTreeWidgetItem:
        item = QTreeWidgetItem()
        self.insertTopLevelItem(0, item)
        while self.topLevelItemCount() > MOST_EVENTS:
            oldest = self.takeTopLevelItem(MOST_EVENTS)
            self._under_way = {label: each for label, each in self._under_way.items() if each is not oldest}
        return item

    def _filled(self, item: QTreeWidgetItem, event: Event) -> QTreeWidgetItem:
        where = "" if event.azimuth is None else side(event.azimuth)
        for column, text in enumerate((clock(event.start, 1), f"{event.end - event.start:.1f} s", event.label, where)):
            item.setText(column, text)
        item.setData(0, _EVENT, event)
        item.setToolTip(0, "Double-click to play from here" if self._controller.has_file else "")
        item.setToolTip(2, tooltip(event.label))
        return item
