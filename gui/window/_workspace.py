"""The views, in docks."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QMainWindow, QTabWidget

from ..state.controller import Controller
from ..timeline.view import TimelineView
from ..views.azimuth_plot import AzimuthPlot
from ..views.events import EventsView
from ..views.model_plots import CodePlot, FieldPlot, OpponentPlot
from ..views.presence import PresenceBars, PresencePlot
from ..views.streams import StreamsView
from ..views.where import WhereView
from ._dock import Dock

LAYOUT_VERSION = 1
_MODEL_DOCKS = ("code", "opponents", "field")
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Workspace(QMainWindow):
    def __init__(self, controller: Controller, timeline: TimelineView, saved_layout: bytes | None) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockNestingEnabled(True)
        self.setContentsMargins(6, 0, 6, 0)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self.timeline = timeline
        self.where, self.streams, self.events = WhereView(controller), StreamsView(controller), EventsView(controller)
        self.docks = {
            name: Dock(name, title, view, self, timeline.tools if view is timeline else None)
            for name, title, view in (
                ("where", "Where", self.where),
                ("azimuth", "Azimuth over time", AzimuthPlot(controller)),
                ("timeline", "Timeline", timeline),
                ("streams", "Streams", self.streams),
                ("what", "What", PresenceBars(controller)),
                ("presence", "Presence over time", PresencePlot(controller)),
                ("events", "Events", self.events),
                ("code", "Sparse code", CodePlot(controller)),
                ("opponents", "Opponent channels", OpponentPlot(controller)),
                ("field", "Receptive field", FieldPlot(controller)),
            )
        }
        self._saved_layout = saved_layout
        self._was_shown = False
        self._front = "streams"
        self._hidden_with_it: list[Dock] = []
        self._arrange()

    @property
    def shows_models(self) -> bool:
        return any(not self.docks[name].isHidden() for name in _MODEL_DOCKS)

    def layout_to_save(self) -> bytes | None:
        return self.saveState(LAYOUT_VERSION).data() if self.isVisible() else self._saved_layout

    def show_models(self, is_shown: bool) -> None:
        for name in _MODEL_DOCKS:
            self.docks[name].setVisible(is_shown)
        if is_shown:
            self._share_out(_MODEL_DOCKS, _ACROSS, (0.34, 0.33, 0.33))

    def bring_forward(self, name: str) -> None:
        """`timeline` or `streams`, which share a place unless the user parts them."""
        self._front = name
        self.docks[name].raise_()

    def switch_front(self) -> None:
        name = "timeline" if self.timeline.visibleRegion().isEmpty() else "streams"
        self.docks[name].show()
        self.bring_forward(name)

    def reset_layout(self) -> None:
        self._arrange()
        self._share_out(("where", "azimuth", "what", "events"), _ACROSS, (0.32, 0.22, 0.26, 0.20))
        self._share_out(("where", self._front), _DOWN, (0.42, 0.58))
        self._share_out(("what", "presence"), _DOWN, (0.23, 0.19))

    def showEvent(self, _event: QShowEvent | None) -> None:
        """Sizes can be given only once there is a size to share out."""
        if not self._was_shown and not (self._saved_layout and self.restoreState(self._saved_layout, LAYOUT_VERSION)):
            self.reset_layout()
        elif not self._was_shown and "timeline".encode("utf-16-be") not in (self._saved_layout or b""):
            self._join_timeline()  # the layout is from a release that had none
        self._was_shown = True
        self.bring_forward(self._front)
        while self._hidden_with_it:
            self._hidden_with_it.pop().show()

    def hideEvent(self, event: QHideEvent | None) -> None:
        """A floating view would stay behind, over the start screen."""
        if self._was_shown and event and not event.spontaneous():
            self._saved_layout = self.saveState(LAYOUT_VERSION).data()
            self._hidden_with_it = [dock for dock in self.docks.values() if dock.isFloating() and dock.isVisible()]
            for dock in self._hidden_with_it:
                dock.hide()

    def _share_out(self, names: Sequence[str], orientation: Qt.Orientation, shares: Sequence[float]) -> None:
        length = self.width() if orientation == _ACROSS else self.height()
        self.resizeDocks([self.docks[name] for name in names], [round(share * length) for share in shares], orientation)

    def _arrange(self) -> None:
        docks = self.docks
        for dock in docks.values():
            dock.setFloating(False)
            self.removeDockWidget(dock)
        self.addDockWidget(Qt.DockWidgetArea.TopDockWidgetArea, docks["where"])
        for first, second, orientation in (
            ("where", "streams", _DOWN),
            ("where", "azimuth", _ACROSS),
            ("azimuth", "what", _ACROSS),
            ("what", "events", _ACROSS),
            ("what", "presence", _DOWN),
        ):
            self.splitDockWidget(docks[first], docks[second], orientation)
        for name in _MODEL_DOCKS:
            self.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, docks[name])
        for name, dock in docks.items():
            dock.setVisible(name not in _MODEL_DOCKS)
        self._join_timeline()

    def _join_timeline(self) -> None:
        streams, timeline = self.docks["streams"], self.docks["timeline"]
        if streams.isFloating():
            self.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, timeline)
        else:
            self.tabifyDockWidget(streams, timeline)
        timeline.show()
        self.bring_forward(self._front)
