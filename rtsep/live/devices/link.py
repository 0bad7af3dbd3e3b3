"""Keeps a device running: notices when it stops, and opens it again."""

import dataclasses
import threading
import time
from collections.abc import Callable, Mapping
from typing import Any, Literal

from rtsep.errors import RtsepError
from rtsep.live.devices._buffers import next_size_seconds
from rtsep.live.devices._port_process import PortProcess
from rtsep.live.devices.device import Device
from rtsep.live.devices.shared import Shared

_MOST_GLITCHES, _GLITCH_SECONDS = 3, 60.0
_WATCH_SECONDS = 0.1
_STALL_WATCHES = 10
_FIRST_BLOCK_WATCHES = 40
_RETRY_PAUSE_SECONDS = 0.3
_REOPEN_SECONDS = 5.0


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
        """With no `buffer_seconds`, it takes the smallest buffer that holds, and a larger one if that stops holding.

        `title` is what notices call the device. `environment` is added to that of the program that holds it.
        """
        self._may_grow = buffer_seconds is None
        self.shared = shared
        self.latency_seconds = 0.0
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
            "environment": dict(environment or {}),
        }
        self._retry_seconds = retry_seconds
        self._tell = tell
        self._closing = threading.Event()
        self._port = PortProcess(**self._request)
        try:
            answer = self._port.answer()
            self.latency_seconds, self._request["buffer_seconds"] = answer["latency_seconds"], answer["buffer_seconds"]
        except BaseException as error:
            self._port.close()
            if isinstance(error, RtsepError):
                raise RtsepError(
                    f"cannot open {self._name} ({error}): close programs that use it, or try another rate"
                ) from None
            raise
        self._thread = threading.Thread(target=self._supervise, name=f"rtsep-{task}", daemon=True)
        self._thread.start()

    @property
    def buffer_seconds(self) -> float:
        return float(self._request["buffer_seconds"])

    def close(self) -> None:
        self._closing.set()
        while self._thread.is_alive():
            self._port.kill()
            self._thread.join(_WATCH_SECONDS)

    def _supervise(self) -> None:
        try:
            self._beats_within(_FIRST_BLOCK_WATCHES)
            counted, counted_seconds = self.shared.device_glitches[0], time.monotonic()
            while not self._closing.is_set():
                is_too_small = self._may_grow and self.shared.device_glitches[0] - counted >= _MOST_GLITCHES
                if is_too_small:
                    self._grow()
                if is_too_small or time.monotonic() > counted_seconds + _GLITCH_SECONDS:
                    counted, counted_seconds = self.shared.device_glitches[0], time.monotonic()
                if not self._beats_within(_STALL_WATCHES) and not self._closing.is_set():
                    self._tell(f"{self._name} stopped: it went away, or the sound server froze; trying to get it back")
                    self._recover(self._retry_seconds)
        except Exception as error:
            self.error = error
        finally:
            self._port.close()

    def _grow(self) -> None:
        if (larger_seconds := next_size_seconds(self.buffer_seconds)) > self.buffer_seconds:
            self._request["buffer_seconds"] = larger_seconds
            self._tell(f"{self._name} breaks up, so it is opened again with a buffer of {1000 * larger_seconds:.0f} ms")
            self._recover(max(self._retry_seconds, _REOPEN_SECONDS))

    def _beats_within(self, watches: int) -> bool:
        """It counts looks and not seconds, so that a pause of this whole program is not blamed on the device."""
        before = self.shared.beat_seconds[0]
        for _ in range(watches):
            if self._closing.wait(_WATCH_SECONDS):
                break
            if self.shared.beat_seconds[0] != before:
                return True
        return False

    def _recover(self, retry_seconds: float) -> None:
        deadline_seconds = time.monotonic() + retry_seconds
        while (left_seconds := deadline_seconds - time.monotonic()) > 0:
            self._port.close()
            if self._closing.wait(_RETRY_PAUSE_SECONDS):
                return
            self._port = PortProcess(**self._request)
            try:
                self.latency_seconds = self._port.answer(min(_REOPEN_SECONDS, left_seconds))["latency_seconds"]
            except RtsepError:
                continue
            if self._beats_within(_FIRST_BLOCK_WATCHES):
                self._tell(f"{self._name} is back")
                return
        if not self._closing.is_set():
            raise RtsepError(
                f"{self._name} did not come back within {retry_seconds:g} s: check its cable and the sound server"
            )
