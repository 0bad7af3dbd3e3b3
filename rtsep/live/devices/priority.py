"""Puts the audio ahead of other programs."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_NICENESS = -10


def raise_priority() -> None:
    """For the calling thread and those it starts. It does nothing where the user has no right to it.

    Every thread of a session needs it: one that is kept waiting while it holds the interpreter holds up the worker.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            thread = (os.PRIO_PROCESS, threading.get_native_id())
            os.setpriority(*thread, min(_NICENESS, os.getpriority(*thread)))


@contextmanager
def raised_priority() -> Iterator[None]:
    """For a thread that lives on after the session."""
    with ExitStack() as restoring:
        if sys.platform == "linux":
            thread = (os.PRIO_PROCESS, threading.get_native_id())
            restoring.callback(os.setpriority, *thread, os.getpriority(*thread))
        raise_priority()
        yield
