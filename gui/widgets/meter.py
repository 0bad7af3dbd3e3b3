"""A level meter."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QPainter

from ..state.history import Ballistics
from .theme import Theme

METER_FLOOR_DB = -60.0
FULL_SCALE_DB = -0.01


def draw_meter(painter: QPainter, box: QRectF, level: Ballistics, colour: QColor, colours: Theme) -> None:
    """A bar for the RMS level, and a tick for the held peak."""

    def width(level_db: float) -> float:
        return box.width() * min(1.0, max(0.0, 1 - level_db / METER_FLOOR_DB))

    painter.fillRect(box, QColor(colours.line))
    painter.fillRect(QRectF(box.left(), box.top(), width(level.rms_db), box.height()), colour)
    if width(level.peak_db) > 2:
        ink = QColor(colours.danger if level.peak_db >= FULL_SCALE_DB else colours.text)
        painter.fillRect(QRectF(box.left() + width(level.peak_db) - 2, box.top(), 2, box.height()), ink)
