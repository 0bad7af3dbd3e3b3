"""A stream's meter and scrolling spectrogram, and the ruler that they share."""

import math
from functools import lru_cache
from typing import NamedTuple

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QImage, QPainter
from PyQt6.QtWidgets import QSizePolicy, QWidget

from ..messages.news import HIGHEST_BAND_HZ, LOWEST_BAND_HZ
from ..state.controller import Controller
from ..state.history import SPECTROGRAM_SECONDS
from ..widgets.canvas import LEFT, RIGHT, Canvas, text_box, write
from ..widgets.meter import METER_FLOOR_DB, draw_meter
from ..widgets.text import signed
from ..widgets.theme import Theme, blend, colour_of

_TICKS_HZ = {250: "250 Hz", 1000: "1 kHz", 4000: "4 kHz"}
_FULL_COLOUR_SHADE = 170


class _Columns(NamedTuple):
    meter: QRectF
    picture: QRectF
    ticks: QRectF


def _columns(widget: QWidget) -> _Columns:
    metrics, height = widget.fontMetrics(), widget.height()
    meter_width, ticks_width = metrics.horizontalAdvance("−60  0 dBFS") + 10, metrics.horizontalAdvance("250 Hz") + 8
    picture = QRectF(meter_width + 12, 0, widget.width() - meter_width - 12 - ticks_width, height)
    return _Columns(QRectF(0, 0, meter_width, height), picture, QRectF(picture.right(), 0, ticks_width, height))


@lru_cache(maxsize=32)
def _shades(colour: str, colours: Theme) -> list[int]:
    """From nothing, through the stream's colour, toward the colour of text."""
    return [
        blend(colours.well, colour, (shade / _FULL_COLOUR_SHADE) ** 1.8).rgb()
        if shade < _FULL_COLOUR_SHADE
        else blend(colour, colours.text, 0.9 * (shade - _FULL_COLOUR_SHADE) / (255 - _FULL_COLOUR_SHADE)).rgb()
        for shade in range(256)
    ]


class TraceView(Canvas):
    def __init__(self, controller: Controller, stream_id: int) -> None:
        super().__init__("Level and spectrogram")
        self._controller, self._stream_id = controller, stream_id
        self.setMinimumWidth(220)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setToolTip("The stream's RMS level and peak before its gain, and its spectrogram")

    def draw(self, painter: QPainter, colours: Theme) -> None:
        if (trace := self._controller.history.traces.get(self._stream_id)) is None:
            return
        meter, picture, ticks = _columns(self)
        colour, line, middle = colour_of(self._stream_id), painter.fontMetrics().height(), self.height() // 2
        if not self._controller.listening.faders.is_heard(self._stream_id):
            colour = blend(colours.well, colour, 0.45)
        draw_meter(painter, QRectF(0, middle + 5, meter.width(), 8), trace.level, colour, colours)
        if trace.level.rms_db > METER_FLOOR_DB:
            box = QRectF(0, middle - line - 4, meter.width(), line)
            write(painter, box, signed(f"{trace.level.rms_db:.0f} dB"), colours.quiet, RIGHT)
        bands, columns = trace.shades.shape
        pixels = trace.shades.tobytes()
        image = QImage(pixels, columns, bands, columns, QImage.Format.Format_Indexed8)
        image.setColorTable(_shades(colour.name(), colours))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(picture, image.convertToFormat(QImage.Format.Format_RGB32))
        for frequency_hz, text in _TICKS_HZ.items():
            if frequency_hz == 1000 and self.height() < 3.6 * line:
                continue
            y = self.height() * math.log(HIGHEST_BAND_HZ / frequency_hz, HIGHEST_BAND_HZ / LOWEST_BAND_HZ)
            painter.fillRect(QRectF(ticks.left(), round(y), 3, 1), QColor(colours.quiet))
            write(painter, QRectF(ticks.left() + 6, y - line / 2, ticks.width() - 6, line), text, colours.quiet, LEFT)


class TraceRuler(Canvas):
    def __init__(self) -> None:
        super().__init__("Scales of level and time")
        self.setFixedHeight(self.fontMetrics().height() + 6)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def draw(self, painter: QPainter, colours: Theme) -> None:
        meter, picture, _ = _columns(self)
        write(painter, meter, signed(f"{METER_FLOOR_DB:.0f}"), colours.quiet, LEFT)
        write(painter, meter, "0 dBFS", colours.quiet, RIGHT)
        for seconds in range(0, SPECTROGRAM_SECONDS, 2 if picture.width() > 200 else 5):
            x = picture.right() - picture.width() * seconds / SPECTROGRAM_SECONDS
            text = f"−{seconds} s" if seconds else "now"
            painter.fillRect(QRectF(round(x) - 1, 0, 1, 3), QColor(colours.quiet))
            write(painter, text_box(painter, text, x, self.height() / 2 + 1), text, colours.quiet)
