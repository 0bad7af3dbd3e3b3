"""A half circle seen from above: ahead is up, and left is on the left."""

import math
from typing import NamedTuple

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from .canvas import text_box, write
from .text import degrees, direction
from .theme import Theme


class Dial(NamedTuple):
    centre: QPointF
    radius: float

    def point(self, azimuth_deg: float, reach: float = 1.0) -> QPointF:
        """`reach` is a share of the radius."""
        angle = math.radians(azimuth_deg)
        return self.centre - QPointF(math.sin(angle), math.cos(angle)) * (reach * self.radius)

    def azimuth_deg(self, point: QPointF) -> float:
        offset = self.centre - point
        return float(round(math.degrees(math.atan2(offset.x(), max(0.0, offset.y())))))

    def reach(self, point: QPointF) -> float:
        offset = self.centre - point
        return math.hypot(offset.x(), offset.y()) / self.radius

    def square(self, reach: float = 1.0) -> QRectF:
        corner = QPointF(reach * self.radius, reach * self.radius)
        return QRectF(self.centre - corner, self.centre + corner)

    def draw_face(self, painter: QPainter, colours: Theme) -> None:
        """Its labels take a line of text above the half circle, and one below."""
        painter.setPen(QPen(QColor(colours.line), 1))
        painter.setBrush(QColor(colours.well))
        painter.drawChord(self.square(), 0, 180 * 16)
        line = painter.fontMetrics().height()
        for azimuth_deg in (-60, -30, 0, 30, 60):
            painter.setPen(QPen(QColor(colours.line), 1))
            painter.drawLine(self.centre, self.point(azimuth_deg))
            text = degrees(azimuth_deg) if azimuth_deg else direction(0)
            at = self.point(azimuth_deg, 1 + line * (0.65 + abs(azimuth_deg) / 75) / self.radius)
            write(painter, text_box(painter, text, at.x(), at.y()), text, colours.quiet)
        for azimuth_deg in (-90, 90):
            at, text = self.point(azimuth_deg, 1 - line / self.radius), direction(azimuth_deg)
            write(painter, text_box(painter, text, at.x(), at.y() + 0.75 * line), text, colours.quiet)

    def draw_microphones(self, painter: QPainter, colours: Theme) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colours.quiet))
        for side in (-1, 1):
            painter.drawRoundedRect(QRectF(self.centre.x() + 9 * side - 3, self.centre.y() - 5, 6, 10), 3, 3)
        painter.setPen(QPen(QColor(colours.quiet), 1.5))
        painter.setBrush(QColor(colours.panel))
        painter.drawEllipse(self.centre, 8, 8)


def dial_in(box: QRectF, line_height: float) -> Dial:
    """The largest that fits in `box` with its labels."""
    radius = max(20.0, min(box.width() / 2 - 2 * line_height, box.height() - 2.7 * line_height))
    return Dial(QPointF(box.center().x(), box.center().y() + radius / 2), radius)
