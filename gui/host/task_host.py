"""The program that does one of `host.tasks` for the window."""

import inspect
import os
import sys
import threading
import time
from functools import partial

from rtsep.errors import sentence_for

from ..messages.news import Done, Failed, Progress
from . import tasks
from ._parent import Parent

_LAST_WORDS_SECONDS = 10.0
_PROGRESS_SECONDS = 0.1


def main() -> None:
    is_cancelled, due_seconds = threading.Event(), 0.0

    def progress(done: float, total: float | None, *, is_download: bool = False) -> None:
        nonlocal due_seconds
        if is_cancelled.is_set():
            raise SystemExit  # which lets the task tidy up
        if time.monotonic() >= due_seconds:
            due_seconds = time.monotonic() + _PROGRESS_SECONDS
            parent.send(Progress(done, total, is_download))

    parent = Parent(is_cancelled.set)
    if not isinstance(request := parent.inbox.get(), tuple):
        return
    task, arguments = getattr(tasks, request[0]), request[1]
    offered: dict[str, object] = {"progress": progress, "download_progress": partial(progress, is_download=True)}
    keywords = {name: value for name, value in offered.items() if name in inspect.signature(task).parameters}
    if keywords and sys.platform != "win32":
        os.nice(5)  # it may run for hours, beside the audio
    try:
        parent.send(Done(task(*arguments, **keywords)))
    except Exception as error:
        parent.send(Failed(sentence_for(error)))
    parent.flush(_LAST_WORDS_SECONDS)


if __name__ == "__main__":
    main()
