"""Messages, laid over the status bar. They never block the window, and move nothing in it."""

from collections.abc import Callable
from typing import NamedTuple

from PyQt6.QtCore import QEvent, QObject, Qt, QTimer
from PyQt6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QToolButton, QWidget

from rtsep.text.wording import shortened

from .icons import icon
from .text import Label, sentence, set_tone

_NOTE_MS = 10_000
_MOST_CHARACTERS = 500
_MARGIN = 6


class Offer(NamedTuple):
    text: str
    act: Callable[[], object]


class Banner(QFrame):
    """A note leaves by itself, and never hides an error. An error stays until it is dealt with."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self.setObjectName("banner")
        self.setAccessibleName("Message")
        self.label, self.button = Label(wraps=True), QPushButton()
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.is_error = self._is_asking = False
        self._held_note: tuple[str, Offer | None] | None = None
        self._offer: Offer | None = None
        self._suggestion: tuple[str, Offer] | None = None
        self._closer = QToolButton()
        self._closer.setAccessibleName("Dismiss the message")
        self._closer.setToolTip("Dismiss")
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 2, 4, 2)
        row.addWidget(self.label, 1)
        row.addWidget(self.button)
        row.addWidget(self._closer)
        self.button.clicked.connect(self._accept)
        self._closer.clicked.connect(self._answer)
        self._timer.timeout.connect(self.dismiss)
        window.installEventFilter(self)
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

    def suggest(self, text: str, offer: Offer) -> None:
        """It is shown whenever nothing else is, until the user answers it."""
        self._suggestion = text, offer
        if self.isHidden():
            self._show(text, offer)

    def withdraw_suggestion(self) -> None:
        suggestion, self._suggestion = self._suggestion, None
        if suggestion and self.says(suggestion[0]):
            self.dismiss()

    def says(self, text: str) -> bool:
        return self.isVisible() and self.accessibleDescription() == text

    def dismiss(self) -> None:
        self.is_error = self._is_asking = False
        self._timer.stop()
        self.hide()
        held, self._held_note = self._held_note, None
        if held:
            self.note(*held)
        elif self._suggestion:
            self._show(*self._suggestion)

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.StyleChange and self.isVisible():
            self._closer.setIcon(icon("close"))
        super().changeEvent(event)

    def eventFilter(self, _watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        """In the bottom corner, and no wider than its words, so that the meters stay in sight if they can."""
        beside = self._closer.sizeHint().width() + (self.button.sizeHint().width() if self._offer else 0)
        wanted = self.label.fontMetrics().horizontalAdvance(self.label.text()) + beside + 8 * _MARGIN
        width = min(wanted, self._window.width() - 2 * _MARGIN)
        height = max(self.heightForWidth(width), self.minimumSizeHint().height())
        self.setGeometry(_MARGIN, self._window.height() - height - 2, width, height)

    def _show(self, text: str, offer: Offer | None) -> None:
        self._offer = offer
        set_tone(self, "danger" if self.is_error else "")
        self.label.say(shortened(sentence(text), _MOST_CHARACTERS))
        self.setAccessibleDescription(text)
        self.button.setText(offer.text if offer else "")
        self.button.setVisible(offer is not None)
        self._closer.setIcon(icon("close"))
        self.show()
        self._place()
        self.raise_()

    def _answer(self) -> None:
        if self._suggestion and self.says(self._suggestion[0]):
            self._suggestion = None
        self.dismiss()

    def _accept(self) -> None:
        offer = self._offer
        self._answer()
        if offer:
            offer.act()
