"""Which known sounds are present: now, and over time."""

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QFontMetrics, QMouseEvent, QPainter, QPen

from rtsep.engine.results import Report

from ..messages.news import PLOT_SECONDS
from ..state.controller import Controller
from ..state.history import REPORTS_PER_SECOND
from ..widgets.canvas import LEFT, RIGHT, Canvas, paragraph, text_box, write
from ..widgets.text import tooltip
from ..widgets.theme import Theme, faded, sized_font, small_font
from ._plot import Picture, PlotView, tinted

_EVENT_PRESENCE = 0.5
_NAME_SHARE = 0.28
_PIXELS_PER_LANE = 8
_HOW_TO_TEACH = "No known sound has been heard. To have one named, press Teach while it sounds."


class PresenceBars(Canvas):
    """A bar for each label's presence, and under it iCPA's parameter θ with its standard deviation."""

    def __init__(self, controller: Controller) -> None:
        super().__init__("Presence of known sounds")
        self._controller = controller
        self._labels: list[str] = []
        self.setMinimumSize(220, 100)
        self.setMouseTracking(True)
        controller.reported.connect(self._follow)
        self._follow()

    def sizeHint(self) -> QSize:
        return QSize(340, 220)

    def draw(self, painter: QPainter, colours: Theme) -> None:
        report, line = self._controller.history.report, self.fontMetrics().height()
        self._labels = self._controller.history.likeliest_labels(max(1, (self.height() - 2 * line - 10) // self._row()))
        if report is None or not self._labels:
            paragraph(painter, QRectF(self.rect()).adjusted(10, 0, -10, 0), _HOW_TO_TEACH, colours.quiet)
            return
        left = _NAME_SHARE * self.width() + 14
        bars = QRectF(left, 2, self.width() - left - 3.2 * line, len(self._labels) * self._row())
        for share in (0, _EVENT_PRESENCE, 1):
            x, text = bars.left() + share * bars.width(), f"{share:.0%}"
            painter.fillRect(QRectF(round(x), bars.top(), 1, bars.height() + 2), QColor(colours.line))
            write(painter, text_box(painter, text, x, bars.bottom() + line / 2 + 2), text, colours.quiet)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for row, label in enumerate(self._labels):
            box = QRectF(bars.left(), bars.top() + row * self._row(), bars.width(), self._row())
            self._draw_row(painter, box, report, label, colours)
        self._draw_legend(painter, self.height() - line / 2 - 4, colours)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        row = int(event.position().y() - 2) // self._row() if event else -1
        self.setToolTip(tooltip(self._labels[row]) if 0 <= row < len(self._labels) else "")

    def _row(self) -> int:
        return self.fontMetrics().height() + 10

    def _follow(self) -> None:
        history = self._controller.history
        if history.report and history.listed_labels():
            self.setAccessibleDescription(", ".join(history.report.sounding))
        else:
            self.setAccessibleDescription(_HOW_TO_TEACH)
        self.update()

    def _draw_row(self, painter: QPainter, box: QRectF, report: Report, label: str, colours: Theme) -> None:
        presence, is_sounding = report.presence[label], label in report.sounding
        ink = colours.text if is_sounding else colours.quiet
        painter.setFont(sized_font(0.88, is_bold=is_sounding))
        write(painter, QRectF(8, box.top(), box.left() - 16, box.height()), label, ink, RIGHT)
        painter.setFont(self.font())
        write(
            painter,
            QRectF(box.right(), box.top(), self.width() - box.right() - 8, box.height()),
            f"{presence:.0%}",
            ink,
            RIGHT,
        )
        middle = round(box.center().y())
        painter.fillRect(QRectF(box.left(), middle - 7, box.width(), 9), faded(colours.line, 0.45))
        bar = QRectF(box.left(), middle - 7, presence * box.width(), 9)
        painter.fillRect(bar, faded(colours.accent, 1 if is_sounding else 0.55))
        theta, deviation = report.theta[label], report.theta_deviation[label]
        low, at, high = box.left() + box.width() * np.clip([theta - deviation, theta, theta + deviation], 0, 1)
        _draw_whisker(painter, low, at, high, middle + 6.5, faded(colours.quiet, 1 if is_sounding else 0.45))

    def _draw_legend(self, painter: QPainter, y: float, colours: Theme) -> None:
        first, second = text_box(painter, "presence", 0, y), text_box(painter, "iCPA's θ ± deviation", 0, y)
        first.moveLeft(max(22, (self.width() - first.width() - second.width() - 22) / 2))
        second.moveLeft(first.right() + 36)
        painter.fillRect(QRectF(first.left() - 16, y - 4, 12, 8), QColor(colours.accent))
        _draw_whisker(painter, second.left() - 22, second.left() - 13, second.left() - 4, y, QColor(colours.quiet))
        write(painter, first, "presence", colours.quiet, LEFT)
        write(painter, second.intersected(QRectF(self.rect())), "iCPA's θ ± deviation", colours.quiet, LEFT)


def _draw_whisker(painter: QPainter, low: float, at: float, high: float, y: float, ink: QColor) -> None:
    painter.setPen(QPen(ink, 1))
    painter.drawLine(QPointF(low, y), QPointF(high, y))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ink)
    painter.drawEllipse(QPointF(at, y), 2, 2)


class PresencePlot(PlotView):
    """A lane for each label, as dark or as bright as its presence."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "Presence over time")
        self._picture = Picture(self)

    def redraw(self, colours: Theme) -> None:
        history, metrics = self.controller.history, QFontMetrics(small_font())
        count = max(1, (self.height() - 3 * metrics.height() - 8) // (metrics.height() + 6))
        labels = history.likeliest_labels(count)[::-1]
        names = (
            metrics.elidedText(label, Qt.TextElideMode.ElideRight, int(_NAME_SHARE * self.width())) for label in labels
        )
        self.set_time_axis("bottom")
        self.set_axis("left", 0, max(1, len(labels)), ((row + 0.5, name) for row, name in enumerate(names)))
        self.set_legend(("□", colours.quiet, "0%"), ("■", colours.accent, "100% present"))
        lanes = np.zeros((len(labels), 1, PLOT_SECONDS * REPORTS_PER_SECOND))
        for row, label in enumerate(labels):
            scores = [moment.presence.get(label, 0.0) for moment in history.moments]
            lanes[row, 0, lanes.shape[2] - len(scores) :] = scores
        pixels = tinted(lanes, colours.well, colours.accent).repeat(_PIXELS_PER_LANE, axis=1)
        pixels[:, (0, -1)] = QColor(colours.panel).getRgb()[:3]
        self._picture.show(pixels.reshape(-1, *pixels.shape[2:]), QRectF(-PLOT_SECONDS, 0, PLOT_SECONDS, len(labels)))
