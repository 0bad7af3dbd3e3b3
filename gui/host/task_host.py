"""The program that does one of `host.tasks` for the window."""

import inspect
import os
import sys
import threading

from rtsep.errors import sentence_for

from ..messages.news import Done, Failed, Progress
from ._parent import Parent

_LAST_WORDS_SECONDS = 10.0


def main() -> None:
    is_cancelled = threading.Event()

    def progress(done_seconds: float, total_seconds: float | None) -> None:
        if is_cancelled.is_set():
            raise SystemExit  # which lets the task tidy up
        parent.send(Progress(done_seconds, total_seconds))

    parent = Parent(is_cancelled.set)
    if not isinstance(request := parent.inbox.get(), tuple):
        return
    task, arguments = request
    keywords = {"progress": progress} if "progress" in inspect.signature(task).parameters else {}
    if keywords and sys.platform != "win32":
        os.nice(5)  # it may run for hours, beside the audio
    try:
        parent.send(Done(task(*arguments, **keywords)))
    except Exception as error:
        parent.send(Failed(sentence_for(error)))
    parent.flush(_LAST_WORDS_SECONDS)


if __name__ == "__main__":
    main()
