"""The base of all that runs along the time axis: it shows the playhead and the stretch, and takes the mouse."""

from collections.abc import Hashable

from PyQt6.QtCore import QEvent, QRect, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QNativeGestureEvent, QPainter, QPixmap, QWheelEvent
from PyQt6.QtWidgets import QApplication, QSizePolicy

from rtsep.results.spans import Span

from ..state.controller import Controller
from ..widgets.canvas import Canvas
from ..widgets.theme import Theme, faded
from ._axis import Axis

_NOTCH = 120
_ZOOM_PER_NOTCH, _SCROLL_PER_NOTCH = 1.3, 0.1


class Track(Canvas):
    """Its picture is kept, so that the playhead can move over it at little cost."""

    def __init__(self, controller: Controller, axis: Axis, accessible_name: str) -> None:
        super().__init__(accessible_name)
        self.controller, self.axis = controller, axis
        self._picture = QPixmap()
        self._pictured: Hashable = None
        self._playhead_x = 0
        self._pressed_x: float | None = None
        self._pressed_seconds = 0.0
        self._is_dragging = False
        self.setMinimumWidth(200)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setCursor(Qt.CursorShape.IBeamCursor)

    def content(self) -> Hashable:
        """It differs whenever `paint_picture` would, but for the axis, the size and the theme."""
        return None

    def paint_picture(self, painter: QPainter, colours: Theme) -> None:
        raise NotImplementedError

    def choose(self, _seconds: float, stretch: Span | None) -> None:
        """The user has clicked here, or dragged over `stretch`."""
        self.controller.selection.choose(self.controller.selection.stream_id, None, stretch)

    def x_of(self, seconds: float) -> float:
        """Not far outside the widget, whatever the zoom."""
        return min(1.1, max(-0.1, self.axis.share(seconds))) * self.width()

    def box_of(self, span: Span) -> QRectF:
        return QRectF(self.x_of(span[0]), 0, max(1.0, self.x_of(span[1]) - self.x_of(span[0])), self.height())

    def seconds_at(self, x: float) -> float:
        return min(max(self.axis.seconds(x / self.width()), self.axis.whole[0]), self.axis.whole[1])

    def move_playhead(self) -> None:
        if (x := round(self.x_of(self.controller.position_seconds))) != self._playhead_x:
            for each in (self._playhead_x, x):
                self.update(QRect(each - 6, 0, 13, self.height()))
            self._playhead_x = x

    def draw(self, painter: QPainter, colours: Theme) -> None:
        scale = self.devicePixelRatioF()
        if (wanted := (self.content(), self.axis.shown, self.width(), self.height(), scale, colours)) != self._pictured:
            self._pictured = wanted
            if self._picture.size() != self.size() * scale:
                self._picture = QPixmap(self.size() * scale)
            self._picture.setDevicePixelRatio(scale)
            self._picture.fill(QColor(self.ground(colours)))
            with QPainter(self._picture) as own:
                own.setFont(self.font())
                self.paint_picture(own, colours)
            self._playhead_x = round(self.x_of(self.controller.position_seconds))
        painter.drawPixmap(0, 0, self._picture)
        if stretch := self.controller.selection.stretch:
            painter.fillRect(self.box_of(stretch), faded(colours.accent, 0.25))
        self.draw_playhead(painter, self._playhead_x, colours)

    def draw_playhead(self, painter: QPainter, x: int, colours: Theme) -> None:
        painter.fillRect(QRect(x, 0, 1, self.height()), QColor(colours.text))

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self._pressed_x, self._is_dragging = event.position().x(), False
            self._pressed_seconds = self.seconds_at(self._pressed_x)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event and self._pressed_x is not None:
            x = event.position().x()
            self._is_dragging |= abs(x - self._pressed_x) >= QApplication.startDragDistance()
            if self._is_dragging:
                self.axis.scroll((min(0, x) + max(0, x - self.width())) / self.width() / 4)
                start_seconds, end_seconds = sorted((self._pressed_seconds, self.seconds_at(x)))
                self.choose(start_seconds, (start_seconds, end_seconds) if start_seconds < end_seconds else None)

    def mouseReleaseEvent(self, _event: QMouseEvent | None) -> None:
        if self._pressed_x is not None and not self._is_dragging:
            self.choose(self._pressed_seconds, None)
            self.controller.play_from(self._pressed_seconds)
        self._pressed_x = None

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """With Ctrl it zooms, and sideways or with Shift it scrolls. Else it is left to the lanes' scroll bar."""
        if not event:
            return
        across, down = event.angleDelta().x() / _NOTCH, event.angleDelta().y() / _NOTCH
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.axis.zoom(_ZOOM_PER_NOTCH**down, self.seconds_at(event.position().x()))
        elif abs(across) > abs(down) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self.axis.scroll(-_SCROLL_PER_NOTCH * (across or down))
        else:
            event.ignore()

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture:
            self.axis.zoom(max(0.1, 1 + event.value()), self.seconds_at(event.position().x()))
            return True
        return super().event(event)
