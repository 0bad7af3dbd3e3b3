"""Compiles the kernels of a first run on every core, in processes that leave them in Numba's cache.

`presets/kernels.json` lists them in groups. A group is compiled when the first of its kernels is missed, so a run
compiles only the kinds of work that it does. Whatever goes wrong here, the run itself compiles what is left.
"""

import gc
import json
import logging
import os
import queue
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from rtsep import _compiling_aid
from rtsep._bundled import bundled_path

_MOST_PROCESSES = 8
_TOLD_STEPS, _TELLING_SECONDS = 4, 0.5
_Entry = dict[str, Any]
_tried_groups: set[str] = set()


def compile_group_of(name: str) -> None:
    """For `_compiling_aid.on_miss`."""
    groups: dict[str, list[_Entry]] = json.loads(bundled_path("kernels.json").read_text(encoding="utf-8"))
    group = next((group for group, entries in groups.items() if any(name == each["name"] for each in entries)), None)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if group is None or group in _tried_groups or cores < 2:
        return
    _tried_groups.add(group)
    from rtsep.store.locks import locked
    from rtsep.store.user_folders import cache_folder

    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        with locked(cache_folder() / "compiling.lock", wait=True):  # the processes of a batch take turns
            _compile(group, groups[group], min(cores, _MOST_PROCESSES, len(groups[group])))


def _compile(group: str, entries: list[_Entry], process_count: int) -> None:
    waiting: queue.SimpleQueue[_Entry] = queue.SimpleQueue()
    for entry in entries:
        waiting.put(entry)
    done: list[float] = []
    is_over, whole = threading.Event(), sum(entry["seconds"] for entry in entries)

    def feed(process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        assert process.stdout
        with suppress(OSError, ValueError, queue.Empty):
            while not is_over.is_set():
                entry = waiting.get_nowait()
                process.stdin.write(json.dumps(entry).encode() + b"\n")
                process.stdin.flush()
                if not process.stdout.readline():
                    return
                done.append(entry["seconds"])

    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    processes = [
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) for _ in range(process_count)
    ]
    with ThreadPoolExecutor(process_count) as threads:
        try:
            feeding = [threads.submit(feed, process) for process in processes]
            while wait(feeding, _TELLING_SECONDS).not_done:
                if step := int(_TOLD_STEPS * sum(done) / whole):
                    logging.getLogger("rtsep").info(f"Compiling {group}: {step / _TOLD_STEPS:.0%}")
        finally:
            is_over.set()
            for process in processes:
                process.kill()
                process.wait()
    for process in processes:
        with suppress(OSError), process:  # which closes its pipes
            pass


def _serve() -> None:
    import numba

    def numba_type(described: list[Any]) -> object:
        scalar = getattr(numba.types, described[0])
        return numba.types.Array(scalar, *described[1:3], readonly=described[3]) if described[1:] else scalar

    gc.disable()  # the compiler makes millions of objects, and this process is soon gone
    for line in sys.stdin:
        entry = json.loads(line)
        _compiling_aid.saves_only = entry["name"]
        with suppress(Exception):
            for signature in entry["signatures"]:
                resolve_name(entry["name"]).compile(tuple(map(numba_type, signature)))
        print(flush=True)


if __name__ == "__main__":
    _serve()
