"""Says where a JSON file that a user may have edited is wrong, and why."""

import json
import re
from collections.abc import Sequence

from pydantic import ValidationError

_FILLER = re.compile(r"[\s,:]*")


def fault_in(text: str, error: ValidationError) -> str:
    """The line and the cause of the first thing that pydantic found wrong in `text`."""
    if not text.strip():
        return "it is empty"
    try:
        json.loads(text)
    except json.JSONDecodeError as syntax:
        if not text[syntax.pos :].strip() or (syntax.msg.startswith("Unterminated") and "\n" not in text[syntax.pos :]):
            return f"line {syntax.lineno}: it is cut short"
        return f"line {syntax.lineno}, column {syntax.colno}: {_uncapitalised(syntax.msg.removesuffix(' at'))}"
    except (ValueError, RecursionError):
        return "it holds a number or a nesting that is far too large"
    first = error.errors()[0]
    line = text.count("\n", 0, _start_of(text, first["loc"])) + 1
    field = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in first["loc"]).lstrip(".")
    cause = "it is missing" if first["type"] == "missing" else _uncapitalised(first["msg"])
    return ": ".join(filter(None, (f"line {line}", field, cause)))


def _start_of(text: str, path: Sequence[int | str]) -> int:
    """Where the value at `path` begins in valid JSON. For one that is missing, where the nearest around it does."""
    start = _past_filler(text, 0)
    for step in path:
        members = _members(text, start)
        if step not in members:
            break
        start = members[step]
    return start


def _members(text: str, start: int) -> dict[int | str, int]:
    """Where each value begins, by key or by index, in the object or array at `start`."""
    members: dict[int | str, int] = {}
    if text[start] not in "{[":
        return members
    read, at = json.JSONDecoder().raw_decode, _past_filler(text, start + 1)
    while text[at] not in "}]":
        key, at = read(text, at) if text[start] == "{" else (len(members), at)
        members[key] = at = _past_filler(text, at)
        at = _past_filler(text, read(text, at)[1])
    return members


def _past_filler(text: str, at: int) -> int:
    filler = _FILLER.match(text, at)
    return filler.end() if filler else at


def _uncapitalised(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]
