"""Finds the audio among the paths that a user gave, and a folder of its own for each one's results."""

import os
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rtsep._errors import InputError
from rtsep.files._staging import read_summary

AUDIO_SUFFIXES = frozenset(
    {
        ".wav",
        ".wave",
        ".w64",
        ".rf64",
        ".bwf",
        ".flac",
        ".ogg",
        ".oga",
        ".opus",
        ".mp3",
        ".aif",
        ".aiff",
        ".aifc",
        ".au",
        ".caf",
    }
)


class Job(NamedTuple):
    path: Path
    folder: Path


def audio_files(folder: Path) -> Iterator[Path]:
    """The audio under `folder`, in order, without hidden files and without rtsep's own results."""
    for root, subfolders, names in os.walk(folder):
        here = Path(root)
        subfolders[:] = sorted(name for name in subfolders if name[0] != "." and not read_summary(here / name))
        yield from (here / name for name in sorted(names) if name[0] != "." and _is_audio(here / name))


def _is_audio(path: Path) -> bool:
    return path.suffix.lower() in AUDIO_SUFFIXES


def plan_jobs(inputs: Sequence[Path], output: Path) -> list[Job]:
    """Results go to `output`/<stem>, under the subfolders that the file was found in."""
    found: dict[Path, tuple[Path, Path]] = {}
    for given in inputs:
        paths = list(audio_files(given)) if given.is_dir() else [given]
        if not paths:
            raise InputError(f"there are no audio files in {given}")
        for path in paths:
            parent = path.parent.relative_to(given) if path != given else Path()
            found.setdefault(path.resolve(), (path, parent / (path.stem.strip(". ") or "audio")))
    # Many file systems tell neither letter case nor composed accents apart.
    taken: set[str] = set()
    natural = {_folded(name) for _, name in found.values()}
    jobs = []
    for path, name in found.values():
        unique, count = name, 1
        while _folded(unique) in taken or (count > 1 and _folded(unique) in natural):
            count += 1
            unique = name.with_name(f"{name.name}-{count}")
        taken.add(_folded(unique))
        jobs.append(Job(path, output / unique))
    return jobs


def _folded(path: Path) -> str:
    return unicodedata.normalize("NFC", str(path)).casefold()
