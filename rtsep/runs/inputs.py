"""Finds the audio among the paths that a user gave, and a folder of its own for each one's results."""

import itertools
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rtsep.audio.decoder import NoSoundError
from rtsep.audio.opening import STANDARD_INPUT
from rtsep.audio.reader import AudioReader
from rtsep.audio.recording import Recording, stem_of, take_and_side
from rtsep.errors import InputError
from rtsep.results.ownership import result_names

_AUDIO_SUFFIX = re.compile(
    r"\.(aac|ac3|aif[cf]?|amr|ape|au|bwf|caf|dts|eac3|flac|m4[ab]|mka|mp[23]|og[ag]|opus|rf64|tta|w64|wave?|wma|wv)"
)
_VIDEO_SUFFIX = re.compile(r"\.(3gp|avi|flv|m2?ts|m4v|mkv|mov|mp4|mpe?g|mxf|ogv|webm|wmv)")
_MEDIA_START = re.compile(
    rb"(RIFF|RIFX|RF64|BW64)....(WAVE|AVI )|riff|FORM....AIF|fLaC|OggS|caff|\.snd|wvpk|#!AMR|ID3|\xff[\xe2-\xfd]"
    rb"|....ftyp|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|G.{187}G",
    re.DOTALL,
)


class Job(NamedTuple):
    recording: Recording
    folder: Path
    is_separated: bool = False
    """Whether an earlier run has left only the words to do."""


class Plan(NamedTuple):
    jobs: list[Job]
    empty_folders: list[Path]


def audio_files(folder: Path) -> Iterator[Path]:
    """The audio under `folder`, in order, without hidden files and without rtsep's own results.

    What should be audio but cannot be read is among it, so that the failure gets reported.
    """
    unreadable: list[OSError] = []
    visited: set[Path] = set()
    for root, subfolders, names in os.walk(folder, onerror=unreadable.append, followlinks=True):
        here = Path(root)
        if here.resolve() in visited:
            subfolders.clear()
            continue
        visited.add(here.resolve())
        subfolders[:] = sorted(name for name in subfolders if name[0] != ".")
        results = result_names(here, names, with_capture=here != folder)
        for path in (here / name for name in sorted(names) if name[0] != "." and name not in results):
            if _is_audio(path := path.absolute() if path == STANDARD_INPUT else path):
                yield path
    yield from (Path(error.filename) for error in unreadable)


def _is_audio(path: Path) -> bool:
    if _AUDIO_SUFFIX.fullmatch(path.suffix.lower()):
        return os.path.isfile(path) or not os.path.exists(path)  # noqa: PTH110, PTH113 (these raise nothing)
    is_video = bool(_VIDEO_SUFFIX.fullmatch(path.suffix.lower()))
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            if not (is_video or _MEDIA_START.match(file.read(256))):
                return False
        with AudioReader(path):
            return True
    except (InputError, OSError) as error:
        return is_video and not isinstance(error, NoSoundError)


def recordings_in(folder: Path, *, left_right: bool) -> list[Recording]:
    """With `left_right`, two mono files that are named as the sides of one take are one recording."""
    paths = list(audio_files(folder))
    pairs = {left: (left, right) for left, right in named_pairs(paths)} if left_right else {}
    rights = {right for _, right in pairs.values()}
    return [pairs.get(path, (path,)) for path in paths if path not in rights]


def named_pairs(paths: Sequence[Path]) -> Iterator[tuple[Path, Path]]:
    """The mono files among `paths` that are named as the left and the right side of one take."""
    takes: defaultdict[tuple[Path, str, str], dict[Path, bool]] = defaultdict(dict)
    for path in paths:
        if side := take_and_side(path):
            takes[path.parent, side[0], path.suffix.lower()][path] = side[1]
    for sides in takes.values():
        if sorted(sides.values()) == [False, True] and all(map(_is_mono, sides)):
            right, left = sorted(sides, key=sides.__getitem__)
            yield left, right


def _is_mono(path: Path) -> bool:
    if not path.is_file():
        return False
    try:
        with AudioReader(path) as reader:
            return reader.channel_count == 1
    except InputError:
        return False


def grouped(paths: Sequence[Path], *, left_right: bool) -> list[Recording]:
    """With `left_right`, the files are taken two by two, in the order given. A folder stays alone."""
    if not left_right:
        return [(path,) for path in paths]
    found: list[Recording] = []
    for are_folders, group in itertools.groupby(paths, key=is_folder):
        run = list(group)
        if not are_folders and len(run) % 2:
            raise InputError(f"--left-right takes files two by two, left then right, and {run[-1]} has no partner")
        found += [(path,) for path in run] if are_folders else zip(run[::2], run[1::2], strict=True)
    return found


def is_folder(path: Path) -> bool:
    return path != STANDARD_INPUT and os.path.isdir(path)  # noqa: PTH112 (this raises nothing)


def plan_jobs(inputs: Sequence[Path], output: Path, *, left_right: bool = False) -> Plan:
    """Results go to `output`/<stem>, under the subfolders that the file was found in."""
    found: dict[tuple[str, ...], tuple[Recording, Path]] = {}
    empty_folders = []
    for given in grouped(inputs, left_right=left_right):
        recordings = recordings_in(given[0], left_right=left_right) if is_folder(given[0]) else [given]
        if not recordings:
            empty_folders.append(given[0])
        for recording in recordings:
            is_inside = recording != given and recording[0].is_relative_to(given[0])
            parent = recording[0].parent.relative_to(given[0]) if is_inside else Path()
            found.setdefault(tuple(map(os.path.realpath, recording)), (recording, parent / stem_of(recording)))
    natural = {folded(name) for _, name in found.values()}
    # An input with no suffix may lie just where its own results would go.
    files = {path for paths in found for path in paths}
    counts = {folded(name): 1 for _, name in found.values() if os.path.realpath(output / name) in files}
    jobs = []
    for recording, name in found.values():
        unique, count = name, counts.get(folded(name), 0) + 1
        while count > 1 and folded(unique := name.with_name(f"{name.name}-{count}")) in natural:
            count += 1
        counts[folded(name)] = count
        jobs.append(Job(recording, output / unique))
    return Plan(jobs, empty_folders)


def folded(path: Path) -> str:
    """Many file systems tell neither letter case nor composed accents apart."""
    return unicodedata.normalize("NFC", str(path)).casefold()
