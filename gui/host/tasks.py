"""Slow work. Each runs in a process of its own, so that neither the audio nor the drawing waits for it.

`messages.errands` has their names. Each imports what it needs when it runs, so that a light one starts quickly.
"""

import dataclasses
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from rtsep.corrections.corrected import Corrected
from rtsep.corrections.order import Order
from rtsep.corrections.result import Result, read_result
from rtsep.errors import InputError
from rtsep.results.spans import Span, within
from rtsep.results.transcript import Transcript
from rtsep.store.user_folders import user_library_path

from ..messages.errands import Calibrated, Separating
from ..messages.news import Captured

Progress = Callable[[float, float | None], None]


def analyse(request: Separating, unsaved: Path | None, *, progress: Progress) -> Result:
    """`unsaved` is an earlier analysis with corrections to restore, which is taken if it can still be read."""
    from ._analyses import analysed
    from ._loading import recipe_for

    if unsaved:
        with suppress(InputError):
            return read_result(unsaved)
    assert request.input.path
    return analysed(request.input.path, recipe_for(request), progress)


def transcribe(
    corrected: Corrected, model: str, language: str | None, *, progress: Progress, download_progress: Progress
) -> Transcript:
    from rtsep.words.transcribing import transcribed

    return transcribed(corrected, model, language, progress=progress, fetch_progress=download_progress)


def separate(request: Separating, folder: Path, *, progress: Progress) -> tuple[int, tuple[str, ...]]:
    """Returns the number of streams, and warnings."""
    from rtsep.runs.process import process_recording

    from ._loading import recipe_for

    assert request.input.path
    scene = process_recording((request.input.path,), folder, recipe_for(request), progress)
    return len(scene.streams), scene.warnings


def save(corrected: Corrected, folder: Path, *, progress: Progress) -> tuple[Result, list[str]]:
    """Returns sentences on what was kept or moved aside too."""
    from rtsep.corrections.saving import save_corrected

    sentences = save_corrected(corrected, folder, progress)
    return read_result(folder), sentences


def export_finished(corrected: Corrected, order: Order, *, progress: Progress) -> tuple[list[Path], list[str]]:
    from rtsep.corrections.export import export

    return export(corrected, order, progress)


def remember_voice(corrected: Corrected, stream_id: int, name: str, stretch: Span | None) -> tuple[str, ...]:
    """From their turns within `stretch`, or from all. Returns warnings."""
    from rtsep.corrections.voices import voice_sample
    from rtsep.store.library_file import BUNDLED, load_library

    if name in load_library(BUNDLED).labels:
        raise InputError(f"{name!r} is the label of a bundled sound, which a voice would hide: choose another name")
    if stretch:
        streams = (dataclasses.replace(each, active=within(each.active, stretch)) for each in corrected.streams)
        corrected = dataclasses.replace(corrected, streams=tuple(streams))
    return teach(name, Captured(voice_sample(corrected, stream_id), corrected.result.sample_rate))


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


def download_everyday() -> Path:
    from rtsep.store.everyday_file import download_everyday_model

    return download_everyday_model()


def download_voice_models(*, download_progress: Progress) -> None:
    from rtsep.store.model_download import download_model
    from rtsep.store.models import missing_voice_models

    missing = missing_voice_models()
    earlier_bytes, all_bytes = 0, sum(model.size_bytes for model in missing)

    def tell(done_bytes: float, _total_bytes: float | None) -> None:
        download_progress(earlier_bytes + done_bytes, all_bytes)

    for model in missing:
        download_model(model, tell)
        earlier_bytes += model.size_bytes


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
