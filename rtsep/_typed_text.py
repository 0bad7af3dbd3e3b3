"""Numbers and lists as people type them."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable

from rtsep._errors import InputError

_DASHES = str.maketrans(dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-"))


def plain(text: str) -> str:
    """Without padding, typographic minus signs, no-break spaces or full-width digits."""
    return unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_DASHES).strip()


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
    return tuple(number(part, what) for part in re.split(r";" if ";" in cleaned else r"\s*,\s*|\s+", cleaned))


def suggestion(word: str, known: Iterable[str]) -> str:
    """Words that name the nearest of `known`, or else all of them."""
    choices = list(known)
    nearest = difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(choices)}"
