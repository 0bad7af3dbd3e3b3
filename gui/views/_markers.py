"""Where the streams' markers and their labels go on the dial, so that none hides another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from PyQt6.QtCore import QMarginsF, QPointF, QRectF
from PyQt6.QtGui import QFontMetrics

from rtsep.engine.results import StreamState

from ..widgets.dial import Dial
from ..widgets.text import name_of

_REACHES = (0.84, 0.62, 0.42)
_LABEL_PADDING = 6


class Marker(NamedTuple):
    state: StreamState
    centre: QPointF
    most_radius: float
    label_box: QRectF | None
    """None where there is no room."""

    @property
    def box(self) -> QRectF:
        corner = QPointF(self.most_radius, self.most_radius)
        return QRectF(self.centre - corner, self.centre + corner)


def placed_markers(dial: Dial, states: Sequence[StreamState], metrics: QFontMetrics, bounds: QRectF) -> list[Marker]:
    most_radius = max(0.75 * metrics.height(), min(24.0, 0.11 * dial.radius))
    markers: list[Marker] = []
    for state in states:
        if state.azimuth is not None:
            options = [Marker(state, dial.point(state.azimuth, reach), most_radius, None) for reach in _REACHES]
            free = (each for each in options if all(_are_apart(each, other) for other in markers))
            markers.append(next(free, options[0]))
    taken = [marker.box.marginsRemoved(QMarginsF(2, 2, 2, 2)) for marker in markers]
    for index, marker in enumerate(markers):
        for box in _label_places(dial, marker, metrics):
            if bounds.contains(box) and not any(box.intersects(other) for other in taken):
                markers[index] = marker._replace(label_box=box)
                taken.append(box.marginsAdded(QMarginsF(2, 2, 2, 2)))
                break
    return markers


def _are_apart(first: Marker, second: Marker) -> bool:
    offset = first.centre - second.centre
    return QPointF.dotProduct(offset, offset) > (1.6 * first.most_radius) ** 2


def _label_places(dial: Dial, marker: Marker, metrics: QFontMetrics) -> Iterator[QRectF]:
    """From the best to the worst."""
    whole_width, height = metrics.horizontalAdvance(name_of(marker.state)) + 2 * _LABEL_PADDING, metrics.height() + 4
    inward = 1 if marker.centre.x() <= dial.centre.x() else -1
    for rows_away in (0, 1, 2, -1, 3, -2, 4, -3, -4, -5):
        for most_width in (max(0.6 * dial.radius, 6 * height), 4 * height):
            width = min(whole_width, most_width)
            below, beside = marker.most_radius + height / 2, inward * (marker.most_radius + width / 2)
            y = below + rows_away * (height + 3) if rows_away >= 0 else -below + (rows_away + 1) * (height + 3)
            for x_offset, y_offset in ((0, y), (inward * width / 3, y), (beside, rows_away * (height + 3))):
                centre = marker.centre + QPointF(x_offset, y_offset)
                yield QRectF(centre.x() - width / 2, centre.y() - height / 2, width, height)
