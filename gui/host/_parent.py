"""A child process's end of its pipes to the window."""

import os
import queue
import signal
import threading
from collections.abc import Callable
from contextlib import suppress

from rtsep import _compiling_aid
from rtsep.live.devices.priority import raise_priority
from rtsep.runs.compiling import compile_group_of

from ..messages.wire import Unpacker, packed

_READ_BYTES = 1 << 16


class Parent:
    """The window ends a child by closing its standard input, and so does the window's death."""

    def __init__(self, on_gone: Callable[[], None], *, is_urgent: bool = False) -> None:
        """`on_gone` is called from another thread. With `is_urgent`, the threads here get the audio's priority."""
        self.inbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        """The window's messages, and None once it is gone."""
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._on_gone, self._is_urgent = on_gone, is_urgent
        _compiling_aid.on_miss = compile_group_of
        # On Windows a console's Ctrl-C and Ctrl-Break get here too. They are for the window to act on.
        for name in ("SIGINT", "SIGBREAK"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), signal.SIG_IGN)
        # The pipes move aside, so that no library or grandchild can print into them or wait on them.
        self._input, self._pipe = os.dup(0), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._sender = threading.Thread(target=self._send_all, name="rtsep-sender", daemon=True)
        self._sender.start()
        threading.Thread(target=self._receive_all, name="rtsep-receiver", daemon=True).start()

    @property
    def unsent(self) -> int:
        return self._outbox.qsize()

    def send(self, message: object) -> None:
        """Never waits."""
        self._outbox.put(message)

    def flush(self, most_seconds: float) -> None:
        """Send what is left. Nothing can be sent afterwards."""
        self._outbox.put(None)
        self._sender.join(most_seconds)

    def _send_all(self) -> None:
        if self._is_urgent:
            raise_priority()
        with suppress(OSError):
            while (message := self._outbox.get()) is not None:
                self._pipe.write(packed(message))
                self._pipe.flush()

    def _receive_all(self) -> None:
        if self._is_urgent:
            raise_priority()
        unpacker = Unpacker()
        try:
            while data := os.read(self._input, _READ_BYTES):
                for message in unpacker.messages(data):
                    self.inbox.put(message)
        finally:
            self._on_gone()
            self.inbox.put(None)
