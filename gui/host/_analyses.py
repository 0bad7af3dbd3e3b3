"""The cache of files' analyses, so that a file which is opened again shows at once."""

import os
import secrets
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from rtsep.corrections.result import Result, read_result
from rtsep.errors import InputError
from rtsep.runs.process import process_recording
from rtsep.runs.recipe import Recipe
from rtsep.runs.resuming import is_done
from rtsep.store.locks import locked
from rtsep.store.user_folders import cache_folder

from ..messages.errands import lock_of

MOST_KEPT_BYTES = 4 * 1024**3
"""Of earlier analyses, beside the newest and those that are open."""


def analysed(path: Path, recipe: Recipe, progress: Callable[[float, float | None], None]) -> Result:
    folder = cache_folder() / "analyses" / (recipe.fingerprint((path,)) or secrets.token_hex(16))
    if is_done((path,), folder, recipe):
        with suppress(InputError):
            os.utime(folder)
            return read_result(folder)
    shutil.rmtree(folder, ignore_errors=True)
    make_room(folder.parent)
    process_recording((path,), folder, recipe, progress)
    return read_result(folder)


def make_room(cache: Path, most_bytes: int = MOST_KEPT_BYTES) -> None:
    """Those that were opened longest ago go first, and so does whatever a killed analysis left."""
    kept_bytes = 0
    with suppress(OSError):
        for folder in sorted(filter(Path.is_dir, cache.iterdir()), key=lambda each: -each.stat().st_mtime):
            is_unfinished = folder.name.startswith(".")
            kept_bytes += 0 if is_unfinished else sum(map(_bytes_on_disk, folder.iterdir()))
            if is_unfinished or kept_bytes > most_bytes:
                _remove_unless_held(folder, folder / "lock" if is_unfinished else lock_of(folder))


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
