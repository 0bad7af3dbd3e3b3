"""Who said what, as plain values."""

import dataclasses
import difflib
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

# Thai, Lao, Myanmar, Khmer, kana and Han are written without spaces.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_UNSPACED_LETTER = re.compile(f"[{_UNSPACED}]")


@dataclass(frozen=True, slots=True)
class Word:
    """Times are in seconds."""

    start: float
    end: float
    text: str
    """With its punctuation. It is empty where the user has deleted words, so that they do not come back."""
    stream: int
    """The id of the stream that it was said in."""
    edited: bool = False
    """Whether the user typed it. Transcribing again keeps it."""
    attached: bool = False
    """Whether it follows the word before with no space, as in Chinese."""

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True, kw_only=True)
class Transcript:
    """The words of one recording, as in transcript.json."""

    language: str | None
    """Whisper's code, such as `en`. None if nobody spoke and none was given."""
    model: str
    words: tuple[Word, ...]
    """In order of time."""

    def with_words(self, words: Iterable[Word]) -> "Transcript":
        return dataclasses.replace(self, words=in_order(words))


def in_order(words: Iterable[Word]) -> tuple[Word, ...]:
    """Words that start together keep their order."""
    return tuple(sorted(words, key=lambda word: word.start))


def text_of(words: Iterable[Word]) -> str:
    return "".join(word.text if word.attached else f" {word.text}" for word in words if word.text).lstrip(" ")


def one_line(text: str) -> str:
    """Line breaks and control characters become spaces, and accents are composed."""
    spaced = "".join(" " if _is_unprintable(char) else char for char in text)
    return " ".join(unicodedata.normalize("NFC", spaced).split())


def retyped(words: Sequence[Word], text: str) -> tuple[Word, ...]:
    """The words that replace `words`, one person's and at least one, when the user types `text` for them.

    Those that stay the same keep their times. The others share the time of those that they replace, and are `edited`.
    """
    old = [piece for word in words for piece in _spread(_pieces(word.text, word.attached), word)]
    new = _pieces(one_line(text), words[0].attached)
    if not old:
        return tuple(_spread(new, dataclasses.replace(words[0], end=words[-1].end, edited=True))) or tuple(words)
    found = [word for word in words if not word.text]
    matcher = difflib.SequenceMatcher(a=[(word.text, word.attached) for word in old], b=new, autojunk=False)
    for kind, first, last, new_first, new_last in matcher.get_opcodes():
        if kind == "equal":
            found += old[first:last]
            continue
        if kind == "insert":
            start, end = old[first - 1].end if first else old[0].start, old[first].start if old[first:] else old[-1].end
        else:
            start, end = old[first].start, old[last - 1].end
        place = Word(min(start, end), end, "", old[min(first, len(old) - 1)].stream, edited=True)
        found += _spread(new[new_first:new_last], place) or [place]
    return in_order(found)


def _is_unprintable(char: str) -> bool:
    return unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") or char in "\ufffe\uffff"


def _pieces(text: str, is_attached: bool) -> list[tuple[str, bool]]:
    """Each word, and whether it is attached. In a script without spaces, each letter counts as a word."""
    pieces: list[tuple[str, bool]] = []
    for chunk in text.split():
        cuts = [at for at in range(1, len(chunk)) if _starts_piece(chunk[at - 1], chunk[at])]
        for start, end in itertools.pairwise([0, *cuts, len(chunk)]):
            pieces.append((chunk[start:end], start > 0 if pieces else is_attached))
    return pieces


def _starts_piece(before: str, char: str) -> bool:
    follows_opening = unicodedata.category(before) in ("Ps", "Pi")
    return char.isalnum() and not follows_opening and bool(_UNSPACED_LETTER.search(before + char))


def _spread(pieces: Sequence[tuple[str, bool]], place: Word) -> list[Word]:
    """Words like `place`, which share its time by their lengths."""
    ends = list(itertools.accumulate(len(text) for text, _ in pieces))
    times = [place.start, *(round(place.start + (place.end - place.start) * end / ends[-1], 3) for end in ends)]
    return [
        dataclasses.replace(place, start=start, end=end, text=text, attached=attached)
        for (text, attached), (start, end) in zip(pieces, itertools.pairwise(times), strict=True)
    ]
