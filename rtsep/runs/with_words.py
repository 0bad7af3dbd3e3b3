"""From an audio file to an output folder with a transcript."""

import dataclasses

from rtsep.corrections.result import read_result
from rtsep.errors import InputError, RtsepError, sentence_for
from rtsep.results.scene import Scene
from rtsep.runs.inputs import Job
from rtsep.runs.process import Progress, process_recording
from rtsep.runs.recipe import Recipe
from rtsep.words.transcribing import Transcriber

_SEPARATING_SHARE = 0.3
"""Of the progress."""


def process_with_words(job: Job, recipe: Recipe, transcriber: Transcriber, progress: Progress) -> Scene:
    """The streams are kept if the words then fail, or are stopped."""
    first_share = 0.0 if job.is_separated else _SEPARATING_SHARE

    def separating(done_seconds: float, total_seconds: float | None) -> None:
        progress(first_share * done_seconds, total_seconds)

    def transcribing(done_seconds: float, total_seconds: float | None) -> None:
        progress(first_share * (total_seconds or 0) + (1 - first_share) * done_seconds, total_seconds)

    if job.is_separated:
        scene = read_result(job.folder).scene
    else:
        scene = process_recording(job.recording, job.folder, recipe, separating)
    warnings = list(scene.warnings)
    try:
        transcriber.add_words(job.folder, transcribing, warnings.append)
    except (RtsepError, OSError, MemoryError) as error:
        kind = InputError if isinstance(error, InputError) else RtsepError
        raise kind(f"{job.folder} has its streams, but no words: {sentence_for(error)}") from error
    return dataclasses.replace(scene, warnings=tuple(warnings))
