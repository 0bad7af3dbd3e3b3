"""Keeps corrections until they are saved or discarded, so that a crash or a signal loses none."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote_from_bytes, unquote_to_bytes

from pydantic import BaseModel, ValidationError

from rtsep.corrections.corrected import Correction
from rtsep.corrections.result import Result
from rtsep.store.atomic import write_atomically

from ..messages.errands import unsaved_folder, unsaved_note_of


class _Origin(BaseModel):
    """What corrections were made to."""

    digest: str
    folder: str | None = None
    recording: str | None = None
    """For an analysis in the cache, the `_mark_of` what was analysed."""


class Note(_Origin):
    corrections: list[Correction]


def keep_unsaved(result: Result, recording: Path | None, corrections: Sequence[Correction]) -> None:
    """A data folder that cannot be written costs only this safety net."""
    path = unsaved_note_of(result.folder)
    with suppress(OSError):
        if corrections:
            path.parent.mkdir(parents=True, exist_ok=True)
            origin = {"folder": _as_text(result.folder), "recording": recording and _mark_of(recording)}
            note = Note.model_validate({"digest": result.digest, "corrections": corrections, **origin})
            write_atomically(path, note.model_dump_json().encode())
        else:
            path.unlink(missing_ok=True)


def kept_unsaved(result: Result) -> Note | None:
    """Its digest tells whether the folder has changed since. A folder that was renamed is known by that too."""
    path = unsaved_note_of(result.folder)
    with suppress(OSError, ValidationError):
        if not path.exists():
            for other, origin in _origins():
                if origin.digest == result.digest and origin.folder and not _path_at(origin.folder).exists():
                    other.replace(path)
                    break
        return Note.model_validate_json(path.read_bytes())
    return None


def unsaved_analysis_of(recording: Path) -> Path | None:
    """The analysis that holds unsaved corrections. A new one might differ, as when a voice was taught since."""
    mark = _mark_of(recording)
    folders = (_path_at(origin.folder) for _, origin in _origins() if origin.folder and origin.recording == mark)
    return next(filter(Path.exists, folders), None) if mark else None


def _origins() -> Iterator[tuple[Path, _Origin]]:
    for path in unsaved_folder().glob("*.json"):
        with suppress(OSError, ValidationError):
            yield path, _Origin.model_validate_json(path.read_bytes())


def _mark_of(recording: Path) -> str | None:
    with suppress(OSError):
        status = recording.stat()
        return f"{_as_text(recording)} {status.st_size} {status.st_mtime_ns}"
    return None


def _as_text(path: Path) -> str:
    """Escaped, since a file's name need not be valid Unicode."""
    return quote_from_bytes(os.fsencode(path.resolve()))


def _path_at(text: str) -> Path:
    return Path(os.fsdecode(unquote_to_bytes(text)))
