"""`*.wav` among a command's files. Windows' shells leave it to the program."""

import functools
import glob
import os
import sys
from collections.abc import Callable
from pathlib import Path

from rtsep.errors import InputError
from rtsep.text.typed import typed_path


def with_wildcards(command: Callable[..., None]) -> Callable[..., None]:
    """Only lists of files are expanded, so that a label or an option's value may hold `*` and `?`."""

    @functools.wraps(command)
    def expanding(**arguments: object) -> None:
        for name, value in arguments.items():
            if isinstance(value, list) and all(isinstance(item, Path) for item in value):
                arguments[name] = [match for path in value for match in _matches(path)]
        command(**arguments)

    return expanding


def _matches(path: Path) -> list[Path]:
    if not {"*", "?"} & set(str(path)) or os.path.lexists(path):
        return [path]
    pattern = str(typed_path(path)).replace("[", "[[]")  # brackets are common in names
    names = glob.glob(pattern, recursive=True)  # noqa: PTH207 (a pattern may have any root)
    # Elsewhere it may be a name, which is later reported as missing. Windows would only call it an invalid argument.
    if not names and sys.platform == "win32":
        raise InputError(f"no file matches {path}")
    return [Path(name) for name in sorted(names, key=str.casefold)] or [path]
