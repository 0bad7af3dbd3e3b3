"""One source's lane: its name, share of the talk and faders, beside its waveform and turns."""

from collections.abc import Hashable

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QContextMenuEvent, QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QBoxLayout, QHBoxLayout, QVBoxLayout, QWidget

from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.spans import Span, total_seconds
from rtsep.text.wording import clock, counted

from ..state.controller import Controller
from ..state.signal import make_signal
from ..widgets.fader_keys import Chip, FaderKeys
from ..widgets.text import ElidedLabel, direction, tooltip
from ..widgets.theme import Theme, blend, colour_of, sized_font, small_font, theme
from ._axis import Axis
from ._peaks import Peaks
from ._track import Track
from ._waveform import covered, outline, picture

_NEAR_PIXELS = 3


def head_width(widget: QWidget, *, is_narrow: bool) -> int:
    return (13 if is_narrow else 21) * widget.fontMetrics().height()


class StreamTrack(Track):
    stepped = make_signal(int)
    """Up or Down was pressed: -1 or 1."""

    def __init__(self, controller: Controller, axis: Axis, peaks: Peaks, stream_id: int) -> None:
        super().__init__(controller, axis, "")
        self._peaks, self._stream_id = peaks, stream_id
        self.lacks_peaks = False
        self._read_count = 0
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def content(self) -> Hashable:
        is_heard = self.controller.listening.faders.is_heard(self._stream_id)
        return self.controller.overview, is_heard, self._peaks.read_count if self.lacks_peaks else self._read_count

    def paint_picture(self, painter: QPainter, colours: Theme) -> None:
        overview, shown, stream_id = self.controller.overview, self.axis.shown, self._stream_id
        size = self.size() * self.devicePixelRatioF()
        corrected, self._read_count = overview.corrected, self._peaks.read_count
        peaks = self._peaks.extremes(corrected, stream_id, shown, size.width()) if corrected else None
        self.lacks_peaks = peaks is not None and bool(np.isnan(peaks).any())
        colour = colour_of(stream_id)
        if not self.controller.listening.faders.is_heard(stream_id):
            colour = blend(colours.well, colour, 0.35)
        edges = outline(overview, stream_id, shown, size.width(), peaks)
        in_turn = covered(overview.turns(stream_id), shown, size.width())
        colour = blend(colour, colours.text, 0.5) if stream_id == BACKGROUND_ID else colour
        painter.drawImage(QRectF(self.rect()), picture(edges, in_turn, size.height(), colour, colours))

    def draw(self, painter: QPainter, colours: Theme) -> None:
        super().draw(painter, colours)
        selection = self.controller.selection
        if selection.stream_id == self._stream_id and (span := selection.stretch or selection.turn):
            painter.setPen(QPen(QColor(colours.text), 1))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRect(self.box_of(span).adjusted(0, 0.5, 0, -0.5))

    def choose(self, seconds: float, stretch: Span | None) -> None:
        self.controller.selection.choose(self._stream_id, None if stretch else self._turn_near(seconds), stretch)

    def choose_for_menu(self, seconds: float) -> None:
        """A stretch that is clicked in stays."""
        stretch = self.controller.selection.stretch
        self.choose(seconds, stretch if stretch and stretch[0] <= seconds <= stretch[1] else None)

    def focusInEvent(self, event: QFocusEvent | None) -> None:
        selection = self.controller.selection
        is_by_key = event and event.reason() in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason)
        if is_by_key and selection.stream_id != self._stream_id:
            selection.choose(self._stream_id, None, selection.stretch)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            self.stepped.emit(1 if event.key() == Qt.Key.Key_Down else -1)
        else:
            super().keyPressEvent(event)

    def _turn_near(self, seconds: float) -> Span | None:
        def distance_seconds(turn: Span) -> float:
            return max(turn[0] - seconds, seconds - turn[1])

        turn = min(self.controller.overview.turns(self._stream_id), key=distance_seconds, default=None)
        is_near = turn and distance_seconds(turn) <= _NEAR_PIXELS * self.axis.length_seconds / self.width()
        return turn if is_near else None


class Lane(QWidget):
    menu_wanted = make_signal(int)
    renaming_wanted = make_signal()

    def __init__(self, controller: Controller, axis: Axis, peaks: Peaks, stream_id: int) -> None:
        super().__init__()
        self._controller, self._stream_id = controller, stream_id
        self.name, self.detail = ElidedLabel(), ElidedLabel(tone="quiet")
        self.name.setFont(sized_font(1, is_bold=True))
        self.detail.setFont(small_font())
        self.keys = FaderKeys(controller.listening, stream_id)
        self.track = StreamTrack(controller, axis, peaks, stream_id)
        line = self.fontMetrics().height()
        self.keys.setFixedWidth(round(10.6 * line))
        words = QVBoxLayout()
        words.setSpacing(0)
        words.addWidget(self.name)
        words.addWidget(self.detail)
        self.detail.setVisible(stream_id != BACKGROUND_ID)
        self._head, self._controls = QWidget(), QBoxLayout(QBoxLayout.Direction.LeftToRight)
        self._controls.setSpacing(3)
        self._controls.addLayout(words, 1)
        self._controls.addWidget(self.keys)
        centred = QVBoxLayout()
        centred.addStretch(1)
        centred.addLayout(self._controls)
        centred.addStretch(1)
        inside = QHBoxLayout(self._head)
        inside.setContentsMargins(0, 0, 8, 0)
        inside.addWidget(Chip(stream_id))
        inside.addLayout(centred, 1)
        whole = QHBoxLayout(self)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(0)
        whole.addWidget(self._head)
        whole.addWidget(self.track)
        self.setMaximumHeight(16 * line)

    def set_narrow(self, is_narrow: bool) -> None:
        """The faders then go under the name."""
        self._head.setFixedWidth(head_width(self, is_narrow=is_narrow))
        self._controls.setDirection(QBoxLayout.Direction.TopToBottom if is_narrow else QBoxLayout.Direction.LeftToRight)

    def show_overview(self) -> None:
        overview, stream_id = self._controller.overview, self._stream_id
        title, turns, stream = overview.title(stream_id), overview.turns(stream_id), overview.stream(stream_id)
        share = overview.shares.get(stream_id)
        place = [direction(stream.azimuth)] if stream and stream.azimuth is not None else []
        amount = clock(total_seconds(turns)) if share is None else f"{share:.0%}"
        self.name.show_text(title)
        self.detail.show_text(" · ".join([amount, *place]), "quiet")
        talk = [] if share is None else [f"{share:.0%} of the talk"]
        words = ", ".join([*talk, f"{clock(total_seconds(turns))} in {counted(len(turns), 'turn')}", *place])
        self.detail.setToolTip(tooltip(words))
        self.track.setAccessibleName(f"Lane of {title}")
        self.track.setAccessibleDescription(words if stream else "")
        self.track.update()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        if self._controller.selection.stream_id == self._stream_id:
            with QPainter(self) as painter:
                painter.fillRect(self.rect().adjusted(6, 0, 0, 0), blend(theme().panel, theme().accent, 0.16))

    def mousePressEvent(self, _event: QMouseEvent | None) -> None:
        self.track.setFocus()
        self._controller.selection.choose(self._stream_id, None, self._controller.selection.stretch)

    def mouseDoubleClickEvent(self, _event: QMouseEvent | None) -> None:
        self.renaming_wanted.emit()

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        if event and event.reason() == QContextMenuEvent.Reason.Mouse and self.track.geometry().contains(event.pos()):
            self.track.choose_for_menu(self.track.seconds_at(event.pos().x() - self.track.x()))
        self.menu_wanted.emit(self._stream_id)
