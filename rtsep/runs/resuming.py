"""What a batch has done already, and what it must leave alone."""

from pathlib import Path
from typing import Literal

from rtsep.audio.recording import Recording
from rtsep.results.ownership import finished_summary, read_summary
from rtsep.results.provenance import FINGERPRINT, is_corrected
from rtsep.results.staging import settle
from rtsep.runs.inputs import Job
from rtsep.runs.recipe import Recipe

Standing = Literal["to do", "to transcribe", "done", "corrected"]


def standing_of(job: Job, recipe: Recipe) -> Standing:
    """For a job that was planned for resuming, and so has no other input's corrected folder."""
    settle(job.folder)
    if (summary := read_summary(job.folder)) and is_corrected(job.folder, summary):
        return "corrected"
    if not is_done(job.recording, job.folder, recipe):
        return "to do"
    return "to transcribe" if recipe.transcriber and not recipe.transcriber.has_done(job.folder) else "done"


def is_done(recording: Recording, folder: Path, recipe: Recipe) -> bool:
    """Whether `folder` holds all the results of this very input and recipe."""
    earlier = (finished_summary(folder) or {}).get(FINGERPRINT)
    try:
        return earlier is not None and earlier == recipe.fingerprint(recording)
    except OSError:
        return False
