"""Keeps a device running: notices when it stops, and opens it again."""

import dataclasses
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, Literal

from rtsep.errors import RtsepError
from rtsep.live.devices._port_process import PortProcess
from rtsep.live.devices.device import Device
from rtsep.live.devices.shared import Shared

_WATCH_SECONDS = 0.1
_STALL_WATCHES = 10
_FIRST_BLOCK_WATCHES = 40
_RETRY_PAUSE_SECONDS = 0.3
_REOPEN_SECONDS, _MOST_REOPEN_SECONDS = 5.0, 20.0


class Link:
    """Joins a device to `shared`. When a sound server freezes, callbacks just stop, so it takes a watchdog."""

    has_ended = False

    def __init__(
        self,
        task: Literal["record", "play"],
        device: Device,
        shared: Shared,
        *,
        block_frames: int,
        retry_seconds: float,
        tell: Callable[[str], None],
        buffer_seconds: float | None = None,
        title: str | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        """With no `buffer_seconds`, it takes the smallest buffer that holds, as the machine's load comes and goes.

        `title` is what notices call the device. `environment` is added to that of the program that holds it.
        """
        self.shared = shared
        self.error: Exception | None = None
        """Set once the device is given up."""
        self._name = title or f"the {'input' if task == 'record' else 'output'} device {device.name!r}"
        self._request: dict[str, Any] = {
            "task": task,
            "device": dataclasses.asdict(device),
            "layout": dataclasses.asdict(shared.layout),
            "handle": shared.handle,
            "block_frames": block_frames,
            "buffer_seconds": buffer_seconds,
            "resizes": buffer_seconds is None,
            "environment": dict(environment or {}),
        }
        self._retry_seconds = retry_seconds
        self._tell = tell
        self._closing = threading.Event()
        self._port = PortProcess(**self._request)
        try:
            self._port.answer()
        except BaseException as error:
            self._port.close()
            if isinstance(error, RtsepError):
                raise RtsepError(
                    f"cannot open {self._name} ({error}): close programs that use it, or try another rate"
                ) from None
            raise
        self._request["first_seconds"] = self._told_seconds = self.buffer_seconds
        self._thread = threading.Thread(target=self._supervise, name=f"rtsep-{task}", daemon=True)
        self._thread.start()

    @property
    def buffer_seconds(self) -> float:
        return float(self.shared.buffer_seconds[0])

    @property
    def latency_seconds(self) -> float:
        return float(self.shared.latency_seconds[0])

    def close(self) -> None:
        self._closing.set()
        while self._thread.is_alive():
            self._port.kill()
            self._thread.join(_WATCH_SECONDS)

    def _supervise(self) -> None:
        try:
            self._beats_within(_FIRST_BLOCK_WATCHES)
            while not self._closing.is_set():
                self._tell_of_the_buffer()
                if not self._beats_within(_STALL_WATCHES) and not self._closing.is_set():
                    self._tell(f"{self._name} stopped: it went away, or the sound server froze; trying to get it back")
                    self._recover()
        except Exception as error:
            self.error = error
        finally:
            self._port.close()

    def _tell_of_the_buffer(self) -> None:
        before_seconds, now_seconds = self._told_seconds, self.buffer_seconds
        self._told_seconds = now_seconds
        if now_seconds > before_seconds:
            self._tell(f"{self._name} breaks up, so its buffer grows to {1000 * now_seconds:.0f} ms")
        elif before_seconds > max(now_seconds, self._request["first_seconds"]):
            self._tell(f"{self._name} holds again, so its buffer shrinks to {1000 * now_seconds:.0f} ms")

    def _beats_within(self, watches: int) -> bool:
        """It counts looks and not seconds, so that a pause of this whole program is not blamed on the device."""
        before = self.shared.beat_seconds[0]
        for _ in range(watches):
            if self._closing.wait(_WATCH_SECONDS):
                break
            if self.shared.beat_seconds[0] != before:
                return True
        return False

    def _recover(self) -> None:
        self._request["buffer_seconds"], retry_seconds = self.buffer_seconds, self._retry_seconds
        deadline_seconds, answer_seconds = time.monotonic() + retry_seconds, _REOPEN_SECONDS
        while (left_seconds := deadline_seconds - time.monotonic()) > 0:
            self._port.close()
            if self._closing.wait(_RETRY_PAUSE_SECONDS):
                return
            self._port = PortProcess(**self._request)
            asked_seconds = time.monotonic()
            try:
                self._port.answer(min(answer_seconds, left_seconds))
            except RtsepError:
                # On a busy machine the program may need longer just to start.
                answer_seconds = min(max(answer_seconds, 2 * (time.monotonic() - asked_seconds)), _MOST_REOPEN_SECONDS)
                continue
            if self._beats_within(_FIRST_BLOCK_WATCHES):
                self._tell(f"{self._name} is back")
                return
        if not self._closing.is_set():
            raise RtsepError(
                f"{self._name} did not come back within {retry_seconds:g} s: check its cable and the sound server"
            )
