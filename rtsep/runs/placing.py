"""Keeps each input with the folder that has its results, whatever other inputs of its name have come or gone."""

import itertools
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from rtsep.audio.recording import Recording, full_name, stem_of
from rtsep.results.names import numbered
from rtsep.results.ownership import read_summary
from rtsep.results.provenance import INPUT_ID, is_corrected
from rtsep.runs.inputs import Job, folded
from rtsep.runs.recipe import input_id, input_name


def placed(jobs: Sequence[Job], *, resume: bool) -> tuple[list[Job], list[str]]:
    """The planned jobs, with those of one name sharing out their folders anew; and sentences for the user.

    With `resume`, no job gets the corrected folder of another input.
    """
    namesakes: defaultdict[str, list[Job]] = defaultdict(list)
    for job in jobs:
        namesakes[folded(_natural_folder(job))].append(job)
    planned = {folded(job.folder) for job in jobs}
    folders: dict[Recording, Path] = {}
    notes = []
    for group in namesakes.values():
        if len(group) == 1 and not resume:
            continue
        own = [job.folder for job in group]
        further = list(itertools.takewhile(os.path.lexists, _further_folders(group[0], planned))) if resume else []
        found = _earlier_folders(group, own, further, resume=resume)
        free = [folder for folder in own if folder not in found.values()]
        for job in (job for job in group if job.recording not in found):
            folder = job.folder if job.folder in free else free[0]
            free.remove(folder)
            if resume and (summary := read_summary(folder)) and is_corrected(folder, summary):
                other = next(each for each in _further_folders(job, planned) if not os.path.lexists(each))
                name = full_name(job.recording)
                notes.append(
                    f"{folder} has another input's corrected results, and is left alone: {name} goes to {other}."
                )
                planned.add(folded(folder := other))
            found[job.recording] = folder
        folders |= found
    return [job._replace(folder=folders.get(job.recording, job.folder)) for job in jobs], notes


def _natural_folder(job: Job) -> Path:
    return job.folder.with_name(stem_of(job.recording))


def _further_folders(job: Job, planned: set[str]) -> Iterator[Path]:
    folders = map(job.folder.with_name, numbered(stem_of(job.recording)))
    return (folder for folder in folders if folded(folder) not in planned)


def _earlier_folders(
    jobs: Sequence[Job], own: Sequence[Path], further: Sequence[Path], *, resume: bool
) -> dict[Recording, Path]:
    """First by name and content; then by content, as after a file was renamed; then by name, as after it was edited."""
    summaries = {folder: summary for folder in (*own, *further) if (summary := read_summary(folder))}
    ids = {job.recording: input_id(job.recording) for job in jobs} if summaries else {}

    def rank(recording: Recording, folder: Path) -> int | None:
        summary = summaries[folder]
        has_name = summary.get("input") == input_name(recording)
        if ids[recording] is not None and summary.get(INPUT_ID) == ids[recording]:
            return 0 if has_name else 1 if folder in own else None
        if has_name and INPUT_ID not in summary:
            return 2
        return 3 if has_name and folder in own and not (resume and is_corrected(folder, summary)) else None

    ranks = {pair: each for pair in itertools.product(ids, summaries) if (each := rank(*pair)) is not None}
    found: dict[Recording, Path] = {}
    for recording, folder in sorted(ranks, key=ranks.__getitem__):
        if recording not in found and folder not in found.values():
            found[recording] = folder
    return found
