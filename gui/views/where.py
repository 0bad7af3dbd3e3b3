"""Where the sources are. It is also where they are picked and pinned."""

import dataclasses

import numpy as np
from PyQt6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QContextMenuEvent, QMouseEvent, QPainter, QPen, QPolygonF
from PyQt6.QtWidgets import QApplication

from ..messages import commands
from ..messages.news import Pinned
from ..state.controller import Controller
from ..state.history import QUIETEST_DB
from ..state.signal import make_signal
from ..widgets.canvas import LEFT, Canvas, paragraph, text_box, write
from ..widgets.dial import Dial, dial_in
from ..widgets.text import direction, name_of, sentence, tooltip
from ..widgets.theme import Theme, blend, colour_of, faded, ink_on, sized_font
from ._markers import Marker, placed_markers

_HINT = "Click a marker to hear it alone, or an empty direction to pin a stream"
_LOUD_DB = -20.0
_NEEDLE_STEP = 0.3
_ADDING = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier


class WhereView(Canvas):
    menu_wanted = make_signal(int)

    def __init__(self, controller: Controller) -> None:
        super().__init__("Where the sources are")
        self._controller = controller
        self._pointer: QPointF | None = None
        self._pressed_at: QPointF | None = None
        self._held_id: int | None = None
        self._is_dragging = self._awaits_pin = False
        self._needle_deg = 0.0
        self.setMouseTracking(True)
        self.setMinimumSize(240, 140)
        controller.advanced.connect(self.update)
        controller.listening.changed.connect(self.update)
        controller.changed.connect(self.update)
        controller.reported.connect(self._describe)
        controller.heard.connect(self._take_pin)

    def sizeHint(self) -> QSize:
        return QSize(520, 300)

    def dial(self) -> Dial:
        line = self.fontMetrics().height()
        return dial_in(QRectF(self.rect()).adjusted(4, 0, -4, -line - 6), line)

    def markers(self) -> list[Marker]:
        pins_deg = self._controller.pins_deg
        states = [
            dataclasses.replace(state, azimuth=pins_deg[state.id]) if state.id in pins_deg else state
            for state in self._controller.history.streams.values()
        ]
        dial = self.dial()
        return placed_markers(dial, states, self.fontMetrics(), QRectF(0, 0, self.width(), dial.centre.y() + 2))

    def draw(self, painter: QPainter, colours: Theme) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        dial, markers = self.dial(), self.markers()
        dial.draw_face(painter, colours)
        self._draw_map(painter, dial, colours)
        self._draw_needle(painter, dial, colours)
        dial.draw_microphones(painter, colours)
        self._draw_legend(painter, colours)
        if self._pointer and not self._held_id and self._is_free_direction(self._pointer):
            self._draw_pointer(painter, dial, dial.azimuth_deg(self._pointer), colours)
        for marker in markers:
            if marker.label_box:
                painter.setPen(QPen(colour_of(marker.state.id), 1))
                painter.drawLine(marker.centre, marker.label_box.center())
        for marker in markers:
            self._draw_marker(painter, marker, colours)
        if (cause := self._why_no_direction()) and not markers:
            box = QRectF(dial.point(60, 0.9), dial.point(-90, 0.78)).translated(0, -0.2 * dial.radius)
            paragraph(painter, box, sentence(cause), colours.caution)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if not event or event.button() != Qt.MouseButton.LeftButton or not self._controller.is_running:
            return
        marker = self._marker_at(event.position())
        self._pressed_at, self._held_id = event.position(), marker.state.id if marker else None
        self._is_dragging = self._awaits_pin = self._is_free_direction(event.position())
        if self._awaits_pin:
            self._controller.send(commands.Pin(self.dial().azimuth_deg(event.position())))

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        """On an empty direction, the first click has pinned a stream already."""
        if event and self._marker_at(event.position()):
            self.mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if not event:
            return
        self._pointer = event.position()
        if self._pressed_at is not None and self._held_id in self._controller.pins_deg:
            distance = (self._pointer - self._pressed_at).manhattanLength()
            self._is_dragging |= distance >= QApplication.startDragDistance()
        self._drag()
        marker = self._marker_at(self._pointer)
        shape = Qt.CursorShape.CrossCursor if self._is_free_direction(self._pointer) else Qt.CursorShape.ArrowCursor
        self.setCursor(Qt.CursorShape.PointingHandCursor if marker else shape)
        self.setToolTip(self._tooltip(marker) if marker else "")

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if event and self._held_id and not self._is_dragging:
            self._controller.listening.toggle_solo(self._held_id, adding=bool(event.modifiers() & _ADDING))
        self._pressed_at, self._held_id, self._is_dragging, self._awaits_pin = None, None, False, False

    def leaveEvent(self, _event: QEvent | None) -> None:
        self._pointer = None

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        if event and (marker := self._marker_at(QPointF(event.pos()))):
            self.menu_wanted.emit(marker.state.id)

    def _why_no_direction(self) -> str | None:
        return next((text for text in self._controller.history.warnings if "no direction" in text), None)

    def _take_pin(self, message: object) -> None:
        if isinstance(message, Pinned) and self._awaits_pin:
            self._held_id, self._awaits_pin = message.stream_id, False

    def _drag(self) -> None:
        if self._is_dragging and self._held_id and self._pointer:
            self._controller.send(commands.MovePin(self._held_id, self.dial().azimuth_deg(self._pointer)))

    def _marker_at(self, point: QPointF) -> Marker | None:
        markers = self.markers()
        on_label = (marker for marker in markers if marker.label_box and marker.label_box.contains(point))
        on_disc = [marker for marker in markers if marker.box.contains(point)]
        return min(on_disc, key=lambda each: (each.centre - point).manhattanLength(), default=next(on_label, None))

    def _is_free_direction(self, point: QPointF) -> bool:
        dial, opened = self.dial(), self._controller.opened
        is_on_dial = 0.12 < dial.reach(point) <= 1.05 and point.y() <= dial.centre.y() + 2
        can_pin = bool(opened and len(opened.channels) == 2) and not self._controller.is_finished
        return is_on_dial and can_pin and not self._marker_at(point)

    def _tooltip(self, marker: Marker) -> str:
        more = " Drag to move it; Del unpins." if marker.state.id in self._controller.pins_deg else ""
        where = direction(marker.state.azimuth)
        return tooltip(
            f"{name_of(marker.state)}, {where}. Click to hear it alone.{more} Right-click to mute it or teach it."
        )

    def _describe(self) -> None:
        states = self._controller.history.streams.values()
        self.setAccessibleDescription("; ".join(f"{name_of(state)}, {direction(state.azimuth)}" for state in states))

    def _draw_map(self, painter: QPainter, dial: Dial, colours: Theme) -> None:
        if (models := self._controller.history.models) is None:
            return
        angles, reaches = np.radians(models.map_azimuths_deg), dial.radius * (0.1 + 0.62 * models.direction_map)
        xs, ys = dial.centre.x() - reaches * np.sin(angles), dial.centre.y() - reaches * np.cos(angles)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(colours.accent, 0.35))
        painter.drawPolygon(QPolygonF([dial.centre, *map(QPointF, xs.tolist(), ys.tolist())]))

    def _draw_needle(self, painter: QPainter, dial: Dial, colours: Theme) -> None:
        report = self._controller.history.report
        if report and report.binaural.azimuth is not None:
            self._needle_deg += _NEEDLE_STEP * (report.binaural.azimuth - self._needle_deg)
            colour = faded(colours.text, 0.3 + 0.7 * min(1.0, report.binaural.confidence))
            painter.setPen(QPen(colour, 2, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
            painter.drawLine(dial.centre, dial.point(self._needle_deg, 0.55))

    def _draw_pointer(self, painter: QPainter, dial: Dial, azimuth_deg: float, colours: Theme) -> None:
        painter.setPen(QPen(QColor(colours.quiet), 1, Qt.PenStyle.DashLine))
        painter.drawLine(dial.point(azimuth_deg, 0.1), dial.point(azimuth_deg))
        text = f"Pin at {direction(azimuth_deg)}"
        box = QRectF(8, 2, self.width() / 2, painter.fontMetrics().height())
        write(painter, box, text, colours.text, LEFT)

    def _draw_legend(self, painter: QPainter, colours: Theme) -> None:
        line, dial = painter.fontMetrics().height(), self.dial()
        hint_box = QRectF(4, self.height() - line - 4, self.width() - 8, line)
        is_roomy = painter.fontMetrics().horizontalAdvance(_HINT) <= hint_box.width()
        is_roomy &= not self._controller.is_finished
        if not self._why_no_direction():
            write(painter, hint_box, _HINT if is_roomy else "Click a marker to hear it alone", colours.quiet)
        for side, text in ((-1, "direction map"), (1, "decoder"))[self._controller.is_finished :]:
            box = text_box(painter, text, 0, dial.centre.y() + 0.75 * line)
            box.moveLeft(dial.centre.x() + 38 if side > 0 else dial.centre.x() - 20 - box.width())
            if dial.radius < 13.5 * line:  # there is no room under the dial, but there is in the corner above it
                box.moveTopLeft(QPointF(self.width() - 7 * line, 2 + line * (side > 0)))
                if self.width() / 2 - 8.5 * line < 0.6 * dial.radius + line:
                    continue
            height = 2 if side > 0 else 8
            colour = QColor(colours.text) if side > 0 else faded(colours.accent, 0.35)
            painter.fillRect(QRectF(box.left() - 15, box.center().y() - height / 2, 11, height), colour)
            write(painter, box, text, colours.quiet)

    def _draw_marker(self, painter: QPainter, marker: Marker, colours: Theme) -> None:
        stream_id, faders = marker.state.id, self._controller.listening.faders
        loudness = min(1.0, (self._controller.history.level_db(stream_id) - QUIETEST_DB) / (_LOUD_DB - QUIETEST_DB))
        least_radius = 0.6 * painter.fontMetrics().height()
        radius = least_radius + loudness**2 * (marker.most_radius - 3 - least_radius)
        is_heard, is_soloed = faders.is_heard(stream_id), stream_id in faders.soloed and not faders.is_bypassed
        colour = colour_of(stream_id)
        fill = colour if is_heard else blend(colours.well, colour, 0.25)
        is_pinned = stream_id in self._controller.pins_deg
        for ring_radius, pen, brush in (
            *([(radius + 3.5, QPen(QColor(colours.text), 2), QColor(colours.well))] if is_soloed else []),
            (radius, QPen(colour, 1.5), fill),
        ):
            painter.setPen(pen)
            painter.setBrush(brush)
            corner = QPointF(ring_radius, ring_radius)
            rounding = 0.35 * ring_radius if is_pinned else ring_radius
            painter.drawRoundedRect(QRectF(marker.centre - corner, marker.centre + corner), rounding, rounding)
        painter.setFont(sized_font(0.88, is_bold=True))
        write(painter, marker.box, str(stream_id), ink_on(fill))
        painter.setFont(self.font())
        if marker.label_box:
            painter.setPen(QPen(colour, 1))
            painter.setBrush(QColor(colours.panel))
            painter.drawRoundedRect(marker.label_box, 4, 4)
            ink = colours.text if is_heard else colours.quiet
            write(painter, marker.label_box.adjusted(4, 0, -4, 0), name_of(marker.state), ink)
