"""The times above the lanes."""

import math

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPolygonF

from rtsep.text.wording import clock

from ..state.controller import Controller
from ..widgets.canvas import LEFT, write
from ..widgets.theme import Theme
from ._axis import Axis
from ._track import Track

_STEPS_SECONDS = (
    *(digit * 10.0**power for power in (-3, -2, -1, 0) for digit in (1, 2, 5)),
    *(10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 86400),
)


class Ruler(Track):
    def __init__(self, controller: Controller, axis: Axis) -> None:
        super().__init__(controller, axis, "Time ruler")
        self.setFixedHeight(self.fontMetrics().height() + 5)

    def paint_picture(self, painter: QPainter, colours: Theme) -> None:
        (start_seconds, end_seconds), height = self.axis.shown, self.height()
        room = painter.fontMetrics().horizontalAdvance("0:00:00.00") + 14
        least_seconds = self.axis.length_seconds * room / self.width()
        step_seconds = next((each for each in _STEPS_SECONDS if each >= least_seconds), _STEPS_SECONDS[-1])
        decimals = max(0, -math.floor(math.log10(step_seconds) + 1e-9))
        for number in range(math.floor(start_seconds / step_seconds), math.ceil(end_seconds / step_seconds)):
            x = round(self.axis.share(number * step_seconds) * self.width())
            text = clock(number * step_seconds, decimals)
            painter.fillRect(QRectF(x, 3, 1, height), QColor(colours.line))
            if x >= 0 and x + 4 + painter.fontMetrics().horizontalAdvance(text) <= self.width():
                write(painter, QRectF(x + 4, 0, room, height), text, colours.quiet, LEFT)

    def draw_playhead(self, painter: QPainter, x: int, colours: Theme) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.text))
        tip = QPointF(x + 0.5, self.height())
        painter.drawPolygon(QPolygonF([tip, tip + QPointF(-5, -6), tip + QPointF(5, -6)]))
