"""Runs `process` over many inputs. One bad file does not stop the rest."""

from collections.abc import Sequence
from pathlib import Path

from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from rtsep._errors import InputError
from rtsep._wording import printable
from rtsep.cli._console import complain, console, say, warn
from rtsep.cli._scene_table import print_scene
from rtsep.engine._settings import Settings
from rtsep.files._folder import MIX
from rtsep.files._inputs import Job, plan_jobs
from rtsep.files._process import process_file
from rtsep.files._summary import Scene
from rtsep.mixing._mix import Mix
from rtsep.what._library import Library


def run_batch(
    inputs: Sequence[Path],
    output: Path,
    settings: Settings,
    sounds: Library,
    channels: Sequence[int] | None,
    mix: Mix | None = None,
) -> int:
    """Returns the exit status."""
    jobs = plan_jobs(inputs, output)
    failed = []
    for job in jobs:
        try:
            scene = _run_with_progress(job, settings, sounds, channels, mix)
        except InputError as error:
            complain(str(error))
            failed.append(job)
            continue
        for warning in scene.warnings:
            warn(f"{job.path.name}: {warning}")
        print_scene(job.path.name, scene, job.folder)
        if mix:
            say(f"  Your mix is {job.folder / MIX}")
    if len(jobs) > 1:
        say(f"{len(jobs) - len(failed)} of {len(jobs)} files done" + "".join(f"; failed: {job.path}" for job in failed))
    return 2 if failed else 0


def _run_with_progress(
    job: Job, settings: Settings, sounds: Library, channels: Sequence[int] | None, mix: Mix | None
) -> Scene:
    errors = console(stderr=True)
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task(printable(job.path.name), total=None)
        return process_file(
            job.path,
            job.folder,
            settings=settings,
            sounds=sounds,
            channels=channels,
            mix=mix,
            progress=lambda done, total: bar.update(task, completed=done, total=total),
        )
