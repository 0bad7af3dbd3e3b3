"""Numbers and lists as people type them."""

import difflib
import math
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from rtsep.errors import InputError

_MOST_LISTED = 40
_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))


def plain(text: str) -> str:
    """Without padding, typographic minus signs, no-break spaces or full-width digits."""
    return unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_DASHES).strip()


def unescaped(text: str) -> str:
    """Outside a UTF-8 locale, Python gives a file's name or an argument as escaped bytes. Most are UTF-8."""
    try:
        return text.encode(errors="surrogateescape").decode()
    except UnicodeError:
        return text


def number(text: str, what: str) -> float:
    """One finite number, with a decimal point or comma, and perhaps a degree sign."""
    cleaned = re.sub(r"^([+-])\s+", r"\1", plain(text).removesuffix("°").strip())
    try:
        value = float(cleaned.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in cleaned:
        raise InputError(f"{what}: {text.strip()!r} is not a number")
    return value


def numbers(text: str, what: str) -> tuple[float, ...]:
    """A list parted by commas or spaces, or by semicolons where commas are decimal."""
    cleaned = re.sub(r"([+-])\s+", r"\1", plain(text)).strip("[]() ").rstrip(",; ")
    if may_have_decimal_commas(cleaned):
        raise InputError(f"{what}: a comma in {text.strip()!r} may be decimal; write 22.5, -45 or 22,5; -45")
    return tuple(number(part, what) for part in re.split(r";" if ";" in cleaned else r"\s*,\s*|\s+", cleaned))


def may_have_decimal_commas(text: str) -> bool:
    """As in "22,5 -45" or "22,5, -45", where a comma between digits is not what parts the other numbers."""
    if ";" in text or "." in text or not re.search(r"\d,\d", text):
        return False
    return bool(re.search(r"[^,\s]\s+[^,\s]", text) or (re.search(r"\s", text) and re.search(r"\d,[1-9]\b", text)))


def typed_path(text: str | os.PathLike[str]) -> Path:
    """A shell leaves the ~ in --rig=~/my.rig as it is, and nothing expands one in a preset."""
    return Path(text if os.path.lexists(text) else os.path.expanduser(text))  # noqa: PTH111 (this raises nothing)


def suggestion(word: str, known: Iterable[str]) -> str:
    """Words that name the nearest of `known`, or else all of them."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    if nearest := difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.5):
        return f"did you mean {folded[nearest[0]]!r}?"
    return f"use one of {', '.join(choices[:_MOST_LISTED])}{', ...' if len(choices) > _MOST_LISTED else ''}"
