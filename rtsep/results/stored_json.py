"""JSON that a user may have edited, and so may have broken."""

import json
from pathlib import Path

from rtsep.errors import InputError


def parsed_json(path: Path, content: bytes) -> object:
    """From UTF-8, UTF-16 or UTF-32. Raises `InputError` with the line and the cause."""
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at").removesuffix(" starting")
        raise InputError(f"{path} is not JSON at line {error.lineno}, column {error.colno} ({cause})") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path} is not UTF-8 text at line {line} (save it as UTF-8)") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not JSON that can be read (too deep, or with too long a number)") from None


def line_of(content: bytes, place: tuple[int | str, ...]) -> int:
    """Where the value at `place` starts, in valid JSON. If it is missing, where the one that lacks it starts."""
    text = content.decode(json.detect_encoding(content), "surrogatepass")
    at = _after_space(text, 0)
    for step in place:
        if (inner := _members(text, at).get(step)) is None:
            break
        at = inner
    return text.count("\n", 0, at) + 1


def _members(text: str, at: int) -> dict[int | str, int]:
    """By key or index, where each member starts, of the object or the array that starts `at` there."""
    opening, read = text[at], json.JSONDecoder().raw_decode
    members: dict[int | str, int] = {}
    while opening in "{[" and text[at] in "{[," and text[at := _after_space(text, at + 1)] not in "]}":
        key = len(members)
        if opening == "{":
            key, at = read(text, at)
            at = _after_space(text, _after_space(text, at) + 1)
        members[key] = at
        at = _after_space(text, read(text, at)[1])
    return members


def _after_space(text: str, at: int) -> int:
    while text[at].isspace():
        at += 1
    return at
