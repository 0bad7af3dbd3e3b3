"""From a user's words to the name of a new file, which every system takes and which stays in its folder."""

import itertools
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

_MOST_BYTES = 180
_WINDOWS_DEVICES = re.compile(r"(CON|PRN|AUX|NUL|COM[0-9¹²³]|LPT[0-9¹²³]|CONIN\$|CONOUT\$) *(\..*)?", re.IGNORECASE)


def unused_paths(folder: Path, titles: Iterable[str], suffix: str, *others: Path) -> list[Path]:
    """One in `folder` for each title, with a name that no file has there or in the `others`.

    Many file systems tell neither letter case nor composed accents apart.
    """
    taken = {_folded(path.name) for each in (folder, *others) for path in each.iterdir()}
    paths = []
    for stem in map(_safe_stem, titles):
        names = (f"{stem}{f' ({count})' if count > 1 else ''}.{suffix}" for count in itertools.count(1))
        paths.append(folder / next(name for name in names if _folded(name) not in taken))
        taken.add(_folded(paths[-1].name))
    return paths


def _safe_stem(title: str) -> str:
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", title).encode(errors="replace")[:_MOST_BYTES].decode(errors="ignore")
    stem = stem.replace("?", "_").strip(". ") or "_"
    return f"_{stem}" if _WINDOWS_DEVICES.fullmatch(stem) else stem


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
