"""Replaces earlier results only with complete new ones, and loses neither a user's file nor their corrections."""

import logging
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rtsep.errors import InputError
from rtsep.results._workplace import (
    claimed,
    keep_old,
    left_workplaces,
    move_beside,
    recover,
    swap,
    workplace_beside,
    workplace_inside,
)
from rtsep.results.names import ALWAYS_WRITTEN, SPEAKERS, SUMMARY, TURNS
from rtsep.results.ownership import is_live_recording, own_files, read_summary
from rtsep.results.provenance import is_corrected, is_same_input
from rtsep.results.stored_scene import input_title, summary_fields
from rtsep.store.atomic import is_disk_full, is_in_use, replace_patiently

_LOGGER = logging.getLogger("rtsep")


@contextmanager
def staged(folder: Path, tell: Callable[[str], object] = _LOGGER.warning) -> Iterator[Path]:
    """A hidden folder to write in. If the block ends well, its files take the place of the results in `folder`.

    Corrected results, and those of another input, are moved aside, and `tell` gets a sentence on that.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, so results cannot go there: choose another output folder")
    settle(folder)
    _refuse_to_overwrite(folder, {*ALWAYS_WRITTEN, SPEAKERS, TURNS})
    if folder.exists() and workplace_beside(folder).exists():
        with claimed(workplace_beside(folder), folder):
            pass
    workplace = workplace_inside(folder) if folder.exists() else workplace_beside(folder)
    with _naming_a_full_disk(folder), claimed(workplace, folder) as draft:
        for own in sorted(own_files(read_summary(folder))):
            _check_movable(folder / own)
        yield draft
        _publish(draft, folder, tell)


@contextmanager
def amended(folder: Path, gone: set[str]) -> Iterator[Path]:
    """As `staged`, for a part of the results, even a live recording's. Those named in `gone` go, and the rest stay.

    The block must write the summary. It may add to `gone`, even a file of the user's that it has made a copy of.
    """
    with _naming_a_full_disk(folder), claimed(workplace_inside(folder), folder) as draft:
        yield draft
        names = {path.name for path in draft.iterdir()}
        _refuse_strangers(folder, names - gone)
        if held := swap(draft, folder, gone | (names & own_files(read_summary(folder)))):
            raise InputError(f"{held} is open in another program, so {folder} is as it was: close it, and try again")


def settle(folder: Path) -> None:
    """If rtsep was killed while it replaced these results, put the earlier ones back, and clear away what it left."""
    for workplace in left_workplaces(folder):
        recover(workplace, folder)


@contextmanager
def _naming_a_full_disk(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if not is_disk_full(error):
            raise
        cause = f"the disk is full, or takes no more ({error.strerror}), so this folder is unchanged"
        raise OSError(error.errno, f"{cause}: make room, and try again", str(folder)) from None


def _refuse_to_overwrite(folder: Path, names: set[str]) -> None:
    if is_live_recording(folder):
        raise InputError(f"{folder} holds a live recording, which is never overwritten: choose another output folder")
    _refuse_strangers(folder, names)


def _refuse_strangers(folder: Path, names: set[str]) -> None:
    summary = read_summary(folder)
    strangers = sorted(name for name in names - own_files(summary) if os.path.lexists(folder / name))
    if SUMMARY in strangers and (folder / SUMMARY).is_file():
        try:
            summary_fields(folder / SUMMARY, (folder / SUMMARY).read_bytes())
        except InputError as error:
            raise InputError(f"{error}, so {folder} is left alone: mend it, or choose another output folder") from None
    if summary is None and SUMMARY not in strangers and len(strangers) > 2:
        raise InputError(f"{folder} has results but no {SUMMARY}, so it is left alone: choose another output folder")
    if strangers:
        raise InputError(f"{folder / strangers[0]} was not written by rtsep: move it, or choose another output folder")


def _check_movable(path: Path) -> None:
    """Windows moves no file that a player has open. It is kinder to say so before the work than after it."""
    try:
        replace_patiently(path, path)
    except OSError as error:
        if is_in_use(error):
            raise InputError(f"{path} is open in another program: close it, or choose another output folder") from None


def _publish(draft: Path, folder: Path, tell: Callable[[str], object]) -> None:
    if not folder.exists():
        with suppress(OSError):  # another job may just have made it, for the results of a subfolder
            draft.rename(folder)
            return
        folder.mkdir(exist_ok=True)
    _refuse_to_overwrite(folder, {path.name for path in draft.iterdir()})
    precious = _worth_keeping(folder, draft)
    if held := swap(draft, folder, own_files(read_summary(folder)), keeps_old=precious is not None):
        kept = move_beside(draft, folder, "new")  # a pipe cannot be read again, and a long file took hours
        raise InputError(f"{held} is open in another program, so {folder} is as it was; the new results are in {kept}")
    if precious:
        tell(f"{folder} held {precious}, which are now in {keep_old(draft, folder)}")


def _worth_keeping(folder: Path, draft: Path) -> str | None:
    """Words for the folder's results, unless those in `draft` make up for them."""
    if (summary := read_summary(folder)) is None:
        return None
    if corrected := is_corrected(folder, summary):
        return "corrected results"
    if not is_same_input(summary, read_summary(draft) or {}):
        return f"the results of another input ({input_title(folder, summary)})"
    return "an earlier release's results, perhaps corrected" if corrected is None else None
