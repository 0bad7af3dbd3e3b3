"""Sets a page in a text document. Each paragraph is two blocks: its name and time, and then its words."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QFont, QTextBlock, QTextBlockFormat, QTextCharFormat, QTextCursor, QTextDocument

from rtsep.text.wording import clock

from ..widgets.theme import Theme, colour_of, legible, sized_font
from ._page import Paragraph

TEXT_SCALE = 1.2
_LINE_PERCENT, _PROPORTIONAL = 118, 1
"""Qt takes `LineHeightTypes.ProportionalHeight` only as a number."""
INDENT = 14
"""Room for the bar in the person's colour."""
_NAME_CONTRAST, _TEXT_CONTRAST = 4.5, 9.0
_ISOLATE, _END_ISOLATE = "\u2068", "\u2069"


def heading_block(document: QTextDocument, row: int) -> QTextBlock:
    return document.findBlockByNumber(2 * row)


def words_block(document: QTextDocument, row: int) -> QTextBlock:
    return document.findBlockByNumber(2 * row + 1)


def lines_of(paragraph: Paragraph) -> QTextBlockFormat:
    """Their direction and their spacing."""
    block, direction = QTextBlockFormat(), Qt.LayoutDirection
    block.setLayoutDirection(direction.RightToLeft if paragraph.is_right_to_left else direction.LeftToRight)
    block.setLineHeight(_LINE_PERCENT, _PROPORTIONAL)
    return block


def typeset(document: QTextDocument, old: Sequence[Paragraph], new: Sequence[Paragraph], colours: Theme) -> None:
    """Replace `old`, which the document holds, by `new`. What they share at either end is left as it is.

    An empty block always ends the document, so that every paragraph can be cut out in the same way.
    """
    head = _shared_count(old, new)
    tail = _shared_count(old[head:][::-1], new[head:][::-1])
    cursor = QTextCursor(heading_block(document, head))
    following = heading_block(document, len(old) - tail)
    following_format = following.blockFormat()
    cursor.beginEditBlock()
    cursor.setPosition(following.position(), QTextCursor.MoveMode.KeepAnchor)
    cursor.removeSelectedText()
    for paragraph in new[head : len(new) - tail]:
        _insert(cursor, paragraph, colours)
    cursor.setBlockFormat(following_format)
    cursor.endEditBlock()


def _shared_count(old: Sequence[Paragraph], new: Sequence[Paragraph]) -> int:
    differences = (index for index, pair in enumerate(zip(old, new, strict=False)) if pair[0].turn != pair[1].turn)
    return next(differences, min(len(old), len(new)))


def _insert(cursor: QTextCursor, paragraph: Paragraph, colours: Theme) -> None:
    turn, colour = paragraph.turn, colour_of(paragraph.turn.stream)
    block = lines_of(paragraph)
    block.setLeftMargin(INDENT)
    block.setRightMargin(INDENT)
    block.setBottomMargin(2)
    cursor.setBlockFormat(block)
    name = _letters(sized_font(1, is_bold=True), legible(colour, colours, _NAME_CONTRAST))
    cursor.insertText(f"{_ISOLATE}{turn.name}{_END_ISOLATE}", name)
    cursor.insertText(f"   {clock(int(turn.start))}", _letters(sized_font(0.95), QColor(colours.quiet)))
    block.setBottomMargin(12)
    cursor.insertBlock(block)
    start = cursor.position()
    cursor.insertText(turn.text, _letters(sized_font(TEXT_SCALE), legible(colour, colours, _TEXT_CONTRAST)))
    cursor.insertBlock()
    typed = QTextCharFormat()
    typed.setUnderlineStyle(QTextCharFormat.UnderlineStyle.DotLine)
    for index in (index for index, word in enumerate(turn.words) if word.edited):
        marker = QTextCursor(cursor)
        marker.setPosition(start + paragraph.bounds[index][0])
        marker.setPosition(start + paragraph.bounds[index][1], QTextCursor.MoveMode.KeepAnchor)
        marker.mergeCharFormat(typed)


def _letters(font: QFont, colour: QColor) -> QTextCharFormat:
    letters = QTextCharFormat()
    letters.setFont(font)
    letters.setForeground(colour)
    return letters
