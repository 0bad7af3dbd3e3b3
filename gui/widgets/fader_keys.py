"""What a strip and a lane both have: the stream's coloured number, and its solo, mute and gain."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QMouseEvent, QWheelEvent
from PyQt6.QtWidgets import QHBoxLayout, QSlider, QToolButton, QWidget

from rtsep.mixing.faders import BACKGROUND_ID

from ..state.listening import Listening
from .canvas import CENTRE, RIGHT
from .text import Label, signed
from .theme import colour_of, ink_on, sized_font, small_font

_LEAST_GAIN_DB, _MOST_GAIN_DB = -40, 12


class Chip(Label):
    def __init__(self, stream_id: int) -> None:
        super().__init__("" if stream_id == BACKGROUND_ID else str(stream_id))
        colour = colour_of(stream_id)
        self.setMinimumWidth(round(1.4 * self.fontMetrics().height()))
        self.setFont(sized_font(0.88, is_bold=True))
        self.setAlignment(CENTRE)
        self.setStyleSheet(f"background: {colour.name()}; color: {ink_on(colour).name()}; border-radius: 4px")


class _GainSlider(QSlider):
    def mouseDoubleClickEvent(self, _event: QMouseEvent | None) -> None:
        self.setValue(0)

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling through the strips must not change a gain on the way."""
        if self.hasFocus():
            super().wheelEvent(event)
        elif event:
            event.ignore()


class FaderKeys(QWidget):
    def __init__(self, listening: Listening, stream_id: int) -> None:
        super().__init__()
        self._listening, self._stream_id = listening, stream_id
        title = "background" if stream_id == BACKGROUND_ID else f"stream {stream_id}"
        self.solo = self._key("S", f"Solo {title}", "Solo: hear only the soloed streams")
        self.mute = self._key("M", f"Mute {title}", "Mute")
        self.mute.setObjectName("mute")
        self.gain = _GainSlider(Qt.Orientation.Horizontal)
        self.gain.setRange(_LEAST_GAIN_DB, _MOST_GAIN_DB)
        self.gain.setPageStep(3)
        self.gain.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.gain.setAccessibleName(f"Gain of {title}, in dB")
        self.gain.setToolTip("Gain. Double-click for 0 dB")
        self._gain_text = Label(tone="quiet")
        self._gain_text.setFont(small_font())
        self._gain_text.setAlignment(RIGHT)
        self._gain_text.setFixedWidth(self._gain_text.fontMetrics().horizontalAdvance("+40 dB") + 4)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        for widget in (self.solo, self.mute, self.gain, self._gain_text):
            row.addWidget(widget)
        self.solo.clicked.connect(lambda: listening.toggle_solo(stream_id, adding=True))
        self.mute.clicked.connect(lambda: listening.toggle_mute(stream_id))
        self.gain.valueChanged.connect(lambda gain_db: listening.set_gain(stream_id, gain_db))
        listening.changed.connect(self._show_faders)
        self._show_faders()

    def _show_faders(self) -> None:
        faders = self._listening.faders
        gain_db = round(faders.gains_db.get(self._stream_id, 0))
        self.solo.setChecked(self._stream_id in faders.soloed)
        self.mute.setChecked(self._stream_id in faders.muted)
        self.gain.blockSignals(True)
        self.gain.setValue(gain_db)
        self.gain.blockSignals(False)
        self._gain_text.setText(signed(f"{gain_db:+d} dB") if gain_db else "0 dB")

    def _key(self, letter: str, accessible_name: str, tip: str) -> QToolButton:
        button = QToolButton()
        button.setText(letter)
        button.setCheckable(True)
        button.setProperty("kind", "key")
        button.setAccessibleName(accessible_name)
        button.setToolTip(tip)
        button.setFixedSize(round(1.75 * self.fontMetrics().height()), self.fontMetrics().height() + 5)
        return button
