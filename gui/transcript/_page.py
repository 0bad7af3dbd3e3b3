"""The transcript as paragraphs of text: which word stands where, which is being said, and where a phrase occurs."""

import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import accumulate
from typing import NamedTuple

from rtsep.results.spans import Span
from rtsep.results.transcript import Word
from rtsep.results.transcript_turns import Turn

_LINGER_SECONDS = 0.6
"""A word stays marked through a pause this long, or the mark would flicker."""
_MOST_WORDS_AT_ONCE = 12
_ACCENTS_AND_VOWEL_SIGNS = ((0x0300, 0x036F), (0x0591, 0x05C7), (0x064B, 0x065F))
"""Latin, Greek and Cyrillic; Hebrew; Arabic. In other scripts such a mark makes another letter."""


class Piece(NamedTuple):
    """Some words in a row, within one paragraph."""

    row: int
    first: int
    last: int


def qt_length(text: str) -> int:
    """Qt counts in UTF-16, where an emoji or a rare Chinese character is two."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class Paragraph:
    def __init__(self, turn: Turn) -> None:
        self.turn = turn

    @cached_property
    def bounds(self) -> list[tuple[int, int]]:
        """Where each word starts and ends in the turn's text, as Qt counts."""
        lengths = [qt_length(word.text) for word in self.turn.words]
        spaces = [0, *(not word.attached for word in self.turn.words[1:])]
        ends = accumulate(length + space for length, space in zip(lengths, spaces, strict=True))
        return [(end - length, end) for length, end in zip(lengths, ends, strict=True)]

    @property
    def is_right_to_left(self) -> bool:
        """By most of its letters, since an Arabic sentence may well open with a Latin name."""
        kinds = [unicodedata.bidirectional(char) for char in self.turn.text]
        return kinds.count("R") + kinds.count("AL") > kinds.count("L")

    def word_at(self, offset: int) -> int:
        """The index of the word at an offset, or of the one before a space."""
        return max(0, bisect_right(self.bounds, offset, key=lambda bounds: bounds[0]) - 1)

    def words_between(self, start_offset: int, end_offset: int) -> list[int]:
        return [index for index, (start, end) in enumerate(self.bounds) if start < end_offset and start_offset < end]

    def find(self, folded_phrase: str) -> Iterator[tuple[int, int]]:
        """The first and the last word of each match."""
        text, ends = self._folded
        at = text.find(folded_phrase)
        while at >= 0:
            last = bisect_right(ends, at + len(folded_phrase) - 1)
            yield bisect_right(ends, at), last
            at = text.find(folded_phrase, ends[last])

    @cached_property
    def _folded(self) -> tuple[str, list[int]]:
        words = ["".join(map(_folded_char, word.text)) for word in self.turn.words]
        pieces = [
            text if word.attached or not text else f" {text}" for word, text in zip(self.turn.words, words, strict=True)
        ]
        return "".join(pieces), list(accumulate(map(len, pieces)))


class Page:
    def __init__(self, turns: Sequence[Turn] = ()) -> None:
        self.paragraphs = [Paragraph(turn) for turn in turns]
        self._timed = sorted(
            (word.start, word.end, row, index)
            for row, turn in enumerate(turns)
            for index, word in enumerate(turn.words)
        )

    def words(self, piece: Piece) -> tuple[Word, ...]:
        return self.paragraphs[piece.row].turn.words[piece.first : piece.last + 1]

    def turn(self, piece: Piece) -> Turn:
        return self.paragraphs[piece.row].turn._replace(words=self.words(piece))

    def whole(self, row: int) -> Piece:
        return Piece(row, 0, len(self.paragraphs[row].turn.words) - 1)

    def latest(self, seconds: float) -> Piece | None:
        """The word that began last, or else the first of all."""
        if not self._timed:
            return None
        _, _, row, index = self._timed[max(0, self._begun_count(seconds) - 1)]
        return Piece(row, index, index)

    def said_at(self, seconds: float) -> list[Piece]:
        """A word for each person who is talking."""
        count = self._begun_count(seconds)
        recent = self._timed[max(0, count - _MOST_WORDS_AT_ONCE) : count]
        sounding = [each for each in recent if seconds < each[1] + _LINGER_SECONDS * (each is recent[-1])]
        return list({row: Piece(row, index, index) for _, _, row, index in sounding}.values())

    def within(self, stretch: Span, stream_id: int | None) -> list[Piece]:
        """The words of one source, or of all."""
        pieces = []
        for row, paragraph in enumerate(self.paragraphs):
            turn = paragraph.turn
            if stream_id in (None, turn.stream) and turn.start <= stretch[1] and stretch[0] <= turn.words[-1].end:
                inside = [index for index, word in enumerate(turn.words) if stretch[0] <= word.middle <= stretch[1]]
                pieces += [Piece(row, inside[0], inside[-1])] if inside else []
        return pieces

    def find(self, phrase: str) -> list[Piece]:
        """Whatever its case, accents and punctuation."""
        folded = " ".join("".join(map(_folded_char, phrase)).split())
        if not folded:
            return []
        return [Piece(row, *words) for row, paragraph in enumerate(self.paragraphs) for words in paragraph.find(folded)]

    def _begun_count(self, seconds: float) -> int:
        return bisect_right(self._timed, seconds, key=lambda timed: timed[0])


@cache
def _folded_char(char: str) -> str:
    if unicodedata.category(char).startswith("P"):
        return ""
    parts = unicodedata.normalize("NFKD", char).casefold()
    kept = (each for each in parts if not any(low <= ord(each) <= high for low, high in _ACCENTS_AND_VOWEL_SIGNS))
    return unicodedata.normalize("NFC", "".join(kept))
