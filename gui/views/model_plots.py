"""What the three models hold."""

import numpy as np
import pyqtgraph
from PyQt6.QtCore import QRectF, Qt

from ..state.controller import Controller
from ..widgets.text import degrees, signed
from ..widgets.theme import Theme, colour_of
from ._plot import Picture, PlotView, tinted

_CODE_RANGE_DB = 40.0
_CODE_FADE = 0.95
_LEAST_LINES = 8
_LIVE_ONLY = "Only the live engine shows this: see Separate Files Live in the Play menu"
_FIELD_TICKS_HZ = (250, 1000, 2000, 4000, 7000)


class CodePlot(PlotView):
    """The L1 code: a row for each stream's direction, and a column for each atom."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "The sparse code, by direction and atom")
        self.setMinimumHeight(_LEAST_LINES * self.fontMetrics().height())
        self._picture = Picture(self)
        self._top = 0.0

    def redraw(self, colours: Theme) -> None:
        models = self.controller.history.models
        code, azimuths_deg = (models.code, models.code_azimuths_deg) if models else ({}, {})
        stream_ids = sorted(code, key=lambda stream_id: azimuths_deg[stream_id])
        atoms = max((len(row) for row in code.values()), default=16)
        self._top = max(1e-12, _CODE_FADE * self._top, *(float(row.max(initial=0)) for row in code.values()))
        pixels = tinted(np.zeros((len(code), atoms)), colours.well, colours.well)
        for row, stream_id in enumerate(stream_ids):
            levels_db = 20 * np.log10(np.maximum(code[stream_id] / self._top, 1e-9))
            pixels[row, : len(levels_db)] = tinted(1 + levels_db / _CODE_RANGE_DB, colours.well, colour_of(stream_id))
        self._picture.show(pixels, QRectF(0.5, 0, atoms, len(code)))
        ticks = [(row + 0.5, degrees(azimuths_deg[stream_id])) for row, stream_id in enumerate(stream_ids)]
        room = max(1, self.height() // self.fontMetrics().height() - 4)
        self.set_axis("left", 0, max(1, len(code)), ticks[:: 1 + max(0, len(ticks) - 1) // room])
        self.set_axis("bottom", 0.5, atoms + 0.5, ((atom, str(atom)) for atom in (1, *range(4, atoms + 1, 4))))
        scale = f"atom number; activity is shaded over {_CODE_RANGE_DB:.0f} dB"
        self.set_legend(("", colours.quiet, _LIVE_ONLY if self.controller.is_finished else scale))


class OpponentPlot(PlotView):
    """The binaural code's two broad channels."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "The two opponent channels")
        self.setMinimumHeight(_LEAST_LINES * self.fontMetrics().height())
        self._left, self._right = pyqtgraph.PlotCurveItem(), pyqtgraph.PlotCurveItem()
        for curve in (self._left, self._right):
            self.plot.addItem(curve, ignoreBounds=True)

    def redraw(self, colours: Theme) -> None:
        history = self.controller.history
        activity = np.array([(each.binaural.left, each.binaural.right) for each in history.moments]).reshape(-1, 2)
        top = max(0.2, float(np.ceil(10 * np.abs(activity).max(initial=0)) / 10))
        self.set_time_axis("bottom")
        self.set_axis("left", -top, top, ((each, signed(f"{each:+.1f}") if each else "0") for each in (-top, 0, top)))
        self._left.setData(history.ages_seconds(), activity[:, 0], pen=pyqtgraph.mkPen(colours.accent))
        dotted = pyqtgraph.mkPen(colours.text, style=Qt.PenStyle.DotLine)
        self._right.setData(history.ages_seconds(), activity[:, 1], pen=dotted)
        self.set_legend(
            ("", colours.quiet, "relative activity:"), ("—", colours.accent, "left"), ("···", colours.text, "right")
        )


class FieldPlot(PlotView):
    """One unit's receptive field in the efficient code, which adapts to the input."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "The present receptive field")
        self.setMinimumHeight(_LEAST_LINES * self.fontMetrics().height())
        self._picture = Picture(self)

    def redraw(self, colours: Theme) -> None:
        self.set_legend(("■", colours.danger, "excites"), ("■", colours.accent, "inhibits the unit at 1.5 kHz"))
        if self.controller.is_finished:
            self.set_legend(("", colours.quiet, _LIVE_ONLY))
        models = self.controller.history.models
        if models is None or not models.receptive_field.size:
            self._picture.show(np.zeros((0, 0, 3), np.uint8), QRectF())
            self.set_axis("left", 0, 1, ())
            self.set_axis("bottom", 0, 1, ())
            return
        field, frequencies_hz = models.receptive_field, models.field_frequencies_hz
        shares = np.sqrt(np.abs(field) / max(1e-12, np.abs(field).max()))
        signs = (tinted(shares, colours.well, colour) for colour in (colours.danger, colours.accent))
        self._picture.show(np.where(field[..., None] > 0, *signs), QRectF(-0.5, -0.5, field.shape[1], len(field)))
        lags = list(enumerate(models.field_lags_seconds))[::2]
        self.set_axis("left", -0.5, len(field) - 0.5, ((row, signed(f"{round(-1000 * lag)} ms")) for row, lag in lags))
        shown_hz = [each for each in _FIELD_TICKS_HZ[:: 1 if self.width() > 380 else 2] if each < frequencies_hz[-1]]
        places = np.interp(shown_hz, frequencies_hz, np.arange(len(frequencies_hz))).tolist()
        names = (f"{each // 1000} kHz" if each >= 1000 else f"{each} Hz" for each in shown_hz)
        self.set_axis("bottom", -0.5, field.shape[1] - 0.5, zip(places, names, strict=True))
