"""Replaces earlier results only with complete new ones, and touches no file that rtsep did not write."""

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rtsep._errors import InputError
from rtsep.files._folder import BACKGROUND, CAPTURE, EVENTS, FRAMES, MIX, PICTURE, SUMMARY
from rtsep.files._json import GENERATOR

_STREAM_FILE = re.compile(r"stream-\d+\.wav")
_ALWAYS_WRITTEN = {BACKGROUND, FRAMES, EVENTS, PICTURE, SUMMARY}


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A hidden folder to write in. If the block ends well, its files take the place of the results in `folder`."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, so results cannot go there: choose another output folder")
    _refuse_to_overwrite(folder, _ALWAYS_WRITTEN)
    draft = (folder if folder.exists() else folder.parent) / f".rtsep-unfinished-{secrets.token_hex(6)}"
    try:
        draft.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"cannot write to {draft.parent}: {error.strerror}; choose another output folder") from None
    try:
        yield draft
        _publish(draft, folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def read_summary(folder: Path) -> dict[str, Any] | None:
    """The folder's scene.json, if rtsep wrote it."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError):
        return None
    ours = isinstance(summary, dict) and str(summary.get("generator")).startswith(GENERATOR)
    return summary if ours else None


def _own_files(folder: Path) -> set[str]:
    summary = read_summary(folder)
    if summary is None:
        return set()
    streams = summary.get("streams")
    names = (
        [str(stream.get("file")) for stream in streams if isinstance(stream, dict)] if isinstance(streams, list) else []
    )
    mix = {MIX} if summary.get("mix") == MIX else set()
    return _ALWAYS_WRITTEN | mix | set(filter(_STREAM_FILE.fullmatch, names))


def _refuse_to_overwrite(folder: Path, names: set[str]) -> None:
    if (folder / CAPTURE).exists() and (read_summary(folder) or {}).get("live"):
        raise InputError(f"{folder} holds a live recording, which is never overwritten: choose another output folder")
    for name in sorted(names - _own_files(folder)):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} was not written by rtsep: move it, or choose another output folder")


def _publish(draft: Path, folder: Path) -> None:
    if not folder.exists():
        draft.rename(folder)
        return
    names = {path.name for path in draft.iterdir()}
    _refuse_to_overwrite(folder, names)
    stale = _own_files(folder) - names
    for name in sorted(names, key=lambda name: name == SUMMARY):
        (draft / name).replace(folder / name)
    for name in stale:
        (folder / name).unlink(missing_ok=True)
