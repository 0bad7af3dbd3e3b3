"""The base of the views that paint themselves."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from .theme import Theme, small_font, theme

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter


class Canvas(QWidget):
    def __init__(self, accessible_name: str) -> None:
        super().__init__()
        self.setAccessibleName(accessible_name)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFont(small_font())

    def ground(self, colours: Theme) -> str:
        return colours.panel

    def draw(self, painter: QPainter, colours: Theme) -> None:
        raise NotImplementedError

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        colours = theme()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(self.ground(colours)))
            self.draw(painter, colours)


def write(
    painter: QPainter, box: QRectF, text: str, colour: QColor | str, alignment: Qt.AlignmentFlag = CENTRE
) -> None:
    """One line of plain text, shortened to fit."""
    painter.setPen(QColor(colour))
    painter.drawText(
        box, alignment, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()) + 1)
    )


def paragraph(painter: QPainter, box: QRectF, text: str, colour: QColor | str) -> None:
    """Plain text, wrapped and centred."""
    painter.setPen(QColor(colour))
    painter.drawText(box, CENTRE | Qt.TextFlag.TextWordWrap, text)


def text_box(painter: QPainter, text: str, x: float, y: float) -> QRectF:
    """What `text` takes, centred on a point."""
    width, height = painter.fontMetrics().horizontalAdvance(text) + 2, painter.fontMetrics().height()
    return QRectF(x - width / 2, y - height / 2, width, height)
