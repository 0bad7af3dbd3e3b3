"""Starts and ends the program in `_port.py`. No call here waits without a limit."""

import json
import subprocess
import threading
from contextlib import suppress
from typing import Any

from rtsep.errors import RtsepError
from rtsep.live.devices.program import start_program

_ANSWER_SECONDS = 10.0
_EXIT_SECONDS = 2.0


class PortProcess:
    def __init__(self, **request: object) -> None:
        handle = request.get("handle")
        descriptors = [handle] if isinstance(handle, int) else []
        self._process = start_program("rtsep.live.devices._port", json.dumps(request), descriptors=descriptors)

    def answer(self, seconds: float = _ANSWER_SECONDS) -> dict[str, Any]:
        assert self._process.stdout
        timer = threading.Timer(seconds, self.kill)
        timer.daemon = True
        timer.start()
        try:
            line = next((line for line in self._process.stdout if line.startswith(b"{")), None)
        finally:
            timer.cancel()
        if line is None:
            raise RtsepError("the sound system does not answer: restart the sound server, or plug the device in again")
        fields: dict[str, Any] = json.loads(line)
        if "error" in fields:
            raise RtsepError(fields["error"])
        return fields

    def kill(self) -> None:
        """Any thread may call this. It ends a wait for the answer."""
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            pipe.close()
