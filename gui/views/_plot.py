"""The base of the views that pyqtgraph draws."""

from collections.abc import Iterable

import numpy as np
import pyqtgraph
from numpy.typing import NDArray
from PyQt6.QtCore import QEvent, QRectF, QSize
from PyQt6.QtGui import QColor, QFontMetrics, QShowEvent
from PyQt6.QtWidgets import QLabel, QVBoxLayout, QWidget

from ..messages.news import PLOT_SECONDS
from ..state.controller import Controller
from ..widgets.canvas import CENTRE
from ..widgets.text import signed
from ..widgets.theme import Theme, small_font, theme

Ticks = Iterable[tuple[float, str]]
_LABEL_OVERHANG = 50


class PlotView(QWidget):
    """It is redrawn at each report, while it shows. Its ticks carry the units, and are plain text."""

    def __init__(self, controller: Controller, accessible_name: str) -> None:
        super().__init__()
        self.controller = controller
        self.setAccessibleName(accessible_name)
        self.setMinimumSize(180, 84)
        self._widget = pyqtgraph.PlotWidget(enableMenu=False)
        self._widget.setAccessibleName(accessible_name)
        self.plot = self._widget.getPlotItem()
        self.plot.hideButtons()
        self.plot.setMouseEnabled(False, False)
        self.plot.disableAutoRange()
        self.plot.layout.setContentsMargins(4, 10, 18, 2)
        for axis in map(self.plot.getAxis, ("left", "bottom")):
            axis.setStyle(tickFont=small_font(), tickLength=3, hideOverlappingLabels=_LABEL_OVERHANG, maxTextLevel=0)
        self._ticks: dict[str, list[tuple[float, str]]] = {}
        self._colours: Theme | None = None
        self._legend = QLabel()
        self._legend.setProperty("tone", "quiet")
        self._legend.setFont(small_font())
        self._legend.setAlignment(CENTRE)
        self._legend.setWordWrap(True)
        self._legend.hide()
        rows = QVBoxLayout(self)
        rows.setContentsMargins(0, 0, 0, 3)
        rows.setSpacing(0)
        rows.addWidget(self._widget, 1)
        rows.addWidget(self._legend)
        controller.reported.connect(self._refresh)

    def sizeHint(self) -> QSize:
        return QSize(360, 140)

    def redraw(self, colours: Theme) -> None:
        raise NotImplementedError

    def set_axis(self, side: str, start: float, end: float, ticks: Ticks) -> None:
        """`side` is `left` or `bottom`."""
        listed = [(start, ""), (end, ""), *ticks]
        if listed != self._ticks.get(side):
            self._ticks[side] = listed
            axis = self.plot.getAxis(side)
            axis.setTicks([listed[2:]])
            (self.plot.setYRange if side == "left" else self.plot.setXRange)(start, end, padding=0)
            if side == "left":
                axis.setWidth(10 + max(map(self.text_width, (text for _, text in listed))))

    def set_legend(self, *entries: tuple[str, str, str]) -> None:
        """Each entry is a sign, its colour and its meaning. This is rich text, so never give it a user's words."""
        text = " &nbsp; ".join(f"<font color='{ink}'>{sign}</font>&nbsp;{words}" for sign, ink, words in entries)
        self._legend.setText(text)
        self._legend.show()

    def set_time_axis(self, side: str) -> None:
        """On the left, the oldest time has no label, which would run into the other axis's first."""
        length = self.width() if side == "bottom" else 3 * self.height()
        seconds = range(0, -PLOT_SECONDS - (side == "bottom"), -5 if length > 300 else -10)
        self.set_axis(side, -PLOT_SECONDS, 0, ((each, signed(f"{each} s") if each else "now") for each in seconds))

    def text_width(self, text: str) -> int:
        return QFontMetrics(small_font()).horizontalAdvance(text)

    def showEvent(self, _event: QShowEvent | None) -> None:
        self._refresh()

    def event(self, event: QEvent | None) -> bool:
        if event and event.type() in (QEvent.Type.StyleChange, QEvent.Type.Resize):
            self._refresh()
        return super().event(event)

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        if (colours := theme()) != self._colours:
            self._colours = colours
            self._widget.setBackground(colours.panel)
            self.plot.getViewBox().setBackgroundColor(colours.well)
            for axis in map(self.plot.getAxis, ("left", "bottom")):
                axis.setPen(colours.line)
                axis.setTextPen(colours.quiet)
        self.redraw(colours)


class Picture:
    """An image in a plot."""

    def __init__(self, view: PlotView) -> None:
        self._item = pyqtgraph.ImageItem(axisOrder="row-major")
        view.plot.addItem(self._item, ignoreBounds=True)
        self._pixels = np.zeros(0, np.uint8)

    def show(self, pixels: NDArray[np.uint8], box: QRectF) -> None:
        """`pixels` is (rows from the bottom up, columns, RGB), and `box` is in the axes' units."""
        before, self._pixels = self._pixels, pixels
        if np.array_equal(before, pixels):
            return
        if pixels.size:
            self._item.setImage(pixels, autoLevels=False, levels=None)
            self._item.setRect(box)
        else:
            self._item.clear()


def tinted(shares: NDArray[np.floating], ground: str, colour: QColor | str) -> NDArray[np.uint8]:
    """From shares (...) of `colour`, between 0 and 1, to RGB (..., 3)."""
    start, end = (np.array(QColor(each).getRgb()[:3], float) for each in (ground, colour))
    return np.asarray(start + np.clip(shares, 0, 1)[..., None] * (end - start), np.uint8)
