"""Each stream's azimuth over time."""

import numpy as np
import pyqtgraph
from PyQt6.QtGui import QColor

from rtsep.dsp.arrays import Floats

from ..messages.news import PLOT_SECONDS
from ..state.controller import Controller
from ..widgets.text import degrees, direction
from ..widgets.theme import Theme, colour_of, faded
from ._plot import PlotView

_GRID_DEG = (-90, -45, 0, 45, 90)


class AzimuthPlot(PlotView):
    """Left is on the left, as on the dial, so time runs down the page. A track is thick while its source sounds."""

    def __init__(self, controller: Controller) -> None:
        super().__init__(controller, "Azimuth over time")
        self.plot.invertX(True)
        self.plot.layout.setContentsMargins(4, 8, 34, 2)
        self._grid = pyqtgraph.PlotCurveItem(
            np.repeat(_GRID_DEG, 2), np.tile([-PLOT_SECONDS, 0], len(_GRID_DEG)), connect="pairs"
        )
        self.plot.addItem(self._grid, ignoreBounds=True)
        self._tracks: dict[int, tuple[pyqtgraph.PlotCurveItem, pyqtgraph.PlotCurveItem]] = {}

    def redraw(self, colours: Theme) -> None:
        self.set_time_axis("left")
        ticks = ((each, degrees(each) if abs(each) == 45 else direction(each)) for each in _GRID_DEG)
        self.set_axis("bottom", -93, 93, (tick for tick in ticks if abs(tick[0]) != 45 or self.width() > 370))
        self._grid.setPen(QColor(colours.line))
        history = self.controller.history
        azimuths_deg: dict[int, Floats] = {}
        for index, moment in enumerate(history.moments):
            for state in moment.streams:
                if state.azimuth is not None:
                    if state.id not in azimuths_deg:
                        azimuths_deg[state.id] = np.full((2, len(history.moments)), np.nan)
                    azimuths_deg[state.id][: 1 + state.active, index] = state.azimuth
        for stream_id in self._tracks.keys() - azimuths_deg.keys():
            for curve in self._tracks.pop(stream_id):
                self.plot.removeItem(curve)
        ages_seconds = history.ages_seconds()
        for stream_id, rows in azimuths_deg.items():
            for curve, row in zip(self._curves_of(stream_id), rows, strict=True):
                curve.setData(row, ages_seconds, connect="finite")

    def _curves_of(self, stream_id: int) -> tuple[pyqtgraph.PlotCurveItem, pyqtgraph.PlotCurveItem]:
        """For the whole time that it is open, and for when it sounds."""
        if stream_id not in self._tracks:
            colour = colour_of(stream_id)
            self._tracks[stream_id] = (
                pyqtgraph.PlotCurveItem(pen=pyqtgraph.mkPen(faded(colour, 0.7), width=self.devicePixelRatioF())),
                pyqtgraph.PlotCurveItem(pen=pyqtgraph.mkPen(colour, width=4 * self.devicePixelRatioF())),
            )
            for curve in self._tracks[stream_id]:
                self.plot.addItem(curve, ignoreBounds=True)
        return self._tracks[stream_id]
