"""The cache of files' analyses, so that a file which is opened again shows at once."""

import hashlib
import os
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rtsep.corrections.result import Result, read_result
from rtsep.errors import InputError
from rtsep.results.ownership import finished_summary
from rtsep.runs.again import process_again
from rtsep.runs.process import process_recording
from rtsep.runs.recipe import Recipe
from rtsep.store.locks import locked
from rtsep.store.user_folders import cache_folder

from ..messages.errands import lock_of, unsaved_note_of

MOST_KEPT_BYTES = 4 * 1024**3
"""Of earlier analyses, beside the newest and those that are open or have unsaved corrections."""


def analysed(path: Path, recipe: Recipe, progress: Callable[[float, float | None], None]) -> Result:
    """Of a recording, or of the sum of an output folder's streams. That folder stays as it is."""
    name = _name_for_folder(path, recipe) if path.is_dir() else recipe.fingerprint((path,))
    folder = cache_folder() / "analyses" / (name or secrets.token_hex(16))
    if finished_summary(folder):
        with suppress(InputError):
            os.utime(folder)
            if not (result := read_result(folder)).faults:
                return result
    shutil.rmtree(folder, ignore_errors=True)
    make_room(folder.parent)
    if path.is_dir():
        process_again(path, recipe, progress, into=folder)
    else:
        process_recording((path,), folder, recipe, progress)
    return read_result(folder)


def make_room(cache: Path, most_bytes: int = MOST_KEPT_BYTES) -> None:
    """Those that were opened longest ago go first, and so does whatever a killed analysis left."""
    kept_bytes = 0
    with suppress(OSError):
        for folder in sorted(filter(Path.is_dir, cache.iterdir()), key=lambda each: -each.stat().st_mtime):
            is_unfinished = folder.name.startswith(".")
            kept_bytes += 0 if is_unfinished else sum(map(_bytes_on_disk, folder.iterdir()))
            if is_unfinished or (kept_bytes > most_bytes and not unsaved_note_of(folder).exists()):
                _remove_unless_held(folder, folder / "lock" if is_unfinished else lock_of(folder))


def _name_for_folder(folder: Path, recipe: Recipe) -> str:
    return hashlib.sha256(f"{read_result(folder).digest} {recipe.fingerprint(())}".encode()).hexdigest()[:32]


def _bytes_on_disk(path: Path) -> int:
    status = path.stat()
    return 512 * getattr(status, "st_blocks", status.st_size // 512)


def _remove_unless_held(folder: Path, lock: Path) -> None:
    with suppress(TimeoutError):
        with locked(lock, wait=False) as is_free:
            if not is_free:  # the drive has no locks, so a window may be showing it
                return
        shutil.rmtree(folder, ignore_errors=True)
        lock.unlink(missing_ok=True)
