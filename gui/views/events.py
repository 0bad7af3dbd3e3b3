"""The list of events, the newest first."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QTreeWidget, QTreeWidgetItem

from rtsep.text.wording import clock

from ..messages import commands
from ..messages.news import Frame, Opened
from ..state.controller import Controller
from ..widgets.text import tooltip

MOST_EVENTS = 500
_LEAD_SECONDS = 0.5


class EventsView(QTreeWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._under_way: dict[str, QTreeWidgetItem] = {}
        self.setObjectName("events")
        self.setAccessibleName("Events")
        self.setHeaderLabels(["Start (m:s)", "Length", "Sound"])
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setMinimumSize(220, 60)
        for column, widest in enumerate(("Start (m:s)", "to the end", "")):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + 20)
        self.setViewportMargins(6, 0, 6, 0)
        controller.heard.connect(self._hear)
        self.itemActivated.connect(self._go_to)

    def sizeHint(self) -> QSize:
        return QSize(340, 160)

    def _hear(self, message: object) -> None:
        if isinstance(message, Opened):
            self._under_way.clear()
            self.clear()
        elif isinstance(message, Frame):
            for event in message.events:
                item = self._under_way.pop(event.label, None) or self._new_row(event.label)
                self._set_start(item, event.start)
                item.setText(1, f"{event.end - event.start:.1f} s")
            for label in message.reports[-1].sounding if message.reports else ():
                # A report may be older than the end of its event, where both come in one frame.
                if label not in self._under_way and all(event.label != label for event in message.events):
                    self._under_way[label] = self._new_row(label)
                    self._set_start(self._under_way[label], message.position_seconds)
            opened = self._controller.opened
            if not message.is_playing and opened and message.position_seconds == opened.duration_seconds:
                for item in self._under_way.values():
                    item.setText(1, "to the end")

    def _new_row(self, label: str) -> QTreeWidgetItem:
        item = QTreeWidgetItem(["", "sounding", label])
        item.setToolTip(2, tooltip(label))
        if self._controller.has_file:
            item.setToolTip(0, "Double-click to play from here")
        self.insertTopLevelItem(0, item)
        while self.topLevelItemCount() > MOST_EVENTS:
            oldest = self.takeTopLevelItem(MOST_EVENTS)
            self._under_way = {label: each for label, each in self._under_way.items() if each is not oldest}
        return item

    def _set_start(self, item: QTreeWidgetItem, seconds: float) -> None:
        item.setText(0, clock(seconds, 1))
        item.setData(0, Qt.ItemDataRole.UserRole, seconds)

    def _go_to(self, item: QTreeWidgetItem) -> None:
        self._controller.send(commands.Seek(item.data(0, Qt.ItemDataRole.UserRole) - _LEAD_SECONDS))
        self._controller.send(commands.Play(True))
