"""Messages, in a line above the views. They never block the window."""

from collections.abc import Callable
from typing import NamedTuple

from PyQt6.QtCore import QEvent, Qt, QTimer
from PyQt6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QToolButton

from rtsep.text.wording import shortened

from .icons import icon
from .text import Label, sentence, set_tone

_NOTE_MS = 10_000
_MOST_CHARACTERS = 500


class Offer(NamedTuple):
    text: str
    act: Callable[[], object]


class Banner(QFrame):
    """A note leaves by itself, and never hides an error. An error stays until it is dealt with."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.setAccessibleName("Message")
        self.label, self.button = Label(wraps=True), QPushButton()
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.is_error = self._is_asking = False
        self._held_note: tuple[str, Offer | None] | None = None
        self._offer: Offer | None = None
        self._closer = QToolButton()
        self._closer.setAccessibleName("Dismiss the message")
        self._closer.setToolTip("Dismiss")
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 4, 4, 4)
        row.addWidget(self.label, 1)
        row.addWidget(self.button)
        row.addWidget(self._closer)
        self.button.clicked.connect(self._accept)
        self._closer.clicked.connect(self.dismiss)
        self._timer.timeout.connect(self.dismiss)
        self.hide()

    def note(self, text: str, offer: Offer | None = None) -> None:
        if self._is_asking:
            self._held_note = text, offer
        elif not self.is_error:
            self._show(text, offer)
            self._timer.start(_NOTE_MS * (2 if offer else 1))

    def ask(self, text: str, offer: Offer | None) -> None:
        """It stays until it is answered or dismissed. The newest note waits for that."""
        self.is_error, self._is_asking = False, True
        self._timer.stop()
        self._show(text, offer)

    def error(self, text: str, offer: Offer | None = None) -> None:
        self.is_error, self._is_asking = True, False
        self._timer.stop()
        self._show(text, offer)

    def says(self, text: str) -> bool:
        return self.isVisible() and self.accessibleDescription() == text

    def dismiss(self) -> None:
        self.is_error = self._is_asking = False
        self.hide()
        held, self._held_note = self._held_note, None
        if held:
            self.note(*held)

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.StyleChange and self.isVisible():
            self._closer.setIcon(icon("close"))
        super().changeEvent(event)

    def _show(self, text: str, offer: Offer | None) -> None:
        self._offer = offer
        set_tone(self, "danger" if self.is_error else "")
        self.label.say(shortened(sentence(text), _MOST_CHARACTERS))
        self.setAccessibleDescription(text)
        self.button.setText(offer.text if offer else "")
        self.button.setVisible(offer is not None)
        self._closer.setIcon(icon("close"))
        self.show()

    def _accept(self) -> None:
        offer = self._offer
        self.dismiss()
        if offer:
            offer.act()
