"""One stream's strip: its name and direction, solo, mute and gain, meter and spectrogram."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QContextMenuEvent, QMouseEvent, QWheelEvent
from PyQt6.QtWidgets import QHBoxLayout, QSlider, QToolButton, QVBoxLayout, QWidget

from rtsep.mixing.faders import BACKGROUND_ID

from ..state.controller import Controller
from ..state.signal import make_signal
from ..widgets.canvas import CENTRE, RIGHT
from ..widgets.text import ElidedLabel, Label, direction, name_of, signed
from ..widgets.theme import colour_of, ink_on, sized_font, small_font
from ._trace_view import TraceView

_LEAST_GAIN_DB, _MOST_GAIN_DB = -40, 12


def controls_width(widget: QWidget) -> int:
    return 17 * widget.fontMetrics().height()


class _GainSlider(QSlider):
    def mouseDoubleClickEvent(self, _event: QMouseEvent | None) -> None:
        self.setValue(0)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling through the strips must not change a gain on the way."""
        if self.hasFocus():
            super().wheelEvent(event)
        elif event:
            event.ignore()


class Strip(QWidget):
    menu_wanted = make_signal(int)

    def __init__(self, controller: Controller, stream_id: int) -> None:
        super().__init__()
        self._controller, self._stream_id = controller, stream_id
        listening, title = controller.listening, "background" if stream_id == BACKGROUND_ID else f"stream {stream_id}"
        self.name, self.place = ElidedLabel(), Label(tone="quiet")
        self.name.setFont(sized_font(1, is_bold=True))
        self.place.setFont(small_font())
        self.solo = self._key("S", f"Solo {title}", "Solo: hear only the soloed streams")
        self.mute = self._key("M", f"Mute {title}", "Mute")
        self.mute.setObjectName("mute")
        self.gain = _GainSlider(Qt.Orientation.Horizontal)
        self.gain.setRange(_LEAST_GAIN_DB, _MOST_GAIN_DB)
        self.gain.setPageStep(3)
        self.gain.setAccessibleName(f"Gain of {title}, in dB")
        self.gain.setToolTip("Gain. Double-click for 0 dB")
        self._gain_text = Label(tone="quiet")
        self._gain_text.setFont(small_font())
        self._gain_text.setAlignment(RIGHT)
        self._gain_text.setFixedWidth(self._gain_text.fontMetrics().horizontalAdvance("+40 dB") + 4)
        self.trace = TraceView(controller, stream_id)
        self._lay_out()
        self.solo.clicked.connect(lambda: listening.toggle_solo(stream_id, adding=True))
        self.mute.clicked.connect(lambda: listening.toggle_mute(stream_id))
        self.gain.valueChanged.connect(lambda gain_db: listening.set_gain(stream_id, gain_db))
        self.show_faders()
        self.show_state()

    def show_faders(self) -> None:
        faders = self._controller.listening.faders
        gain_db = round(faders.gains_db.get(self._stream_id, 0))
        self.solo.setChecked(self._stream_id in faders.soloed)
        self.mute.setChecked(self._stream_id in faders.muted)
        self.gain.blockSignals(True)
        self.gain.setValue(gain_db)
        self.gain.blockSignals(False)
        self._gain_text.setText(signed(f"{gain_db:+d} dB") if gain_db else "0 dB")

    def show_state(self) -> None:
        state = self._controller.history.streams.get(self._stream_id)
        self.name.show_text(name_of(state) if state else "Background")
        pinned = "pinned " if self._stream_id in self._controller.pins_deg else ""
        self.place.setText(pinned + direction(state.azimuth) if state else "")

    def contextMenuEvent(self, _event: QContextMenuEvent | None) -> None:
        self.menu_wanted.emit(self._stream_id)

    def _key(self, letter: str, accessible_name: str, tip: str) -> QToolButton:
        button = QToolButton()
        button.setText(letter)
        button.setCheckable(True)
        button.setProperty("kind", "key")
        button.setAccessibleName(accessible_name)
        button.setToolTip(tip)
        button.setFixedSize(round(1.75 * self.fontMetrics().height()), self.fontMetrics().height() + 5)
        return button

    def _lay_out(self) -> None:
        colour = colour_of(self._stream_id)
        chip = Label("" if self._stream_id == BACKGROUND_ID else str(self._stream_id))
        chip.setFont(sized_font(0.88, is_bold=True))
        chip.setAlignment(CENTRE)
        chip.setMinimumWidth(round(1.4 * self.fontMetrics().height()))
        chip.setStyleSheet(f"background: {colour.name()}; color: {ink_on(colour).name()}; border-radius: 4px")
        title, keys = QHBoxLayout(), QHBoxLayout()
        title.addWidget(self.name, 1)
        title.addWidget(self.place)
        for widget in (self.solo, self.mute, self.gain, self._gain_text):
            keys.addWidget(widget)
        keys.setSpacing(4)
        rows = QVBoxLayout()
        rows.setSpacing(3)
        rows.addStretch()
        rows.addLayout(title)
        rows.addLayout(keys)
        rows.addStretch()
        controls = QWidget()
        controls.setFixedWidth(controls_width(self))
        inside = QHBoxLayout(controls)
        inside.setContentsMargins(0, 0, 12, 0)
        inside.addWidget(chip)
        inside.addLayout(rows, 1)
        whole = QHBoxLayout(self)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(0)
        whole.addWidget(controls)
        whole.addWidget(self.trace)
        self.setMaximumHeight(6 * self.fontMetrics().height())
