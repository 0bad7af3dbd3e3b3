"""One stream's strip: its name and direction, solo, mute and gain, meter and spectrogram."""

from PyQt6.QtGui import QContextMenuEvent
from PyQt6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from ..state.controller import Controller
from ..state.signal import make_signal
from ..widgets.fader_keys import Chip, FaderKeys
from ..widgets.text import ElidedLabel, Label, direction, name_of
from ..widgets.theme import sized_font, small_font
from ._trace_view import TraceView


def controls_width(widget: QWidget) -> int:
    return 17 * widget.fontMetrics().height()


class Strip(QWidget):
    menu_wanted = make_signal(int)

    def __init__(self, controller: Controller, stream_id: int) -> None:
        super().__init__()
        self._controller, self._stream_id = controller, stream_id
        self.name, self.place = ElidedLabel(), Label(tone="quiet")
        self.name.setFont(sized_font(1, is_bold=True))
        self.place.setFont(small_font())
        self.keys = FaderKeys(controller.listening, stream_id)
        self.solo, self.mute, self.gain = self.keys.solo, self.keys.mute, self.keys.gain
        self.trace = TraceView(controller, stream_id)
        self._lay_out()
        self.show_state()

    def show_state(self) -> None:
        state = self._controller.history.streams.get(self._stream_id)
        self.name.show_text(name_of(state) if state else "Background")
        pinned = "pinned " if self._stream_id in self._controller.pins_deg else ""
        self.place.setText(pinned + direction(state.azimuth) if state else "")

    def contextMenuEvent(self, _event: QContextMenuEvent | None) -> None:
        self.menu_wanted.emit(self._stream_id)

    def _lay_out(self) -> None:
        title = QHBoxLayout()
        title.addWidget(self.name, 1)
        title.addWidget(self.place)
        rows = QVBoxLayout()
        rows.setSpacing(3)
        rows.addStretch()
        rows.addLayout(title)
        rows.addWidget(self.keys)
        rows.addStretch()
        controls = QWidget()
        controls.setFixedWidth(controls_width(self))
        inside = QHBoxLayout(controls)
        inside.setContentsMargins(0, 0, 12, 0)
        inside.addWidget(Chip(self._stream_id))
        inside.addLayout(rows, 1)
        whole = QHBoxLayout(self)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(0)
        whole.addWidget(controls)
        whole.addWidget(self.trace)
        self.setMaximumHeight(6 * self.fontMetrics().height())
