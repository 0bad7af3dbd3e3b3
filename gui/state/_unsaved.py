"""Keeps corrections until they are saved or discarded, so that a crash or a signal loses none."""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, ValidationError

from rtsep.corrections.corrected import Correction
from rtsep.corrections.result import Result
from rtsep.store.atomic import write_atomically
from rtsep.store.user_folders import data_folder


class _Note(BaseModel):
    digest: str
    corrections: list[Correction]


def keep_unsaved(result: Result, corrections: Sequence[Correction]) -> None:
    """A data folder that cannot be written costs only this safety net."""
    with suppress(OSError):
        if corrections:
            _path(result).parent.mkdir(parents=True, exist_ok=True)
            note = _Note(digest=result.digest, corrections=list(corrections))
            write_atomically(_path(result), note.model_dump_json().encode())
        else:
            _path(result).unlink(missing_ok=True)


def kept_unsaved(result: Result) -> list[Correction]:
    """None if the folder has changed since."""
    try:
        note = _Note.model_validate_json(_path(result).read_bytes())
    except (OSError, ValidationError):
        return []
    return note.corrections if note.digest == result.digest else []


def _path(result: Result) -> Path:
    return data_folder() / "unsaved" / f"{hashlib.sha256(os.fsencode(result.folder.resolve())).hexdigest()[:32]}.json"
