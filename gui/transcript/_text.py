"""Shows a page, and tells which of its words are clicked and selected."""

from collections.abc import Sequence
from typing import Literal

from PyQt6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QTextBlock,
    QTextCursor,
    QTextDocument,
)
from PyQt6.QtWidgets import QFrame, QScrollBar, QTextEdit, QWidget

from ..state.signal import make_signal
from ..widgets.theme import blend, colour_of, ink_on, theme
from ._page import Page, Piece
from ._typesetting import INDENT, heading_block, typeset, words_block

Mark = Literal["stretch", "found", "current", "said"]
_FOUND_COLOUR = "#ffe66d"
_BAR_WIDTH = 3
_LEAD_SHARE = 0.25


class TranscriptText(QTextEdit):
    clicked = make_signal(object)
    """With a word's `Piece`."""
    selected = make_signal(object)
    """With a list of `Piece`s, of whole words."""
    correction_wanted = make_signal()
    renaming_wanted = make_signal()
    menu_wanted = make_signal(QPoint)

    def __init__(self) -> None:
        super().__init__()
        self.page = Page()
        self.chosen_row: int | None = None
        self._colours = theme()
        self._marks: dict[Mark, Sequence[Piece]] = {"stretch": (), "found": (), "current": (), "said": ()}
        self.is_pressed = False
        self._document = QTextDocument(self)
        self._document.setUndoRedoEnabled(False)
        self._document.setDocumentMargin(10)
        self.setDocument(self._document)
        self.setAccessibleName("Transcript")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setReadOnly(True)
        flags = Qt.TextInteractionFlag
        self.setTextInteractionFlags(flags.TextSelectableByMouse | flags.TextSelectableByKeyboard)
        self.setTabChangesFocus(True)
        self.bar, self.sheet = QScrollBar(), QWidget()
        self.bar.setObjectName("words")
        self.setVerticalScrollBar(self.bar)
        self.setViewport(self.sheet)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.sheet.setCursor(Qt.CursorShape.IBeamCursor)
        self.bar.valueChanged.connect(self._show_marks)
        self.bar.rangeChanged.connect(self._show_marks)

    def show_page(self, page: Page) -> None:
        """It stays where it is scrolled to."""
        self.chosen_row, self._marks = None, dict.fromkeys(self._marks, ())
        self._set(page, is_anew=False)

    def mark(self, kind: Mark, pieces: Sequence[Piece]) -> None:
        if pieces != self._marks[kind]:
            self._marks[kind] = pieces
            self._show_marks()

    def choose_row(self, row: int | None) -> None:
        self.chosen_row = row
        self.sheet.update()

    def select(self, pieces: Sequence[Piece]) -> None:
        """From the first to the last, in the direction that the user went. It emits nothing."""
        cursor, scrolled = self.textCursor(), self.bar.value()
        if pieces:
            ends = self._cursor_over(pieces[0]).selectionStart(), self._cursor_over(pieces[-1]).selectionEnd()
            anchor, position = ends[::-1] if cursor.position() < cursor.anchor() else ends
            cursor.setPosition(anchor)
            cursor.setPosition(position, QTextCursor.MoveMode.KeepAnchor)
        else:
            cursor.clearSelection()
        self.setTextCursor(cursor)
        self.bar.setValue(scrolled)

    def put_cursor(self, piece: Piece) -> None:
        cursor = self._cursor_over(piece)
        cursor.setPosition(cursor.selectionStart())
        self.setTextCursor(cursor)

    def word_at_cursor(self) -> Piece:
        return self._word_at(self.textCursor().selectionStart())

    def point_of(self, piece: Piece) -> QPoint:
        """In the middle of its first character, on `sheet`."""
        cursor = self._cursor_over(piece)
        cursor.setPosition(cursor.selectionStart())
        before = self.cursorRect(cursor).center()
        cursor.movePosition(QTextCursor.MoveOperation.NextCharacter)
        after = self.cursorRect(cursor).center()
        return (before + after) / 2 if before.y() == after.y() else before

    def shows(self, piece: Piece) -> bool:
        return 0 <= self.point_of(piece).y() <= self.sheet.height() - self.fontMetrics().height()

    def reveal(self, piece: Piece) -> None:
        if not self.shows(piece):
            self._document.size()
            self.bar.setValue(self.bar.value() + self.point_of(piece).y() - round(_LEAD_SHARE * self.sheet.height()))

    def top_row(self) -> int:
        return self.cursorForPosition(QPoint(0, 0)).blockNumber() // 2

    def box_of_words(self, row: int) -> QRectF:
        return self._box(words_block(self._document, row))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self.sheet) as painter:
            for row in self._shown_rows():
                paragraph, width = self.page.paragraphs[row], self.sheet.width()
                top, bottom = self._box(heading_block(self._document, row)).top(), self.box_of_words(row).bottom()
                if row == self.chosen_row:
                    ground = blend(self._colours.panel, self._colours.accent, 0.1)
                    painter.fillRect(QRectF(4, top - 4, width - 8, bottom - top + 8), ground)
                left = width - INDENT if paragraph.is_right_to_left else INDENT - _BAR_WIDTH
                painter.fillRect(QRectF(left, top, _BAR_WIDTH, bottom - top), colour_of(paragraph.turn.stream))
        super().paintEvent(event)

    def changeEvent(self, event: QEvent | None) -> None:
        super().changeEvent(event)
        if event and event.type() == QEvent.Type.StyleChange and theme() != self._colours:
            self._colours = theme()
            self._set(self.page, is_anew=True)

    def event(self, event: QEvent | None) -> bool:
        """Copying is left to the window's command, which adds the name and the time."""
        is_override = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride
        if is_override and isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Copy):
            return False
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self.is_pressed = True
            if not event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                self.select(())  # or Qt would drag the selected text away
            super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        super().mouseReleaseEvent(event)
        was_pressed, self.is_pressed = self.is_pressed, False
        if event and was_pressed and self.page.paragraphs:
            pieces = self._selected_pieces()
            self.select(pieces)
            if pieces:
                self.selected.emit(pieces)
            else:
                self._click(event.position())

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton and self.page.paragraphs:
            is_on_name = self.cursorForPosition(event.pos()).blockNumber() % 2 == 0
            (self.renaming_wanted if is_on_name else self.correction_wanted).emit()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.correction_wanted.emit()
            return
        before = self.textCursor()
        super().keyPressEvent(event)
        if self.textCursor() != before and self.page.paragraphs:
            self.selected.emit(self._selected_pieces())

    def contextMenuEvent(self, event: QContextMenuEvent | None) -> None:
        """A passage that is clicked in stays selected."""
        if event and self.page.paragraphs:
            cursor, at = self.textCursor(), self._position_at(QPointF(event.pos()))
            if (
                event.reason() == QContextMenuEvent.Reason.Mouse
                and not cursor.selectionStart() <= at < cursor.selectionEnd()
            ):
                self.put_cursor(self._word_at(at))
            self.selected.emit(self._selected_pieces())
            self.menu_wanted.emit(event.globalPos())

    def _set(self, page: Page, *, is_anew: bool) -> None:
        """There is no page meanwhile, so that nothing is marked in text that is half set."""
        old, self.page, scrolled = self.page.paragraphs, Page(), self.bar.value()
        self._show_marks()
        if is_anew:
            typeset(self._document, old, (), self._colours)
        typeset(self._document, () if is_anew else old, page.paragraphs, self._colours)
        if is_anew or not old:
            self.moveCursor(QTextCursor.MoveOperation.Start)  # it was pushed to the end, where Qt would scroll to
        self.page = page
        if scrolled:
            self._document.size()  # which lays all of it out, so that the scroll bar reaches that far
        self.bar.setValue(scrolled)
        self._show_marks()

    def _click(self, point: QPointF) -> None:
        word = self._word_at(self._position_at(point))
        self.put_cursor(word)
        self.clicked.emit(word)

    def _position_at(self, point: QPointF) -> int:
        """Of the character there. The nearest gap would give the next word where no spaces part them."""
        layout = self._document.documentLayout()
        assert layout
        exact = layout.hitTest(point + QPointF(0, self.bar.value()), Qt.HitTestAccuracy.ExactHit)
        return exact if exact >= 0 else self.cursorForPosition(point.toPoint()).position()

    def _word_at(self, position: int) -> Piece:
        """A name stands for its paragraph's first word."""
        row = min(self._document.findBlock(position).blockNumber() // 2, len(self.page.paragraphs) - 1)
        index = self.page.paragraphs[row].word_at(position - words_block(self._document, row).position())
        return Piece(row, index, index)

    def _selected_pieces(self) -> list[Piece]:
        start, end = self.textCursor().selectionStart(), self.textCursor().selectionEnd()
        pieces = []
        for row in range(self._word_at(start).row, self._word_at(end).row + 1) if start < end else ():
            offset = words_block(self._document, row).position()
            if words := self.page.paragraphs[row].words_between(start - offset, end - offset):
                pieces.append(Piece(row, words[0], words[-1]))
        return pieces

    def _cursor_over(self, piece: Piece) -> QTextCursor:
        block, bounds = words_block(self._document, piece.row), self.page.paragraphs[piece.row].bounds
        cursor = QTextCursor(block)
        cursor.setPosition(block.position() + bounds[piece.first][0])
        cursor.setPosition(block.position() + bounds[piece.last][1], QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def _box(self, block: QTextBlock) -> QRectF:
        layout = self._document.documentLayout()
        assert layout
        return layout.blockBoundingRect(block).translated(0, -self.bar.value())

    def _shown_rows(self) -> range:
        last = self.cursorForPosition(QPoint(0, self.sheet.height())).blockNumber() // 2
        return range(max(0, self.top_row() - 1), min(last + 2, len(self.page.paragraphs)))

    def _show_marks(self) -> None:
        """Only those in sight, since a search can match thousands."""
        rows, selections = self._shown_rows() if self.page.paragraphs else (), []
        for kind, pieces in self._marks.items():
            for piece in (piece for piece in pieces if piece.row in rows):
                selection, ground = QTextEdit.ExtraSelection(), self._ground(kind, piece)
                selection.cursor = self._cursor_over(piece)
                selection.format.setBackground(ground)
                selection.format.setForeground(ink_on(ground))
                selections.append(selection)
        self.setExtraSelections(selections)

    def _ground(self, kind: Mark, piece: Piece) -> QColor:
        match kind:
            case "stretch":
                return blend(self._colours.panel, self._colours.accent, 0.25)
            case "found":
                return QColor(_FOUND_COLOUR)
            case "current":
                return QColor(self._colours.text)
            case "said":
                return colour_of(self.page.paragraphs[piece.row].turn.stream)
