"""A lane for each source, one for the background and one for the events, under a ruler."""

import math

from PyQt6.QtCore import QElapsedTimer, QEvent, QObject, QSize, Qt, QTimer
from PyQt6.QtGui import QPalette, QResizeEvent, QShowEvent, QWheelEvent
from PyQt6.QtWidgets import QGridLayout, QScrollArea, QScrollBar, QVBoxLayout, QWidget

from ..editing.corrector import Corrector
from ..editing.saver import Saver
from ..messages.choices import Input
from ..state.controller import Controller
from ..state.overview import Overview
from ..state.signal import make_signal
from ..widgets.canvas import CENTRE
from ..widgets.text import Label
from ..widgets.theme import sized_font
from ._axis import Axis
from ._event_track import EventTrack
from ._lane import Lane, head_width
from ._moves import Moves
from ._peaks import Peaks
from ._ruler import Ruler
from ._tools import Tools
from ._track import Track

_MARGIN = 8
_GROWTH_MS, _PEAKS_MS, _DRAGGING_MS = 250, 40, 200
_FIRST_LIVE_SECONDS, _LIVE_GROWTH = 30.0, 1.5
_SCROLL_STEPS_PER_SECOND = 1000
_LEAD_SHARE = 0.05
_JUMP_SECONDS = 2.0
_MOVES_OF_A_DRAG = 2
_NARROW_LINES = 66


class TimelineView(QWidget):
    menu_wanted = make_signal(int)

    def __init__(self, controller: Controller, corrector: Corrector, saver: Saver, window: QWidget) -> None:
        super().__init__()
        self.setAccessibleName("Timeline")
        self._controller, self._corrector = controller, corrector
        self.axis, self.peaks = Axis(), Peaks()
        self.lanes: dict[int, Lane] = {}
        self.moves = Moves(controller, self.axis, window)
        self.tools = Tools(controller, self.moves, corrector, saver)
        self.ruler, self.events = Ruler(controller, self.axis), EventTrack(controller, self.axis)
        self.bar = QScrollBar(Qt.Orientation.Horizontal)
        self.bar.setObjectName("time")
        self.bar.setAccessibleName("Scroll through time")
        self.empty = Label(tone="quiet")
        self._overview: Overview | None = None
        self._input: Input | None = None
        self._last_seconds = 0.0
        self._quick_moves = 0
        self._is_narrow = False
        self._since_growth, self._since_move = QElapsedTimer(), QElapsedTimer()
        self._since_growth.start()
        self._since_move.start()
        self._peaks_timer = QTimer(self)
        self._peaks_timer.setInterval(_PEAKS_MS)
        self._peaks_timer.setSingleShot(True)
        self._lay_out()
        self._peaks_timer.timeout.connect(self._show_peaks)
        self.bar.valueChanged.connect(lambda steps: self.axis.start_at(steps / _SCROLL_STEPS_PER_SECOND))
        self.peaks.arrived.connect(self._expect_peaks)
        self.axis.changed.connect(self._show_axis)
        controller.changed.connect(self._show_overview)
        controller.advanced.connect(self._advance)
        controller.selection.changed.connect(self._show_selection)
        controller.listening.changed.connect(self._update_tracks)

    def sizeHint(self) -> QSize:
        return QSize(900, 340)

    def showEvent(self, _event: QShowEvent | None) -> None:
        self._show_overview()

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        """Beside the transcript there is height to spare, and no width."""
        self._is_narrow = self.width() < _NARROW_LINES * self.fontMetrics().height()
        self._grid.setColumnMinimumWidth(0, _MARGIN + head_width(self, is_narrow=self._is_narrow))
        for lane in self.lanes.values():
            lane.set_narrow(self._is_narrow)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """It gets here when the lanes have no room to scroll in."""
        lanes_bar = self._scroller.verticalScrollBar()
        if event and lanes_bar and not lanes_bar.maximum():
            self.axis.scroll(-event.angleDelta().y() / 1200)

    def eventFilter(self, _watched: QObject | None, event: QEvent | None) -> bool:
        """The ruler and the events stay in line with lanes that have given room to a scroll bar."""
        if event and event.type() == QEvent.Type.Resize:
            self._grid.setColumnMinimumWidth(2, _MARGIN + self._scroller.width() - self._inside.width())
        return False

    def _lay_out(self) -> None:
        self._inside, self._scroller = QWidget(), QScrollArea()
        self._inside.setBackgroundRole(QPalette.ColorRole.Base)
        self._inside.installEventFilter(self)
        self._rows = QVBoxLayout(self._inside)
        self._rows.setContentsMargins(_MARGIN, 0, _MARGIN, 0)
        self._rows.setSpacing(2)
        self.empty.setAlignment(CENTRE)
        self._rows.addWidget(self.empty, 3)
        self._rows.addStretch(0)
        self._scroller.setAccessibleName("Lanes")
        self._scroller.setWidget(self._inside)
        self._scroller.setWidgetResizable(True)
        self._scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        title = Label("Events")
        title.setFont(sized_font(1, is_bold=True))
        title.setIndent(_MARGIN + round(1.4 * self.fontMetrics().height()) + 6)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 2)
        self._grid.setHorizontalSpacing(0)
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnMinimumWidth(2, _MARGIN)
        self._grid.setColumnStretch(1, 1)
        self._grid.addWidget(self.ruler, 0, 1)
        self._grid.addWidget(self._scroller, 1, 0, 1, 3)
        self._grid.addWidget(title, 2, 0)
        self._grid.addWidget(self.events, 2, 1)
        self._grid.addWidget(self.bar, 3, 1)

    def _tracks(self) -> list[Track]:
        return [self.ruler, *(lane.track for lane in self.lanes.values()), self.events]

    def _show_overview(self) -> None:
        controller, overview = self._controller, self._controller.overview
        if overview is self._overview:
            return
        self._overview = overview
        self._since_growth.restart()
        self._match_lanes(overview)
        self.empty.setVisible(not overview.streams)
        self.empty.setText(
            "No source was found" if controller.is_finished else "Each source gets a lane when it is heard"
        )
        length_seconds = overview.end_seconds - overview.start_seconds
        if not (controller.opened and controller.opened.duration_seconds):  # room to grow, so that it seldom rescales
            growths = math.ceil(math.log(max(1, length_seconds / _FIRST_LIVE_SECONDS), _LIVE_GROWTH))
            length_seconds = _FIRST_LIVE_SECONDS * _LIVE_GROWTH**growths
        self.axis.set_whole((overview.start_seconds, overview.start_seconds + length_seconds))
        if controller.input != self._input:
            self._input = controller.input
            self.axis.show(*self.axis.whole)
        self._quick_moves = 0
        self._update_tracks()

    def _match_lanes(self, overview: Overview) -> None:
        for stream_id in self.lanes.keys() - overview.ids:
            gone = self.lanes.pop(stream_id)
            self._rows.removeWidget(gone)
            gone.hide()
            gone.deleteLater()
        for row, stream_id in enumerate(overview.ids, 1):
            if stream_id not in self.lanes:
                lane = self.lanes[stream_id] = Lane(self._controller, self.axis, self.peaks, stream_id)
                lane.set_narrow(self._is_narrow)
                lane.menu_wanted.connect(self.menu_wanted)
                lane.renaming_wanted.connect(self._corrector.rename.trigger)
                lane.track.stepped.connect(self.moves.step_lane)
                self._rows.insertWidget(row, lane, 1)
            self.lanes[stream_id].show_overview()

    def _advance(self) -> None:
        """The view turns the page when the playhead leaves it, unless the user has scrolled away."""
        seconds, axis = self._controller.position_seconds, self.axis
        if self._since_growth.hasExpired(_GROWTH_MS) and not self.visibleRegion().isEmpty():
            self._show_overview()
        if axis.holds(self._last_seconds) and not axis.holds(seconds) and not self.bar.isSliderDown():
            axis.start_at(seconds - _LEAD_SHARE * axis.length_seconds)
        elif abs(seconds - self._last_seconds) > _JUMP_SECONDS and not axis.holds(seconds):
            axis.start_at(seconds - axis.length_seconds / 2)
        self._last_seconds = seconds
        for track in self._tracks():
            track.move_playhead()

    def _show_axis(self) -> None:
        (first, last), axis = self.axis.whole, self.axis
        steps = [round(each * _SCROLL_STEPS_PER_SECOND) for each in (first, last - axis.length_seconds, axis.shown[0])]
        self.bar.blockSignals(True)
        self.bar.setRange(*(min(each, 2**31 - 1) for each in steps[:2]))
        self.bar.setPageStep(min(round(axis.length_seconds * _SCROLL_STEPS_PER_SECOND), 2**30))
        self.bar.setSingleStep(max(1, self.bar.pageStep() // 10))
        self.bar.setValue(min(steps[2], self.bar.maximum()))
        self.bar.blockSignals(False)
        self.peaks.note_move()
        self._quick_moves = self._quick_moves + 1 if self._since_move.restart() < _DRAGGING_MS else 0
        if self._quick_moves >= _MOVES_OF_A_DRAG:
            self._controller.make_way()
        self._update_tracks()

    def _show_selection(self) -> None:
        stream_id = self._controller.selection.stream_id
        if stream_id in self.lanes:
            lane = self.lanes[stream_id]
            self._scroller.ensureVisible(0, lane.geometry().center().y(), 0, lane.height() // 2)
            if any(each.track.hasFocus() for each in self.lanes.values()):
                lane.track.setFocus()
        self._inside.update()
        self._update_tracks()

    def _update_tracks(self) -> None:
        for track in self._tracks():
            track.update()

    def _expect_peaks(self) -> None:
        """Tiles come in bursts, which are drawn at once."""
        if not self._peaks_timer.isActive():
            self._peaks_timer.start()

    def _show_peaks(self) -> None:
        for lane in self.lanes.values():
            if lane.track.lacks_peaks:
                lane.track.update()
