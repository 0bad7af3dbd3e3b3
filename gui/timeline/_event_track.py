"""The lane of events."""

from collections.abc import Hashable

from PyQt6.QtCore import QEvent, QRectF
from PyQt6.QtGui import QHelpEvent, QPainter
from PyQt6.QtWidgets import QToolTip

from rtsep.engine.results import Event
from rtsep.results.scene import SPEECH
from rtsep.text.wording import clock

from ..state.controller import Controller
from ..widgets.canvas import LEFT, write
from ..widgets.text import tooltip
from ..widgets.theme import Theme, blend
from ._axis import Axis
from ._track import Track

_LEAST_PIXELS = 3


class EventTrack(Track):
    """Talk is left out where the lanes above show it, as it would cover all else."""

    def __init__(self, controller: Controller, axis: Axis) -> None:
        super().__init__(controller, axis, "Lane of events")
        self.setFixedHeight(self.fontMetrics().height() + 6)

    def ground(self, colours: Theme) -> str:
        return colours.well

    def content(self) -> Hashable:
        return self.controller.overview

    def paint_picture(self, painter: QPainter, colours: Theme) -> None:
        """A label is written where it ends before the next event begins."""
        events, fill = self._events(), blend(colours.well, colours.accent, 0.4)
        boxes = [self._box(event) for event in events]
        for box in boxes:
            painter.fillRect(box, fill)
        for event, box, limit in zip(events, boxes, [*(box.left() for box in boxes[1:]), self.width()], strict=False):
            width = painter.fontMetrics().horizontalAdvance(event.label) if limit - box.left() > 20 else self.width()
            left = max(0.0, box.left()) + 3 if width + 6 <= box.width() else box.right() + 3
            if left + width <= limit:
                write(painter, QRectF(left, 0, width + 2, self.height()), event.label, colours.text, LEFT)

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent):
            under = [
                each
                for each in self._events()
                if self._box(each).adjusted(-3, -3, 3, 3).contains(event.pos().toPointF())
            ]
            lines = (tooltip(f"{each.label}, {clock(each.start, 1)} to {clock(each.end, 1)}") for each in under[:5])
            QToolTip.showText(event.globalPos(), "".join(lines), self)
            return True
        return super().event(event)

    def _box(self, event: Event) -> QRectF:
        box = self.box_of((event.start, event.end)).adjusted(0, 2, 0, -2)
        box.setWidth(max(_LEAST_PIXELS, box.width()))
        return box

    def _events(self) -> list[Event]:
        overview, (start_seconds, end_seconds) = self.controller.overview, self.axis.shown
        hidden = SPEECH if overview.shares else None
        shown = (each for each in overview.events if each.end > start_seconds and each.start < end_seconds)
        return sorted((each for each in shown if each.label != hidden), key=lambda each: each.start)
