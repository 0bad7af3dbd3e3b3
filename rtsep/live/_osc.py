"""Sends the scene as OSC: streams as ADM-OSC objects, and the rest under /rtsep/."""

import queue
import socket
import threading
from collections.abc import Iterator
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
        self._open_ids: set[int] = set()
        self._queue: queue.Queue[Output | None] = queue.Queue(_MOST_QUEUED)
        self._thread = threading.Thread(target=self._run, name="rtsep-osc", daemon=True)
        self._thread.start()

    def put(self, output: Output) -> None:
        if output.reports or output.events:
            with suppress(queue.Full):
                self._queue.put_nowait(output)

    def close(self) -> None:
        with suppress(queue.Full):
            self._queue.put(None, timeout=1)
        self._thread.join(1)

    def _run(self) -> None:
        raise_priority()
        while output := self._queue.get():
            for report in output.reports:
                self._send(self._report_messages(report))
            self._send(("/rtsep/event", [_text(event.label), event.start, event.end]) for event in output.events)
        self._send(self._closings(set()))

    def _send(self, messages: Iterator[_Message]) -> None:
        for address, arguments in messages:
            with suppress(OSError):
                self._client.send_message(address, arguments)

    def _report_messages(self, report: Report) -> Iterator[_Message]:
        yield "/rtsep/time", [float(report.time)]
        yield from self._closings({state.id for state in report.streams})
        for state in report.streams:
            if state.azimuth is not None:
                yield f"/adm/obj/{state.id}/azim", [float(state.azimuth)]
                yield f"/adm/obj/{state.id}/aed", [float(state.azimuth), 0.0, 1.0]  # level, and on the unit sphere
            yield f"/adm/obj/{state.id}/gain", [1.0]
            yield f"/adm/obj/{state.id}/name", [_name(state.label or f"stream {state.id}")]
            yield f"/rtsep/stream/{state.id}/level", [float(state.level_db)]
        # A label is an argument and never part of an address, where its characters could be patterns.
        for label, score in report.presence.items():
            yield "/rtsep/presence", [_text(label), float(score)]

    def _closings(self, open_ids: set[int]) -> Iterator[_Message]:
        closed, self._open_ids = self._open_ids - open_ids, open_ids
        for stream_id in sorted(closed):
            yield f"/adm/obj/{stream_id}/gain", [0.0]


def _name(label: str) -> str:
    """ADM-OSC allows 128 characters. A receiver may count them in bytes, so this does too, and splits none."""
    return _text(label).encode()[:_MOST_NAME_BYTES].decode(errors="ignore")


def _text(label: str) -> str:
    return label.replace("\0", "").encode(errors="replace").decode()
