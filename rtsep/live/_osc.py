"""Sends the scene as OSC: streams as ADM-OSC objects, and the rest under /rtsep/."""

import queue
import socket
import threading
from collections.abc import Iterator, Mapping
from contextlib import suppress

from pythonosc.udp_client import SimpleUDPClient

from rtsep.engine.results import Output, Report
from rtsep.errors import InputError
from rtsep.live.devices.priority import raise_priority

_MOST_QUEUED = 50
_MOST_NAME_BYTES = 128
_Message = tuple[str, list[str | float]]


class OscSender:
    """It has its own thread and a bounded queue. What cannot be sent is dropped."""

    def __init__(self, address: str) -> None:
        host, _, port = address.strip().rpartition(":")
        if not host or not port.isdecimal() or not 0 < int(port) < 65536:
            raise InputError(f"the OSC address {address!r} is not HOST:PORT, as in 127.0.0.1:4001")
        try:
            found = socket.getaddrinfo(host.strip("[]"), int(port), type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError):
            raise InputError(f"the OSC host {host!r} is unknown: check its name, or give its IP address") from None
        # Most receivers listen on IPv4 alone, and `localhost` may name both kinds.
        target = max(found, key=lambda entry: entry[0] == socket.AF_INET)[4]
        self._client = SimpleUDPClient(str(target[0]), int(port))
        self._open_objects: set[int] = set()
        self._queue: queue.Queue[tuple[Output, Mapping[int, int] | None] | None] = queue.Queue(_MOST_QUEUED)
        self._thread = threading.Thread(target=self._run, name="rtsep-osc", daemon=True)
        self._thread.start()

    def put(self, output: Output, channels: Mapping[int, int] | None = None) -> None:
        """A renderer takes an object's number as its audio channel. So `channels`, by stream id, number them."""
        if output.reports or output.events:
            with suppress(queue.Full):
                self._queue.put_nowait((output, channels))

    def close(self) -> None:
        with suppress(queue.Full):
            self._queue.put(None, timeout=1)
        self._thread.join(1)

    def _run(self) -> None:
        raise_priority()
        while queued := self._queue.get():
            output, channels = queued
            for report in output.reports:
                self._send(self._report_messages(report, channels))
            self._send(("/rtsep/event", [_text(event.label), event.start, event.end]) for event in output.events)
        self._send(self._closings(set()))

    def _send(self, messages: Iterator[_Message]) -> None:
        for address, arguments in messages:
            with suppress(OSError):
                self._client.send_message(address, arguments)

    def _report_messages(self, report: Report, channels: Mapping[int, int] | None) -> Iterator[_Message]:
        objects = {state.id: state.id if channels is None else channels.get(state.id) for state in report.streams}
        yield "/rtsep/time", [float(report.time)]
        yield from self._closings(set(filter(None, objects.values())))
        for state in report.streams:
            if number := objects[state.id]:
                if state.azimuth is not None:
                    yield f"/adm/obj/{number}/azim", [float(state.azimuth)]
                    yield f"/adm/obj/{number}/aed", [float(state.azimuth), 0.0, 1.0]  # level, and on the unit sphere
                yield f"/adm/obj/{number}/gain", [1.0]
                yield f"/adm/obj/{number}/name", [_name(state.label or f"stream {state.id}")]
            if channels is not None:
                yield f"/rtsep/stream/{state.id}/channel", [number or 0]
            yield f"/rtsep/stream/{state.id}/level", [float(state.level_db)]
        # A label is an argument and never part of an address, where its characters could be patterns.
        for label, score in report.presence.items():
            yield "/rtsep/presence", [_text(label), float(score)]

    def _closings(self, open_objects: set[int]) -> Iterator[_Message]:
        closed, self._open_objects = self._open_objects - open_objects, open_objects
        for number in sorted(closed):
            yield f"/adm/obj/{number}/gain", [0.0]


def _name(label: str) -> str:
    """ADM-OSC allows 128 characters. A receiver may count them in bytes, so this does too, and splits none."""
    return _text(label).encode()[:_MOST_NAME_BYTES].decode(errors="ignore")


def _text(label: str) -> str:
    return label.replace("\0", "").encode(errors="replace").decode()
