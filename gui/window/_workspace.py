"""The views, in docks. Live input and finished recordings each have a layout of their own."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QHideEvent, QShowEvent
from PyQt6.QtWidgets import QMainWindow, QTabWidget

from ..messages.choices import Input
from ..state.controller import Controller
from ..state.preferences import sealed, unsealed
from ..timeline.view import TimelineView
from ..transcript.view import TranscriptView
from ..views.azimuth_plot import AzimuthPlot
from ..views.events import EventsView
from ..views.model_plots import CodePlot, FieldPlot, OpponentPlot
from ..views.presence import PresenceBars, PresencePlot
from ..views.streams import StreamsView
from ..views.where import WhereView
from ._dock import Dock

LAYOUT_VERSION = 1
_MODEL_DOCKS = ("code", "opponents", "field")
_DIRECTION_DOCKS = ("where", "azimuth")
_FINISHED_DOCKS = ("timeline", "transcript")
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Workspace(QMainWindow):
    def __init__(self, controller: Controller, timeline: TimelineView, transcript: TranscriptView) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setDockNestingEnabled(True)
        self.setContentsMargins(6, 0, 6, 0)
        self.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        self._controller, self.timeline, self.transcript = controller, timeline, transcript
        self.where, self.streams, self.events = WhereView(controller), StreamsView(controller), EventsView(controller)
        tools = {"timeline": timeline.tools, "transcript": transcript.finder}
        self.docks = {
            name: Dock(name, title, view, self, tools.get(name))
            for name, title, view in (
                ("where", "Where", self.where),
                ("azimuth", "Azimuth over time", AzimuthPlot(controller)),
                ("timeline", "Timeline", timeline),
                ("transcript", "Transcript", transcript),
                ("streams", "Streams", self.streams),
                ("what", "What", PresenceBars(controller)),
                ("presence", "Presence over time", PresencePlot(controller)),
                ("events", "Events", self.events),
                ("code", "Sparse code", CodePlot(controller)),
                ("opponents", "Opponent channels", OpponentPlot(controller)),
                ("field", "Receptive field", FieldPlot(controller)),
            )
        }
        self._is_finished = self._is_laid_out = False
        self._front = "streams"
        self._shown_as: tuple[Input | None, bool] | None = None
        self._hidden_with_it: list[Dock] = []
        self._hidden_for_mono: list[Dock] | None = None
        self._arrange()
        controller.reported.connect(self._follow_directions)

    @property
    def shows_models(self) -> bool:
        return any(not self.docks[name].isHidden() for name in _MODEL_DOCKS)

    def follow_input(self) -> None:
        """The layout for what is open, with the timeline in front for a recording and the streams for what is live."""
        controller = self._controller
        if controller.opened and controller.is_finished != self._is_finished:
            self.remember_layout()
            self._is_finished, self._is_laid_out = controller.is_finished, False
            if self.isVisible():
                self._restore_layout()
        now = controller.input, controller.is_finished or (controller.can_be_analysed and not controller.is_kept_live)
        if now != self._shown_as and (now[1] or not self._shown_as or now[0] != self._shown_as[0]):
            self.bring_forward("timeline" if now[1] else "streams")
        self._shown_as = now
        self._follow_directions()

    def remember_layout(self) -> None:
        """In the preferences, as the user left it."""
        if self._is_laid_out and self.isVisible():
            self._keep_layout()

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
        self._hidden_for_mono = None
        self._arrange()
        self._share_out(("where", "azimuth", "what", "events"), _ACROSS, (0.32, 0.22, 0.26, 0.20))
        self._share_out(("where", self._front), _DOWN, (0.42, 0.58))
        self._share_out(("what", "presence"), _DOWN, (0.23, 0.19))
        if self._is_finished:
            self._share_out(_FINISHED_DOCKS, _ACROSS, (0.56, 0.44))
        self._follow_directions()

    def showEvent(self, _event: QShowEvent | None) -> None:
        """Sizes can be given only once there is a size to share out."""
        while self._hidden_with_it:
            self._hidden_with_it.pop().show()
        if not self._is_laid_out:
            self._restore_layout()
        self.bring_forward(self._front)

    def hideEvent(self, event: QHideEvent | None) -> None:
        """A floating view would stay behind, over the start screen."""
        if self._is_laid_out and event and not event.spontaneous():
            self._keep_layout()
            self._hidden_with_it = [dock for dock in self.docks.values() if dock.isFloating() and dock.isVisible()]
            for dock in self._hidden_with_it:
                dock.hide()

    def _keep_layout(self) -> None:
        self._show_directions()
        if not self._is_finished:  # it is there only while a transcript waits for the analysis
            self.docks["transcript"].hide()
        preferences, layout = self._controller.preferences, sealed(self.saveState(LAYOUT_VERSION).data())
        if self._is_finished:
            preferences.finished_layout = layout
        else:
            preferences.layout = layout

    def _restore_layout(self) -> None:
        preferences, self._is_laid_out = self._controller.preferences, True
        saved = unsealed(preferences.finished_layout if self._is_finished else preferences.layout)
        self._arrange()  # a saved layout says nothing of views that are newer than it
        if not (saved and self.restoreState(saved, LAYOUT_VERSION)):
            self.reset_layout()
        elif "timeline".encode("utf-16-be") not in saved:
            self._join_timeline()  # the layout is from a release that had none
        self._follow_directions()

    def _follow_directions(self) -> None:
        """Mono input would leave the dial empty."""
        if not self._is_laid_out or not self.isVisible():
            return
        if not self._controller.is_mono:
            self._show_directions()
        elif self._hidden_for_mono is None:
            self._hidden_for_mono = [self.docks[name] for name in _DIRECTION_DOCKS if not self.docks[name].isHidden()]
            for dock in self._hidden_for_mono:
                dock.hide()

    def _show_directions(self) -> None:
        for dock in self._hidden_for_mono or ():
            dock.show()
        self._hidden_for_mono = None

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
            ("streams", "transcript", _ACROSS),
            ("where", "azimuth", _ACROSS),
            ("azimuth", "what", _ACROSS),
            ("what", "events", _ACROSS),
            ("what", "presence", _DOWN),
        ):
            self.splitDockWidget(docks[first], docks[second], orientation)
        for name in _MODEL_DOCKS:
            self.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, docks[name])
        for name, dock in docks.items():
            dock.setVisible(name in _FINISHED_DOCKS if self._is_finished else name not in (*_MODEL_DOCKS, "transcript"))
        self._join_timeline()

    def _join_timeline(self) -> None:
        streams, timeline = self.docks["streams"], self.docks["timeline"]
        if streams.isFloating():
            self.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, timeline)
        else:
            self.tabifyDockWidget(streams, timeline)
        timeline.show()
        self.bring_forward(self._front)
