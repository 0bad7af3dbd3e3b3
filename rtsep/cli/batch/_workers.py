"""Runs a batch's jobs, here or in several processes. A job that fails, or whose process dies, stops no other."""

import logging
import multiprocessing
import os
import signal
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple

from rtsep import _compiling_aid
from rtsep.audio.recording import full_name
from rtsep.cli._failure import Failure, failure_of
from rtsep.cli._notices import notices_to
from rtsep.results.scene import Scene
from rtsep.rigs.rig import Rig
from rtsep.runs.compiling import compile_group_of
from rtsep.runs.inputs import Job
from rtsep.runs.process import Progress, process_recording
from rtsep.runs.recipe import Recipe
from rtsep.runs.with_words import process_with_words
from rtsep.store.decoder_cache import prepare_decoder

Outcome = Scene | Failure
Outcomes = Generator[tuple[Job, Outcome], None, None]
JobProgress = Callable[[Job, float, float | None], None]
_PATIENCE_SECONDS = 5.0


def run_here(jobs: Sequence[Job], recipe: Recipe, progress: JobProgress) -> Outcomes:
    for job in jobs:
        progress(job, 0.0, None)
        yield job, outcome_of(job, recipe, partial(progress, job))


def outcome_of(job: Job, recipe: Recipe, progress: Progress) -> Outcome:
    try:
        if recipe.transcriber:
            return process_with_words(job, recipe, recipe.transcriber, progress)
        return process_recording(job.recording, job.folder, recipe, progress)
    except Exception as error:
        return failure_of(error, full_name(job.recording))


class _Busy(NamedTuple):
    process: BaseProcess
    job: Job


def run_in_processes(jobs: Sequence[Job], recipe: Recipe, progress: JobProgress, process_count: int) -> Outcomes:
    """Outcomes come as they are ready."""
    waiting = deque(largest_first(jobs))
    busy: dict[Connection, _Busy] = {}

    def assign(line: Connection, process: BaseProcess, *, is_new: bool) -> None:
        busy[line] = _Busy(process, job := waiting.popleft())
        progress(job, 0.0, None)
        with suppress(EOFError, OSError):  # a process that has died shows at the next read
            if is_new:
                _received(line, process)  # its greeting. A send before that could wait for ever
            line.send((job, recipe if is_new else None))

    started: dict[Connection, BaseProcess] = {}
    try:
        while waiting or busy:
            # All start before any is sent its recipe, since that waits for it to load.
            for line, process in [_started(started) for _ in range(min(len(waiting), process_count - len(busy)))]:
                assign(line, process, is_new=True)
            ready = wait([*busy, *(each.process.sentinel for each in busy.values())])
            for line in [line for line, each in busy.items() if line in ready or each.process.sentinel in ready]:
                process, job = busy[line]
                try:
                    message = _received(line, process)
                except (EOFError, OSError):
                    del busy[line]
                    cause = "its process died, perhaps for want of memory: try fewer --jobs"
                    yield job, Failure(f"{full_name(job.recording)}: {cause}", 1)
                    continue
                if isinstance(message, str):
                    logging.getLogger("rtsep").info(message)
                elif isinstance(message, Scene | Failure):
                    del busy[line]
                    if waiting:
                        assign(line, process, is_new=False)
                    else:
                        line.close()
                    yield job, message
                else:
                    progress(job, *message)
    finally:
        _end(started)


def largest_first(jobs: Sequence[Job]) -> list[Job]:
    """So that the processes finish together."""
    return sorted(jobs, key=_size_bytes, reverse=True)


def prepare(recipe: Recipe) -> None:
    """In a process that was sent the recipe."""
    if recipe.settings and isinstance(recipe.settings.rig, Rig):
        prepare_decoder(recipe.settings.rig)


def _received(line: Connection, process: BaseProcess) -> Any:  # noqa: ANN401 (as `recv` has it)
    """On Windows the line of a process that dies as it starts stays open, so the process itself is watched too."""
    wait([line, process.sentinel])
    if not line.poll():
        raise EOFError
    return line.recv()


def _size_bytes(job: Job) -> int:
    try:
        return sum(map(os.path.getsize, job.recording))
    except OSError:
        return 0


def _started(started: dict[Connection, BaseProcess]) -> tuple[Connection, BaseProcess]:
    context = multiprocessing.get_context("spawn")  # the one way that every system has
    ours, theirs = context.Pipe()
    process = context.Process(target=_work, args=(theirs,), daemon=True)
    # Ctrl-C is for this process to act on. The new one inherits that from its first instruction.
    previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        process.start()
        started[ours] = process
    finally:
        signal.signal(signal.SIGINT, previous)
    theirs.close()
    return ours, process


def _end(started: dict[Connection, BaseProcess]) -> None:
    """Without its line, a process stops at its next second of sound, and clears its unfinished folder away."""
    for line in started:
        line.close()
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for process in started.values():
        process.join(max(0.0, deadline - time.monotonic()))
        process.kill()
        process.join()


def _work(line: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _compiling_aid.on_miss = compile_group_of

    def send(message: object) -> None:
        try:
            line.send(message)
        except OSError:
            raise SystemExit from None

    with notices_to(send), suppress(EOFError, OSError, KeyboardInterrupt):
        send(None)
        job, recipe = line.recv()
        prepare(recipe)
        while True:
            send(outcome_of(job, recipe, lambda done_seconds, total_seconds: send((done_seconds, total_seconds))))
            job, _ = line.recv()
