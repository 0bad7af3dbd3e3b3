"""The program that runs the engine and the audio for the window. Drawing in the same process would cause dropouts."""

import os
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING

from ..messages.news import FRAMES_PER_SECOND
from ._parent import Parent

if TYPE_CHECKING:
    from ._desk import Desk

_SWITCH_SECONDS = 0.0002
_MOST_UNSENT = 10 * FRAMES_PER_SECOND


class _Host:
    def __init__(self) -> None:
        self._desk: Desk | None = None
        self._leaving = threading.Event()
        self._parent = Parent(self._leave, is_urgent=True)
        for name in ("SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: self._leave())

    def run(self) -> None:
        from rtsep.engine.engine import Engine
        from rtsep.live.warm import warm_up

        from ._desk import Desk

        if self._parent.inbox.empty():  # the user is still choosing
            warm_up(Engine(16000), None)
        # The worker asks for the interpreter many times a hop, and by default may wait 5 ms each time.
        sys.setswitchinterval(_SWITCH_SECONDS)
        desk = self._desk = Desk(self._parent.send)
        try:
            self._serve(desk)
        finally:
            desk.close()
            desk.wait_for_files()

    def _serve(self, desk: "Desk") -> None:
        due_seconds = time.monotonic()
        while not self._leaving.is_set():
            with suppress(queue.Empty):
                desk.obey(self._parent.inbox.get(timeout=max(0.0, due_seconds - time.monotonic())))
            if (now_seconds := time.monotonic()) >= due_seconds:
                due_seconds = max(due_seconds + 1 / FRAMES_PER_SECOND, now_seconds)
                desk.report(with_frame=self._parent.unsent < _MOST_UNSENT)

    def _leave(self) -> None:
        """Only a recording is worth waiting for. The devices' processes end with this one."""
        self._leaving.set()
        if not (self._desk and self._desk.is_writing):
            os._exit(0)


if __name__ == "__main__":
    _Host().run()
    os._exit(0)
