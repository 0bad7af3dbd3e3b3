"""On a terminal, a bar for each file that is being worked on, and one for the batch."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeRemainingColumn

from rtsep.audio.recording import short_name
from rtsep.cli._console import console
from rtsep.runs.inputs import Job
from rtsep.text.wording import printable, shortened


class BatchProgress:
    def __init__(self, job_count: int) -> None:
        errors = console(stderr=True)
        self._is_shown = errors.is_terminal
        self._bars = Progress(
            *(TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()),
            console=errors,
            transient=True,
            redirect_stdout=False,  # results that are piped on must stay on standard output
            disable=not self._is_shown,
            speed_estimate_period=600,
        )
        self._job_count, self._finished_count = job_count, 0
        self._batch = self._bars.add_task(f"0 of {job_count} files", total=job_count, visible=job_count > 1)
        self._tasks: dict[Job, TaskID] = {}

    def update(self, job: Job, done_seconds: float, total_seconds: float | None) -> None:
        if job not in self._tasks:
            self._tasks[job] = self._bars.add_task(shortened(printable(short_name(job.recording)), 40), total=None)
        self._bars.update(self._tasks[job], completed=done_seconds, total=total_seconds)

    @contextmanager
    def finishing(self, job: Job) -> Iterator[None]:
        """The bars make way while the job's results are printed."""
        if job in self._tasks:  # on a cluster, a job can end before there is any word of its progress
            self._bars.remove_task(self._tasks.pop(job))
        self._finished_count += 1
        self._bars.update(self._batch, advance=1, description=f"{self._finished_count} of {self._job_count} files")
        shown = [task.id for task in self._bars.tasks if task.visible]
        self._show(shown, visible=False)
        self.__exit__()
        yield
        self.__enter__()
        self._show(shown, visible=True)

    def __enter__(self) -> Self:
        if self._is_shown:
            self._bars.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_shown:
            self._bars.stop()

    def _show(self, tasks: list[TaskID], *, visible: bool) -> None:
        """Bars that start again would otherwise erase as many lines as they last had."""
        for task in tasks:
            self._bars.update(task, visible=visible)
