"""Teaching from files."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from rtsep._errors import InputError
from rtsep.files._inputs import audio_files
from rtsep.files._reader import AudioReader
from rtsep.what._lesson import Lesson, checked_label, make_lesson
from rtsep.what._library import Library, add_lessons, likeness_warnings

_MOST_READ_SECONDS = 600


def learn(
    library: Library,
    *paths: str | os.PathLike[str],
    label: str | None = None,
    channels: Sequence[int] | None = None,
    rig: str | None = None,
) -> tuple[str, ...]:
    """Teach `library` from files or folders, and return warnings. If one file is unusable, nothing is taught.

    With a `label`, everything is an example of it. Without one, each path is a folder whose subfolders are
    named for their sounds. `rig` is noted with each lesson.
    """
    warnings: list[str] = []
    lessons: dict[str, list[Lesson]] = {}
    for name, files in _examples([Path(path) for path in paths], label, warnings).items():
        lessons[name] = [_lesson(file, channels, rig, warnings) for file in files]
    for name, examples in lessons.items():
        add_lessons(library, name, examples)
    return (*warnings, *likeness_warnings(library, list(lessons)))


def _examples(paths: Sequence[Path], label: str | None, warnings: list[str]) -> Mapping[str, list[Path]]:
    found: dict[str, list[Path]] = {}
    for path in paths:
        if label is not None:
            found.setdefault(checked_label(label), []).extend(audio_files(path) if path.is_dir() else [path])
            continue
        if not path.is_dir():
            raise InputError(
                f"{path} is one file: name its sound with --label" if path.exists() else f"{path} does not exist"
            )
        for file in audio_files(path):
            if file.parent == path:
                warnings.append(f"{file} is skipped: put it in a subfolder named for its sound, or use --label")
            else:
                found.setdefault(checked_label(file.relative_to(path).parts[0]), []).append(file)
    if not any(found.values()):
        advice = "" if label else " in subfolders: make one for each sound, or use --label"
        raise InputError(f"{', '.join(map(str, paths)) or 'the call'} has no audio files{advice}")
    return found


def _lesson(path: Path, channels: Sequence[int] | None, rig: str | None, warnings: list[str]) -> Lesson:
    with AudioReader(path, channels) as reader:
        audio = reader.first_seconds(_MOST_READ_SECONDS)
    try:
        lesson, own = make_lesson(audio, reader.sample_rate, rig)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    warnings.extend(f"{path}: {warning}" for warning in (*reader.warnings, *own))
    return lesson
