"""Replaces earlier results only with complete new ones, and touches no file that rtsep did not write."""

import hashlib
import itertools
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from rtsep.errors import InputError
from rtsep.results.formats import GENERATOR
from rtsep.results.names import BACKGROUND, CAPTURE, EVENTS, FRAMES, LISTED, PICTURE, SPEAKERS, SUMMARY, TURNS
from rtsep.store.atomic import is_in_use, replace_patiently, write_atomically

_STREAM_FILE = re.compile(r"stream-\d+\.wav")
_ALWAYS_WRITTEN = {BACKGROUND, FRAMES, EVENTS, PICTURE, SUMMARY}
_DRAFT = "results"
_ARRIVING = "arriving"
"""Beside the draft, it names the files that the draft held before they were moved in."""
_SET_ASIDE = "earlier"
"""Beside the draft, it holds the old results while the new ones are moved in."""


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A hidden folder to write in. If the block ends well, its files take the place of the results in `folder`."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, so results cannot go there: choose another output folder")
    _refuse_to_overwrite(folder, _ALWAYS_WRITTEN | {SPEAKERS, TURNS})
    name = _workplace_name(folder)
    beside, inside = folder.resolve().parent / name, folder / name
    if folder.exists() and beside.exists():
        with _claimed(beside, folder):
            pass
    with _claimed(inside if folder.exists() else beside, folder) as draft:
        for own in sorted(_own_files(folder)):
            _check_movable(folder / own)
        yield draft
        _publish(draft, folder)


@contextmanager
def amended(folder: Path, gone: set[str]) -> Iterator[Path]:
    """As `staged`, for a part of the results, even a live recording's. Those named in `gone` go, and the rest stay.

    The block must write the summary.
    """
    with _claimed(folder / _workplace_name(folder), folder) as draft:
        yield draft
        names = {path.name for path in draft.iterdir()}
        _refuse_strangers(folder, names)
        if held := _swap(draft, folder, (names | gone) & _own_files(folder)):
            raise InputError(f"{held} is open in another program, so {folder} is as it was: close it, and try again")


def settle(folder: Path) -> None:
    """If rtsep was killed while it replaced these results, put the earlier ones back, and clear away what it left."""
    workplace = folder / _workplace_name(folder)
    is_linked = any(map(os.path.islink, (workplace, workplace / _SET_ASIDE, workplace / _DRAFT)))
    if os.path.lexists(workplace) and not is_linked:
        with suppress(InputError), _claimed(workplace, folder):  # it may be at work still
            pass


def _workplace_name(folder: Path) -> str:
    """It follows from the folder's, so the next run clears what a killed one left."""
    return f".rtsep-unfinished-{hashlib.sha256(os.fsencode(folder.resolve().name)).hexdigest()[:12]}"


@contextmanager
def _claimed(workplace: Path, folder: Path) -> Iterator[Path]:
    """An empty folder inside `workplace`, which no other process is using, and which is removed afterwards."""
    lock, draft = filelock.FileLock(workplace / "lock"), workplace / _DRAFT
    try:
        workplace.mkdir(parents=True, exist_ok=True)
        with suppress(NotImplementedError):  # some network drives have no locks
            lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(f"another rtsep is writing to {folder}: wait, or choose another output folder") from None
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another output folder") from None
    try:
        _clear(draft, folder)
        draft.mkdir()
        yield draft
    finally:
        try:
            _clear(draft, folder)
        finally:
            lock.release()
        shutil.rmtree(workplace, ignore_errors=True)


def _clear(draft: Path, folder: Path) -> None:
    _undo_swap(draft, folder)
    shutil.rmtree(draft, ignore_errors=True)


def read_summary(folder: Path) -> dict[str, Any] | None:
    """The folder's scene.json, if rtsep wrote it."""
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    ours = isinstance(summary, dict) and str(summary.get("generator")).startswith(GENERATOR)
    return summary if ours else None


def finished_summary(folder: Path) -> dict[str, Any] | None:
    """The folder's scene.json, if rtsep wrote it and none of the results is missing."""
    return read_summary(folder) if all((folder / name).is_file() for name in _own_files(folder)) else None


def result_names(folder: Path, names: Iterable[str], *, with_capture: bool) -> set[str]:
    """Those of the folder's `names` that are rtsep's results, perhaps with a live session's raw capture."""
    summary = read_summary(folder)
    if summary is None:
        return set()
    capture = {CAPTURE} if with_capture and summary.get("live") else set()
    return _own_files(folder) | capture | set(filter(_STREAM_FILE.fullmatch, names))


def _own_files(folder: Path) -> set[str]:
    summary = read_summary(folder)
    if summary is None:
        return set()
    streams = summary.get("streams")
    names = (
        [str(stream.get("file")) for stream in streams if isinstance(stream, dict)] if isinstance(streams, list) else []
    )
    listed = {name for key, name in LISTED.items() if summary.get(key) == name}
    return _ALWAYS_WRITTEN | listed | set(filter(_STREAM_FILE.fullmatch, names))


def _refuse_to_overwrite(folder: Path, names: set[str]) -> None:
    if (folder / CAPTURE).exists() and (read_summary(folder) or {}).get("live"):
        raise InputError(f"{folder} holds a live recording, which is never overwritten: choose another output folder")
    _refuse_strangers(folder, names)


def _refuse_strangers(folder: Path, names: set[str]) -> None:
    for name in sorted(names - _own_files(folder)):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} was not written by rtsep: move it, or choose another output folder")


def _check_movable(path: Path) -> None:
    """Windows moves no file that a player has open. It is kinder to say so before the work than after it."""
    try:
        replace_patiently(path, path)
    except OSError as error:
        if is_in_use(error):
            raise InputError(f"{path} is open in another program: close it, or choose another output folder") from None


def _publish(draft: Path, folder: Path) -> None:
    if not folder.exists():
        with suppress(OSError):  # another job may just have made it, for the results of a subfolder
            draft.rename(folder)
            return
        folder.mkdir(exist_ok=True)
    _refuse_to_overwrite(folder, {path.name for path in draft.iterdir()})
    if held := _swap(draft, folder, _own_files(folder)):
        kept = _kept(draft, folder)
        raise InputError(f"{held} is open in another program, so {folder} is as it was; the new results are in {kept}")


def _swap(draft: Path, folder: Path, leaving: set[str]) -> Path | None:
    """Move the files of `draft` in, in place of those `leaving`. If another program holds one, returns that instead."""
    # The summary goes last: until then the swap can be undone, even by the next run.
    names = sorted((path.name for path in draft.iterdir()), key=lambda name: (name == SUMMARY, name))
    write_atomically(draft.with_name(_ARRIVING), "\n".join(names).encode())
    aside = draft.with_name(_SET_ASIDE)
    aside.mkdir(exist_ok=True)
    old = [(folder / name, aside / name) for name in sorted(leaving - {SUMMARY}) if os.path.lexists(folder / name)]
    for source, target in (*old, *((draft / name, folder / name) for name in names)):
        try:
            replace_patiently(source, target)
        except OSError as error:
            if not is_in_use(error):
                raise
            _undo_swap(draft, folder)
            return folder / target.name
    return None


def _undo_swap(draft: Path, folder: Path) -> None:
    """If the new results were being moved in, and are not all there, put the old ones back."""
    aside = draft.with_name(_SET_ASIDE)
    if aside.is_dir() and (draft / SUMMARY).exists():
        listing = draft.with_name(_ARRIVING)
        arriving = listing.read_text(errors="replace").split() if listing.is_file() else ()
        for name in (_own_files(draft) | {CAPTURE}).intersection(arriving):
            if not (draft / name).exists() and (folder / name).exists():
                replace_patiently(folder / name, draft / name)
        for path in list(aside.iterdir()):
            replace_patiently(path, folder / path.name)
    shutil.rmtree(aside, ignore_errors=True)


def _kept(draft: Path, folder: Path) -> Path:
    """Gives finished results a folder of their own: a pipe cannot be read again, and a long file took hours."""
    place = folder.resolve()
    names = (f"{place.name}.new{f'-{count}' if count > 1 else ''}" for count in itertools.count(1))
    name = next(name for name in names if not any(os.path.lexists(home / name) for home in (place.parent, place)))
    with suppress(OSError):
        return draft.rename(place.parent / name)
    return Path(shutil.copytree(draft, place / name))
