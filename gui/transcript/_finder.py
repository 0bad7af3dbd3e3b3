"""The transcript's title bar: a field that finds words as they are typed."""

from PyQt6.QtCore import QEvent, QObject, QSize, Qt
from PyQt6.QtGui import QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QHBoxLayout, QLineEdit, QToolButton, QWidget

from ..state.signal import make_signal
from ..widgets.actions import make_action
from ..widgets.icons import icon
from ..widgets.text import Label
from ._page import Piece
from ._text import TranscriptText

_Standard = QKeySequence.StandardKey


class Finder(QWidget):
    arrived = make_signal(object)
    """The user has stepped to this `Piece`."""

    def __init__(self, text: TranscriptText, window: QWidget) -> None:
        super().__init__()
        self._text = text
        self.matches: list[Piece] = []
        self._index, self._has_stepped = 0, False
        self.start = make_action(window, "&Find…", "Ctrl+F")
        self.next = make_action(window, "Find Ne&xt", _Standard.FindNext, "Next match")
        self.previous = make_action(window, "Find Pre&vious", _Standard.FindPrevious, "Previous match")
        self.field, self.count = QLineEdit(), Label(tone="quiet")
        self.field.setObjectName("find")
        self.field.setAccessibleName("Find in the transcript")
        self.field.setPlaceholderText(
            f"Find ({self.start.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})"
        )
        self.field.setMaximumWidth(16 * self.fontMetrics().height())
        QObject.installEventFilter(self.field, self)
        row = QHBoxLayout(self)
        row.setContentsMargins(10, 0, 6, 0)
        row.addStretch(1)
        row.addWidget(self.count)
        row.addWidget(self.field, 8)
        for action in (self.previous, self.next):
            button = QToolButton()
            button.setDefaultAction(action)
            button.setProperty("kind", "tool")
            button.setIconSize(QSize(16, 16))
            row.addWidget(button)
        self.field.textChanged.connect(self._search_anew)
        self.start.triggered.connect(self._take_focus)
        self.next.triggered.connect(lambda: self._step(1))
        self.previous.triggered.connect(lambda: self._step(-1))
        self.search()

    def paint_icons(self) -> None:
        self.previous.setIcon(icon("up"))
        self.next.setIcon(icon("down"))

    def search(self) -> None:
        """In the page as it now is, and without scrolling."""
        has_words = bool(self._text.page.paragraphs)
        self.start.setEnabled(has_words)
        self.setEnabled(has_words)
        self.matches = self._text.page.find(self.field.text())
        self._index = min(self._index, max(0, len(self.matches) - 1))
        self._show()

    def eventFilter(self, _watched: QObject | None, event: QEvent | None) -> bool:
        """Enter steps on, and with Shift back. Esc ends the search, and leaves its match selected."""
        if not isinstance(event, QKeyEvent) or event.key() not in (
            Qt.Key.Key_Return,
            Qt.Key.Key_Enter,
            Qt.Key.Key_Escape,
        ):
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress and event.key() == Qt.Key.Key_Escape:
            if self.matches:
                self.arrived.emit(self.matches[self._index])
            self.field.clear()
            self._text.setFocus()
        elif event.type() == QEvent.Type.KeyPress:
            self._step(-1 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
        return True

    def _take_focus(self) -> None:
        self.field.setFocus()
        self.field.selectAll()

    def _search_anew(self) -> None:
        """The first match in sight or below becomes the current one."""
        self.search()
        top_row = self._text.top_row()
        self._index = next((index for index, match in enumerate(self.matches) if match.row >= top_row), 0)
        self._has_stepped = False
        self._show()
        if self.matches:
            self._text.reveal(self.matches[self._index])

    def _step(self, step: int) -> None:
        """The first step forward goes to the match that typing has shown."""
        if self.matches:
            self._index = (self._index + step * (self._has_stepped or step < 0)) % len(self.matches)
            self._has_stepped = True
            self._show()
            self._text.reveal(self.matches[self._index])
            self.arrived.emit(self.matches[self._index])

    def _show(self) -> None:
        self._text.mark("found", self.matches)
        self._text.mark("current", self.matches[self._index : self._index + 1])
        for action in (self.next, self.previous):
            action.setEnabled(bool(self.matches))
        if self.matches:
            self.count.say(f"{self._index + 1} of {len(self.matches)}", "quiet")
        else:
            self.count.say("No match" if self.field.text().strip() else "", "caution")
