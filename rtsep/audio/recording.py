"""What counts as one input: a file, standard input, or two mono files that are left and right."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from rtsep.audio.opening import STANDARD_INPUT
from rtsep.errors import InputError

PathLike = str | os.PathLike[str]
Given = PathLike | tuple[PathLike, PathLike]
"""A recording, as the API takes it."""
Recording = tuple[Path, ...]
"""One path, or the left and the right one."""

_SIDE = re.compile(
    r"(.*?)[ ._-]*((?<![a-z])(?:l|r|left|right|(?:tr|track|ch)[ _-]?0?[12]|(?<!\d)0?[12]))", re.IGNORECASE
)


def recording_of(given: PathLike | Sequence[PathLike]) -> Recording:
    paths = (Path(given),) if isinstance(given, str | os.PathLike) else tuple(map(Path, given))
    if not 1 <= len(paths) <= 2:
        raise InputError(f"give one file, or a left and a right one, not {len(paths)} files")
    return paths


def full_name(recording: Recording) -> str:
    return " + ".join("standard input" if path == STANDARD_INPUT else str(path) for path in recording)


def short_name(recording: Recording) -> str:
    return full_name(tuple(Path(path.name or path) for path in recording))


def stem_of(recording: Recording) -> str:
    """The name of its results' folder. That of take_L and take_R is take."""
    stems = ["stdin" if path == STANDARD_INPUT else path.stem for path in recording]
    takes = {side[0] if (side := take_and_side(path)) else path.stem for path in recording}
    shared = takes.pop() if len(recording) == 2 and len(takes) == 1 else ""
    return (shared or stems[0]).strip(". ") or "audio"


def take_and_side(path: Path) -> tuple[str, bool] | None:
    """For a name such as take_L or take_Tr2: the take's name, and whether this is its left side."""
    match = _SIDE.fullmatch(path.stem)
    return (match[1], match[2].lower().startswith("l") or match[2].endswith("1")) if match else None
