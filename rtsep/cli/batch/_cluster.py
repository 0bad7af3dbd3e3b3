"""Runs a batch's jobs on a Dask cluster whose workers see the same folders."""

import logging
import queue
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from rtsep._version import __version__
from rtsep.audio.recording import full_name
from rtsep.cli._failure import Failure
from rtsep.cli.batch._workers import JobProgress, Outcome, Outcomes, largest_first, outcome_of, prepare
from rtsep.errors import InputError
from rtsep.runs.inputs import Job
from rtsep.runs.recipe import Recipe
from rtsep.store.models import voice_models_identity
from rtsep.text.wording import counted

_CONNECTING_SECONDS, _TELLING_SECONDS, _WAITING_SECONDS = 10, 1.0, 0.2


def run_on_cluster(jobs: Sequence[Job], recipe: Recipe, progress: JobProgress, address: str) -> Outcomes:
    """Outcomes come as they are ready. Workers may join and leave meanwhile."""
    jobs, batch = largest_first(jobs), f"rtsep-{uuid.uuid4().hex}"
    news: queue.SimpleQueue[Any] = queue.SimpleQueue()
    with _connected(address) as client:
        from distributed import Event

        if not client.nthreads():
            logging.getLogger("rtsep").info(f"The cluster at {address} has no workers yet. Waiting for one.")
        if recipe.two_pass:
            _point_out_other_models(client)
        client.subscribe_topic(batch, lambda event: news.put(event[1]))
        shared = client.submit(_same, recipe, key=f"{batch}-recipe")
        waiting = {
            number: client.submit(
                _work, _absolute(job), shared, batch, number, __version__, key=f"{batch}-{number}", priority=-number
            )
            for number, job in enumerate(jobs)
        }
        for number, future in waiting.items():
            future.add_done_callback(lambda _, number=number: news.put((number,)))
        try:
            while waiting:
                with suppress(queue.Empty):  # with no timeout, Windows would not hear Ctrl-C
                    number, *seconds = news.get(timeout=_WAITING_SECONDS)
                    if number in waiting and seconds:
                        progress(jobs[number], *seconds)
                    elif number in waiting:
                        yield jobs[number], _result(waiting.pop(number), jobs[number])
        finally:
            if waiting and client.status == "running":
                Event(f"{batch}-stop", client).set()


def _connected(address: str) -> Any:  # noqa: ANN401 (Dask is optional)
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask: install rtsep with its cluster extra, as '.[cluster]'") from None
    try:
        return Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise InputError(f"no Dask scheduler answers at {address!r}: give its address, as tcp://HOST:8786") from None


def _point_out_other_models(client: Any) -> None:  # noqa: ANN401
    """Each worker uses the voice models of its own computer."""
    with suppress(Exception):  # a worker with another release, which its first job will name
        own = voice_models_identity()
        if others := [worker for worker, models in client.run(voice_models_identity).items() if models != own]:
            logging.getLogger("rtsep").info(
                f"The voice models of {counted(len(others), 'worker')}, such as {others[0]}, are not this computer's, "
                "so their results will differ and --resume will do them again. Give all the same RTSEP_MODELS_DIR."
            )


def _absolute(job: Job) -> Job:
    """The workers have another current folder."""
    return job._replace(recording=tuple(map(Path.absolute, job.recording)), folder=job.folder.absolute())


def _result(future: Any, job: Job) -> Outcome:  # noqa: ANN401
    if future.cancelled():
        return Failure(f"{full_name(job.recording)}: the cluster dropped it, as when its scheduler stops", 1)
    if error := future.exception():
        return Failure(f"{full_name(job.recording)}: a worker could not run it ({type(error).__name__}: {error})", 1)
    outcome: Outcome = future.result()
    return outcome


def _same(recipe: Recipe) -> Recipe:
    """As a task, it is sent once, and is sent again if the workers that hold it die."""
    return recipe


class _Stopped(BaseException):
    pass


def _work(job: Job, recipe: Recipe, batch: str, number: int, version: str) -> Outcome:
    from distributed import Event, get_worker

    name, worker, told_seconds = full_name(job.recording), get_worker(), 0.0
    if version != __version__:
        return Failure(f"{name}: its worker has rtsep {__version__}, and not {version}", 1)
    # Dask gives a dead worker's task to another. A file that killed one would then kill them all.
    if (begun := Event(f"{batch}-{number}-begun")).is_set():
        return Failure(f"{name}: its worker died, perhaps for want of memory. --resume tries it again", 1)
    begun.set()

    def tell(done_seconds: float, total_seconds: float | None) -> None:
        nonlocal told_seconds
        if time.monotonic() > told_seconds + _TELLING_SECONDS:
            told_seconds = time.monotonic()
            worker.log_event(batch, (number, done_seconds, total_seconds))
            if Event(f"{batch}-stop").is_set():
                raise _Stopped

    try:
        tell(0.0, None)
        prepare(recipe)
        return outcome_of(job, recipe, tell)
    except _Stopped:
        return Failure(f"{name}: it was stopped", 1)
    finally:
        begun.clear()
