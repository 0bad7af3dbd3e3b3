"""A strip for each stream, and one for the background."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from rtsep.mixing.faders import BACKGROUND_ID

from ..state.controller import Controller
from ..state.signal import make_signal
from ._strip import Strip, controls_width
from ._trace_view import TraceRuler

_MARGIN = 8


class StreamsView(QWidget):
    menu_wanted = make_signal(int)

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.setAccessibleName("Streams")
        self.strips: dict[int, Strip] = {}
        self._controller = controller
        self._inside = QWidget()
        self._inside.setBackgroundRole(QPalette.ColorRole.Base)
        self._rows = QVBoxLayout(self._inside)
        self._rows.setContentsMargins(_MARGIN, 2, _MARGIN, 0)
        self._rows.setSpacing(4)
        self._rows.addStretch(0)
        self._scroller = QScrollArea()
        self._scroller.setAccessibleName("Strips")
        self._scroller.setWidget(self._inside)
        self._scroller.setWidgetResizable(True)
        self._scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._ruler_row = QHBoxLayout()
        self._ruler_row.addWidget(TraceRuler())
        whole = QVBoxLayout(self)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(0)
        whole.addWidget(self._scroller)
        whole.addLayout(self._ruler_row)
        self.setMinimumWidth(controls_width(self) + 260)
        controller.advanced.connect(self._advance)
        controller.listening.changed.connect(self._advance)
        self._advance()

    def sizeHint(self) -> QSize:
        return QSize(900, 300)

    def _advance(self) -> None:
        wanted_ids = [*self._controller.history.streams, BACKGROUND_ID]
        for stream_id in self.strips.keys() - wanted_ids:
            gone = self.strips.pop(stream_id)
            self._rows.removeWidget(gone)
            gone.hide()
            gone.deleteLater()
        for row, stream_id in enumerate(wanted_ids):
            if stream_id not in self.strips:
                self.strips[stream_id] = Strip(self._controller, stream_id)
                self.strips[stream_id].menu_wanted.connect(self.menu_wanted)
                self._rows.insertWidget(row, self.strips[stream_id], 1)
            self.strips[stream_id].show_state()
            self.strips[stream_id].trace.update()
        bar = self._scroller.verticalScrollBar()
        right = _MARGIN + (bar.width() if bar and bar.isVisible() else 0)
        if self._ruler_row.contentsMargins().right() != right:
            self._ruler_row.setContentsMargins(_MARGIN + controls_width(self), 0, right, 0)
