"""Runs `process` over many inputs, and says how it went. One bad file does not stop the rest."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from rtsep.audio.opening import is_pipe
from rtsep.audio.recording import full_name, short_name
from rtsep.cli._console import complain, note, say, warn
from rtsep.cli._failure import Failure
from rtsep.cli._fetching import fetch_whisper, offer_voice_models
from rtsep.cli._scene_table import hints_for, print_scene
from rtsep.cli.batch._cluster import run_on_cluster
from rtsep.cli.batch._progress import BatchProgress
from rtsep.cli.batch._workers import run_here, run_in_processes
from rtsep.errors import InputError
from rtsep.results.names import MIX, TRANSCRIPTS
from rtsep.results.scene import Scene
from rtsep.runs.inputs import Job, named_pairs, plan_jobs
from rtsep.runs.placing import placed
from rtsep.runs.recipe import Recipe
from rtsep.runs.resuming import standing_of
from rtsep.text.wording import counted
from rtsep.words.transcribing import core_count

_MOST_PROCESSES = 60
"""Windows cannot wait on more."""


def run_batch(
    inputs: Sequence[Path],
    output: Path,
    recipe: Recipe,
    *,
    left_right: bool = False,
    resume: bool = False,
    process_count: int = 1,
    cluster: str | None = None,
) -> int:
    """Returns the exit status."""
    jobs, empty_folders = plan_jobs(inputs, output, left_right=left_right)
    statuses = {str(folder): 2 for folder in empty_folders}
    for folder in empty_folders:
        complain(f"there are no audio files in {folder}")
    if not left_right:
        _point_out_sides(jobs)
    if recipe.two_pass and jobs:
        offer_voice_models()
    jobs, notes = placed(jobs, resume=resume)
    for sentence in notes:
        note(sentence)
    waiting = list(_left_to_do(jobs, recipe)) if resume else list(jobs)
    done_count = earlier_count = len(jobs) - len(waiting)
    process_count = min(process_count, len(waiting), _MOST_PROCESSES, 2 * (os.cpu_count() or 1))
    hints: dict[str, None] = {}
    has_pipe = any(is_pipe(path) for job in waiting for path in job.recording)
    if has_pipe and cluster is not None:
        raise InputError("a cluster cannot read a pipe: save the sound in a folder that its workers see")
    if recipe.transcriber and waiting:
        if cluster is None:  # its workers fetch their own
            fetch_whisper(recipe.transcriber.model)
        cores = 1 if cluster is not None else max(1, core_count() // (1 if has_pipe else process_count))
        recipe = replace(recipe, transcriber=replace(recipe.transcriber, cores=cores))
    try:
        with BatchProgress(len(waiting)) as bars:
            if cluster is not None and waiting:
                outcomes = run_on_cluster(waiting, recipe, bars.update, cluster)
            elif process_count > 1 and not has_pipe:
                outcomes = run_in_processes(waiting, recipe, bars.update, process_count)
            else:
                outcomes = run_here(waiting, recipe, bars.update)
            with closing(outcomes):
                for job, outcome in outcomes:
                    with bars.finishing(job):
                        if isinstance(outcome, Failure):
                            statuses[full_name(job.recording)] = outcome.status
                            complain(outcome.message)
                        else:
                            done_count += 1
                            hints |= dict.fromkeys(hints_for(outcome))
                            _print_results(job, outcome, recipe, is_alone=len(jobs) == 1)
    except KeyboardInterrupt:
        if len(jobs) > 1:
            note(f"Stopped with {done_count} of {len(jobs)} files done. Add --resume to the same command to go on.")
        raise
    for hint in hints:
        say(hint)
    if len(jobs) + len(empty_folders) > 1 or earlier_count:
        earlier = f", {earlier_count} of them earlier" if earlier_count else ""
        failed = f"; {len(statuses)} failed:" if statuses else ""
        say(f"{done_count} of {counted(len(jobs), 'file')} done{earlier}{failed}")
        for name in statuses:
            say(f"  {name}")
    return min(statuses.values(), default=0)


def _left_to_do(jobs: Sequence[Job], recipe: Recipe) -> Iterator[Job]:
    for job in jobs:
        standing = standing_of(job, recipe)
        if standing == "corrected":
            note(f"{job.folder} has been corrected, so it is left alone. A run without --resume moves it aside.")
        elif standing != "done":
            yield job._replace(is_separated=standing == "to transcribe")


def _point_out_sides(jobs: Sequence[Job]) -> None:
    if pair := next(named_pairs([job.recording[0] for job in jobs]), None):
        note(f"If {pair[0].name} and {pair[1].name} are the two sides of one recording, add --left-right.")


def _print_results(job: Job, scene: Scene, recipe: Recipe, *, is_alone: bool) -> None:
    name = short_name(job.recording) if is_alone else full_name(job.recording)
    for warning in scene.warnings:
        warn(f"{name}: {warning}")
    print_scene(name, scene, job.folder)
    if recipe.mix:
        say(f"  Your mix is {job.folder / MIX}")
    if recipe.transcriber:
        say(f"  Who said what is in {job.folder / TRANSCRIPTS['transcript_txt']}")
