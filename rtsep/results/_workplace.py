"""The hidden folder in which results are written, and the swap that moves them in. A swap can always be undone."""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from rtsep.errors import InputError
from rtsep.results.names import CAPTURE, EDITED_FILE, SUMMARY, unused_path
from rtsep.results.ownership import own_files, read_summary
from rtsep.store.atomic import is_disk_full, is_in_use, replace_patiently, write_atomically
from rtsep.store.locks import locked

_PREFIX = ".rtsep-unfinished-"
_NAMED_WORKPLACE = re.compile(rf"{re.escape(_PREFIX)}[0-9a-f]{{12}}")
_DRAFT = "results"
_ARRIVING = "arriving"
"""Beside the draft, it names the files that the draft held before they were moved in."""
_SET_ASIDE = "earlier"
"""Beside the draft, it holds the old results while the new ones are moved in. With a summary, they are to be kept."""


def workplace_inside(folder: Path) -> Path:
    """Its name is always the same, so it is found also after the folder was renamed."""
    return folder / f"{_PREFIX}here"


def workplace_beside(folder: Path) -> Path:
    """For a folder that does not exist yet. The name follows from the folder's, so the next run finds it."""
    place = folder.resolve()
    return place.parent / f"{_PREFIX}{hashlib.sha256(os.fsencode(place.name)).hexdigest()[:12]}"


def left_workplaces(folder: Path) -> list[Path]:
    """Those of `folder` that exist. One with a link in it could lead anywhere, and is passed over."""
    found = [workplace_inside(folder), workplace_beside(folder)]
    with suppress(OSError):
        # An earlier release named the inner one after the folder too. Those of subfolders lie here as well.
        if named := [path for path in folder.iterdir() if _NAMED_WORKPLACE.fullmatch(path.name)]:
            others = {workplace_beside(path).name for path in folder.iterdir()}
            swapping = [path for path in named if path.name not in others and (path / _ARRIVING).exists()]
            found += {*swapping, folder / found[1].name}
    return [
        path
        for path in found
        if os.path.lexists(path) and not any(map(os.path.islink, (path, path / _SET_ASIDE, path / _DRAFT)))
    ]


@contextmanager
def claimed(workplace: Path, folder: Path, *, needs_lock: bool = False) -> Iterator[Path]:
    """An empty folder inside `workplace`, which no other process is using, and which is removed afterwards."""
    draft = workplace / _DRAFT
    with ExitStack() as lock:
        try:
            workplace.mkdir(parents=True, exist_ok=True)
            if not lock.enter_context(locked(workplace / "lock", wait=False)) and needs_lock:
                raise TimeoutError
        except TimeoutError:
            raise InputError(f"another rtsep is writing to {folder}: wait, or choose another output folder") from None
        except OSError as error:
            if is_disk_full(error):
                raise
            raise InputError(f"cannot write to {folder}: {error.strerror}; choose another output folder") from None
        _clear(draft, folder)
        try:
            draft.mkdir()
            yield draft
        finally:
            _clear(draft, folder)
            lock.close()
            shutil.rmtree(workplace, ignore_errors=True)


def recover(workplace: Path, folder: Path) -> None:
    """Unless its process may be at work still. With no lock to tell that, only a swap is worth the risk."""
    with suppress(InputError), claimed(workplace, folder, needs_lock=not (workplace / _SET_ASIDE).is_dir()):
        pass


def swap(draft: Path, folder: Path, leaving: set[str], *, keeps_old: bool = False) -> Path | None:
    """Move the files of `draft` in, in place of those `leaving`. If another program holds one, returns that instead.

    With `keeps_old`, call `keep_old` next. If rtsep is killed before that, the next one to come does so.
    """
    # The summary goes last: until then the swap can be undone, even by the next run.
    names = sorted((path.name for path in draft.iterdir()), key=lambda name: (name == SUMMARY, name))
    write_atomically(draft.with_name(_ARRIVING), "\n".join(names).encode())
    aside = draft.with_name(_SET_ASIDE)
    aside.mkdir(exist_ok=True)
    if keeps_old:
        whole_copy = Path(shutil.copy2(folder / SUMMARY, draft.with_name(SUMMARY)))
        replace_patiently(whole_copy, aside / SUMMARY)
    for name in filter(lambda name: not EDITED_FILE.fullmatch(name), names):
        _copy_permissions(folder / (name if name in leaving else SUMMARY), draft / name)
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


def keep_old(draft: Path, folder: Path) -> Path:
    """After a swap, give the results that left a visible folder of their own."""
    return move_beside(draft.with_name(_SET_ASIDE), folder, "earlier")


def move_beside(source: Path, folder: Path, ending: str) -> Path:
    """To FOLDER.ending, or where that cannot be made, to `ending` inside the folder."""
    place = folder.resolve()
    _copy_permissions(place, source)
    with suppress(OSError):
        return source.rename(unused_path(place.parent, f"{place.name}.{ending}"))
    return Path(shutil.move(source, unused_path(place, ending)))


def _copy_permissions(model: Path, path: Path) -> None:
    """As far as the drive and the user's rights go."""
    with suppress(OSError):
        if sys.platform != "win32":
            os.chown(path, -1, model.stat().st_gid)
    with suppress(OSError):
        shutil.copymode(model, path)


def _clear(draft: Path, folder: Path) -> None:
    aside = draft.with_name(_SET_ASIDE)
    if (draft / SUMMARY).exists():
        _undo_swap(draft, folder)
    elif (aside / SUMMARY).exists():
        keep_old(draft, folder)
    for each in (aside, draft):
        shutil.rmtree(each, ignore_errors=True)


def _undo_swap(draft: Path, folder: Path) -> None:
    """If the new results were being moved in, put the old ones back. This too may be cut short and begun again."""
    aside, listing = draft.with_name(_SET_ASIDE), draft.with_name(_ARRIVING)
    if not aside.is_dir():
        return
    possible = own_files(read_summary(draft)) | {CAPTURE}
    for name in listing.read_text(errors="replace").split() if listing.is_file() else ():
        if (name in possible or EDITED_FILE.fullmatch(name)) and not (draft / name).exists():
            with suppress(FileNotFoundError):
                replace_patiently(folder / name, draft / name)
    for path in list(aside.iterdir()):
        if path.name != SUMMARY:  # that is a copy
            replace_patiently(path, folder / path.name)
    shutil.rmtree(aside, ignore_errors=True)
