"""Starts and ends the program in `_port.py`, or another that answers as it does. No call here waits without a limit."""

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
    def __init__(self, program: str = "_port", /, **request: object) -> None:
        handle = request.get("handle")
        descriptors = [handle] if isinstance(handle, int) else []
        self._process = start_program(f"{__package__}.{program}", json.dumps(request), descriptors=descriptors)

    @property
    def has_ended(self) -> bool:
        return self._process.poll() is not None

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

    def close(self, tidying_seconds: float = 0.0) -> None:
        """The program has `tidying_seconds` to end by itself."""
        assert self._process.stdin
        self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(tidying_seconds)
        self.kill()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_SECONDS)
        assert self._process.stdout
        self._process.stdout.close()
