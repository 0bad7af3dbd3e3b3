"""Cuts turns into subtitles by the broadcasters' rules, and writes them as SubRip and WebVTT.

A cue has two lines of 42 letters at most, lasts 1 to 7 s, and ends where the language pauses. No two cues overlap,
since many players show only one: two people who talk at once share a cue, with a line each.
"""

import html
import itertools
import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rtsep.results.scene import PAUSE_SECONDS
from rtsep.results.transcript import Word, text_of
from rtsep.results.transcript_turns import Turn, ends_sentence

_LINE_WIDTH = 42
_WIDE_LETTER = _LINE_WIDTH / 16
"""A line holds 16 Chinese characters."""
_SHORTEST_SECONDS, _LONGEST_SECONDS = 1.0, 7.0
_LETTERS_PER_SECOND = 17
_GAP_SECONDS = 0.08
"""Two frames between cues let the eye see that the text has changed."""
_COMMAS = tuple(",;:—–\u3001\uff0c\uff1b\uff1a\u060c\u061b")
# English words that belong with what follows them. For other languages, punctuation and pauses decide alone.
_OPENS_CLAUSE = re.compile("and|but|or|so|because|that|which|who|when|where|while|if|to|of|in|on|at|for|with|from|by")
_OPENS_PHRASE = re.compile(r"a|an|the|my|your|his|its|our|their|i|we|he|she|they|mrs?\.|ms\.|dr\.")
_WORD_JOINER = "\u2060"


class Line(NamedTuple):
    speaker: str
    text: str


class Cue(NamedTuple):
    start: float
    end: float
    lines: tuple[Line, ...]


class _Speaker:
    """The words of one person that are not in a cue yet."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.words: deque[Word] = deque()

    def next_words(self, line_count: int, *, is_named: bool) -> list[Word]:
        """As many as fit, up to the best place to stop."""
        label, fitting = self._label(is_named), [self.words[0]]
        for word in itertools.islice(self.words, 1, None):
            is_late = word.start - fitting[-1].end >= PAUSE_SECONDS or word.end - fitting[0].start > _LONGEST_SECONDS
            if is_late or not 0 < len(_wrapped(label, [*fitting, word])) <= line_count:
                break
            fitting.append(word)

        def merit(count: int) -> float:
            rest = list(itertools.islice(self.words, count, count + 2))
            strength = _break_strength(fitting[count - 1], rest[0]) if rest else 1.0
            leaves_orphan = strength < 1 and (len(rest) == 1 or _break_strength(*rest) >= 1)
            return strength + count / len(fitting) - leaves_orphan / 2

        return fitting[: max(range(1, len(fitting) + 1), key=merit)]

    def take(self, words: Sequence[Word], *, is_named: bool) -> Cue:
        for _ in words:
            self.words.popleft()
        label = self._label(is_named)
        texts = _wrapped(label, words) or [label + text_of(words)]
        return Cue(words[0].start, words[-1].end, tuple(Line(self.name, text) for text in texts))

    def _label(self, is_named: bool) -> str:
        return f"{self.name}: " if is_named else ""


def cues_of(turns: Iterable[Turn]) -> list[Cue]:
    """A name is shown when the speaker changes."""
    speakers: dict[int, _Speaker] = {}
    for turn in turns:
        speakers.setdefault(turn.stream, _Speaker(turn.name)).words.extend(turn.words)
    return _timed(list(_cut(list(speakers.values()))))


def srt_text(cues: Iterable[Cue]) -> str:
    return "".join(
        f"{number}\n{_times(cue, ',')}\n" + "".join(f"{_srt_escaped(line.text)}\n" for line in cue.lines) + "\n"
        for number, cue in enumerate(cues, 1)
    )


def vtt_text(cues: Iterable[Cue]) -> str:
    """Each line is also in a voice span, by which a page can colour it."""

    def voiced(line: Line) -> str:
        return f"<v {html.escape(line.speaker, quote=False)}>{html.escape(line.text, quote=False)}</v>\n"

    return "WEBVTT\n\n" + "".join(f"{_times(cue, '.')}\n{''.join(map(voiced, cue.lines))}\n" for cue in cues)


def _cut(speakers: list[_Speaker]) -> Iterator[Cue]:
    last_alone = None
    while speakers := sorted((each for each in speakers if each.words), key=lambda each: each.words[0].start):
        first, is_named = speakers[0], speakers[0] is not last_alone
        interruption = speakers[1].words[0].middle if speakers[1:] else float("inf")
        words = first.next_words(2, is_named=is_named)
        if interruption < words[-1].end:
            is_named, words = True, first.next_words(1, is_named=True)
        cue, last_alone = first.take(words, is_named=is_named), first
        if interruption < cue.end:
            other = speakers[1].take(speakers[1].next_words(1, is_named=True), is_named=True)
            cue, last_alone = Cue(cue.start, max(cue.end, other.end), cue.lines + other.lines), None
        yield cue


def _timed(cues: Sequence[Cue]) -> list[Cue]:
    """Each stays long enough to be read, if the next leaves it the time. The next waits up to a second for it."""
    starts = [cue.start for cue in cues[:1]]
    for cue in cues[1:]:
        wanted = min(starts[-1] + _SHORTEST_SECONDS + _GAP_SECONDS, cue.start + _SHORTEST_SECONDS)
        starts.append(max(cue.start, wanted, starts[-1] + 2 * _GAP_SECONDS))
    timed = []
    for cue, (start, next_start) in zip(cues, itertools.pairwise([*starts, float("inf")]), strict=True):
        reading_seconds = sum(_width(line.text) for line in cue.lines) / _LETTERS_PER_SECOND
        seconds = min(max(cue.end - start, reading_seconds, _SHORTEST_SECONDS), _LONGEST_SECONDS)
        timed.append(cue._replace(start=start, end=min(start + seconds, next_start - _GAP_SECONDS)))
    return timed


def _wrapped(label: str, words: Sequence[Word]) -> list[str]:
    """One line, or two of like length that part where the language does, or none if the words do not fit."""
    room = _LINE_WIDTH - min(_width(label), _LINE_WIDTH / 2)  # a very long name overhangs
    widths = list(itertools.accumulate(_width(word.text) + (not word.attached) for word in words))
    lead = not words[0].attached
    if widths[-1] - lead <= room:
        return [label + text_of(words)]
    merits = {}
    for at in range(1, len(words)):
        upper, lower = widths[at - 1] - lead, widths[-1] - widths[at - 1] - (not words[at].attached)
        if upper <= room and lower <= _LINE_WIDTH:
            unevenness = abs(upper + _LINE_WIDTH - room - lower) / _LINE_WIDTH
            merits[at] = _break_strength(words[at - 1], words[at]) - unevenness
    if not merits:
        return []
    at = max(merits, key=merits.__getitem__)
    return [label + text_of(words[:at]), text_of(words[at:])]


def _break_strength(before: Word, after: Word) -> float:
    """1 between sentences, 0 between any two words, and less inside a phrase or a word."""
    pause_seconds = after.start - before.end
    if ends_sentence(before) or pause_seconds >= PAUSE_SECONDS:
        return 1.0
    if before.text.endswith(_COMMAS):
        return 0.6
    if after.attached and (before.text[-1] + after.text[0]).isascii():
        return -1.0
    if _OPENS_CLAUSE.fullmatch(before.text.lower()) or _OPENS_PHRASE.fullmatch(before.text.lower()):
        return -0.4
    return max(0.3 * bool(_OPENS_CLAUSE.fullmatch(after.text.lower())), min(pause_seconds, 0.5))


def _width(text: str) -> float:
    if text.isascii():
        return len(text)
    letters = (char for char in text if unicodedata.category(char) not in ("Mn", "Cf"))
    return sum(_WIDE_LETTER if unicodedata.east_asian_width(char) in "WF" else 1 for char in letters)


def _times(cue: Cue, decimal_mark: str) -> str:
    def stamp(seconds: float) -> str:
        whole, milliseconds = divmod(round(1000 * seconds), 1000)
        return f"{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}{decimal_mark}{milliseconds:03d}"

    return f"{stamp(cue.start)} --> {stamp(cue.end)}"


def _srt_escaped(text: str) -> str:
    """SubRip has no escapes, yet players obey <tags>, {overrides} and \\N. An invisible character breaks those up."""
    text = re.sub(r"<|\\|--(?=>)", rf"\g<0>{_WORD_JOINER}", text)
    return text.replace("{", "\uff5b").replace("}", "\uff5d")
