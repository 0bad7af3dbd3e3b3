"""A field that lies over a paragraph while its words are corrected."""

from PyQt6.QtCore import QEvent, QRectF, Qt
from PyQt6.QtGui import QFocusEvent, QKeyEvent, QKeySequence, QTextCursor
from PyQt6.QtWidgets import QTextEdit

from ..state.signal import make_signal
from ..widgets.theme import sized_font
from ._page import Paragraph, Piece
from ._text import TranscriptText
from ._typesetting import INDENT, TEXT_SCALE, lines_of

_BORDER, _PADDING = 2, 4
_PASSING_REASONS = (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason)


class Editor(QTextEdit):
    """Enter, or going elsewhere, keeps what was typed. Only Esc drops it."""

    typed = make_signal(object, str)
    """With the paragraph's words, and the text that takes their place."""
    closed = make_signal()
    hearing_wanted = make_signal(float)
    """With the start of the word at the cursor, in seconds."""

    def __init__(self, text: TranscriptText) -> None:
        super().__init__(text.sheet)
        self._text = text
        self._paragraph: Paragraph | None = None
        self._row = 0
        self.setObjectName("editor")
        self.setAccessibleName("The paragraph's words")
        self.setAcceptRichText(False)
        self.setFont(sized_font(TEXT_SCALE))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.textChanged.connect(self._place)
        text.bar.rangeChanged.connect(self._place)
        self.hide()

    @property
    def is_open(self) -> bool:
        return self._paragraph is not None

    def open(self, piece: Piece) -> None:
        """On the whole paragraph, with `piece` selected, so that typing replaces that."""
        paragraph, self._row = self._text.page.paragraphs[piece.row], piece.row
        self.setUndoRedoEnabled(False)
        self.setPlainText(paragraph.turn.text)
        cursor = self.textCursor()
        cursor.setBlockFormat(lines_of(paragraph))
        self.setUndoRedoEnabled(True)
        # The last word's punctuation is seldom what is wrong.
        last = paragraph.turn.words[piece.last].text
        kept_count = len(last) - len(last.rstrip(",.;:!?\u060c\u061f\u3001\u3002\uff0c") or last)
        cursor.setPosition(paragraph.bounds[piece.first][0])
        cursor.setPosition(paragraph.bounds[piece.last][1] - kept_count, QTextCursor.MoveMode.KeepAnchor)
        self._paragraph = paragraph
        self.show()
        self._place()
        self.setTextCursor(cursor)
        self.setFocus()

    def finish(self, *, keeps: bool = True) -> None:
        paragraph, self._paragraph = self._paragraph, None
        if paragraph:
            if self.hasFocus():
                self._text.setFocus()
            self.hide()
            self.closed.emit()
            if keeps and self.toPlainText() != paragraph.turn.text:
                self.typed.emit(paragraph.turn.words, self.toPlainText())

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            if event.matches(QKeySequence.StandardKey.Save):
                self.finish()
            elif event.key() == Qt.Key.Key_Escape:
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        key = event.key() if event else None
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape):
            self.finish(keeps=key != Qt.Key.Key_Escape)
        elif key == Qt.Key.Key_Tab and self._paragraph:
            index = self._paragraph.word_at(self.textCursor().selectionStart())
            self.hearing_wanted.emit(self._paragraph.turn.words[index].start)
        else:
            super().keyPressEvent(event)
            if event:
                event.accept()  # or the transcript behind would take it too

    def focusOutEvent(self, event: QFocusEvent | None) -> None:
        """It stays open while a spelling is looked up in another program."""
        super().focusOutEvent(event)
        if event and event.reason() not in _PASSING_REASONS:
            self.finish()

    def _place(self) -> None:
        if self._paragraph and (document := self.document()):
            words, edge = self._text.box_of_words(self._row), _BORDER + _PADDING
            left = INDENT + 10 - edge
            box = QRectF(left, words.top() - edge, self._text.sheet.width() - 2 * left, words.height() + 2 * edge)
            self.setGeometry(box.toRect())
            self.resize(self.width(), max(self.height(), round(document.size().height()) + 2 * _BORDER))
