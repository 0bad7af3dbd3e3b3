"""Slow work. Each runs in a process of its own, so that neither the audio nor the drawing waits for it.

The window imports this file only to name a task, so each task imports what it needs when it runs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from rtsep.errors import InputError
from rtsep.store.user_folders import user_library_path

from ..messages.choices import Choices, Input
from ..messages.news import Captured

Progress = Callable[[float, float | None], None]


@dataclass(frozen=True, kw_only=True)
class Export:
    source: Input
    choices: Choices
    channels: tuple[int, ...]
    pins_deg: tuple[float, ...]
    folder: Path
    two_pass: bool


class Calibrated(NamedTuple):
    found_deg: list[float]
    error_deg: float
    warnings: list[str]


def export(request: Export, *, progress: Progress) -> tuple[int, tuple[str, ...]]:
    """Returns the number of streams, and warnings. A pinned direction has a stream from the first sample."""
    from rtsep.runs.process import process_file

    from ._loading import library_for, settings_for

    assert request.source.path
    settings = settings_for(request.source, request.choices)
    pinned = ((azimuth_deg, azimuth_deg) for azimuth_deg in request.pins_deg)
    scene = process_file(
        request.source.path,
        request.folder,
        settings=settings.replace(open_ranges=(*settings.open_ranges, *pinned)),
        sounds=library_for(request.choices.sounds),
        channels=request.channels,
        two_pass=request.two_pass,
        progress=progress,
    )
    return len(scene.streams), scene.warnings


def teach(label: str, captured: Captured) -> tuple[str, ...]:
    """Returns warnings."""
    from rtsep.store.library_file import edited_library

    with edited_library(user_library_path(), create=True) as library:
        return library.teach(label, captured.audio, captured.sample_rate)


def own_sounds() -> dict[str, tuple[float, ...]]:
    """By label, the seconds of each lesson in the user's library."""
    from rtsep.store.library_file import load_library

    library = load_library(*filter(Path.exists, [user_library_path()]))
    return {label: library.lesson_seconds(label) for label in library.labels}


def change_sound(label: str, new_label: str | None) -> dict[str, tuple[float, ...]]:
    """Rename it, or with None remove it. Returns as `own_sounds`."""
    from rtsep.store.library_file import edited_library

    with edited_library(user_library_path(), create=False) as library:
        if new_label is None:
            library.remove(label)
        else:
            library.rename(label, new_label)
    return own_sounds()


def check_take(azimuth_deg: float, captured: Captured) -> None:
    from rtsep.where.calibration import Take

    try:
        Take(captured.audio, captured.sample_rate, azimuth_deg)
    except InputError as error:
        raise InputError(f"that take is of no use, because {error}") from None


def calibrate(path: Path, takes: Sequence[tuple[float, Captured]]) -> Calibrated:
    """Write a rig file from takes at their azimuths in degrees."""
    from rtsep.store.rig_file import save_rig
    from rtsep.where import calibration

    read = [calibration.Take(captured.audio, captured.sample_rate, azimuth_deg) for azimuth_deg, captured in takes]
    result = calibration.calibrate(path.name, read)
    save_rig(result.rig, path)
    return Calibrated(result.found_deg, result.error_deg, result.warnings)
