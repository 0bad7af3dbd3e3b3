"""Teaching from files."""

from collections.abc import Mapping, Sequence

from rtsep.audio.reader import AudioReader
from rtsep.audio.recording import Given, Recording, full_name, recording_of
from rtsep.errors import InputError
from rtsep.runs.inputs import is_folder, recordings_in
from rtsep.what.lesson import Lesson, checked_label, make_lesson
from rtsep.what.library import Library, add_lessons, check_label_count, similarity_warnings

_MOST_READ_SECONDS = 600
_MOST_READ_FRAMES = _MOST_READ_SECONDS * 48000


def learn(
    library: Library,
    *paths: Given,
    label: str | None = None,
    channels: Sequence[int] | None = None,
    track: int | None = None,
    rig: str | None = None,
) -> tuple[str, ...]:
    """Teach `library` from files or folders, and return warnings. If one file is unusable, nothing is taught.

    With a `label`, everything is an example of it. Without one, each path is a folder whose subfolders are
    named for their sounds. A tuple of two files is a left and a right mono file. `rig` is noted with each lesson.
    `channels` are the left and the right one, and `track` is the sound track, all counted from 1.
    """
    recordings = [recording_of(path) for path in paths]
    return learn_recordings(library, recordings, label, channels, rig, track=track, left_right=False)


def learn_recordings(
    library: Library,
    inputs: Sequence[Recording],
    label: str | None,
    channels: Sequence[int] | None,
    rig: str | None,
    *,
    track: int | None = None,
    left_right: bool,
) -> tuple[str, ...]:
    """With `left_right`, the mono files in folders are paired by their names."""
    warnings: list[str] = []
    examples = _examples(inputs, label, warnings, left_right=left_right)
    check_label_count(len({*library.labels, *examples}))
    lessons = {
        name: [_lesson(each, channels, track, rig, warnings) for each in found] for name, found in examples.items()
    }
    for name, new in lessons.items():
        add_lessons(library, name, new)
    return (*warnings, *similarity_warnings(library, list(lessons)))


def _examples(
    inputs: Sequence[Recording], label: str | None, warnings: list[str], *, left_right: bool
) -> Mapping[str, list[Recording]]:
    found: dict[str, list[Recording]] = {}
    for given in inputs:
        path = given[0]
        recordings = recordings_in(path, left_right=left_right) if is_folder(path) else [given]
        if label is not None:
            found.setdefault(checked_label(label), []).extend(recordings)
            continue
        if not is_folder(path):
            raise InputError(
                f"{path} is one file: name its sound with --label" if path.exists() else f"{path} does not exist"
            )
        for recording in recordings:
            parts = recording[0].absolute().relative_to(path.absolute()).parts
            if len(parts) > 1:
                found.setdefault(checked_label(parts[0]), []).append(recording)
            else:
                advice = "put it in a subfolder named for its sound, or use --label"
                warnings.append(f"{full_name(recording)} is skipped: {advice}")
    if not any(found.values()):
        advice = "" if label else " in subfolders: make one for each sound, or use --label"
        raise InputError(f"{', '.join(map(full_name, inputs)) or 'the call'} has no audio files{advice}")
    return found


def _lesson(
    recording: Recording, channels: Sequence[int] | None, track: int | None, rig: str | None, warnings: list[str]
) -> Lesson:
    with AudioReader(recording, channels, track=track, rewindable=False) as reader:
        audio = reader.first_seconds(min(_MOST_READ_SECONDS, _MOST_READ_FRAMES // reader.sample_rate))
    try:
        lesson, own = make_lesson(audio, reader.sample_rate, rig)
    except InputError as error:
        raise InputError(f"{reader.name}: {error}") from None
    warnings.extend(f"{reader.name}: {warning}" for warning in (*reader.warnings, *own))
    return lesson
