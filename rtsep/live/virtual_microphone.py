"""Offers the mix to other programs as a microphone."""

import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress

from rtsep.errors import RtsepError
from rtsep.live.devices.cables import find_cable, find_server_plugin, needs_a_cable
from rtsep.live.devices.device import Device
from rtsep.live.devices.server_source import ServerSource
from rtsep.live.playback import Playback

_TITLE = "the virtual microphone"
_WATCH_SECONDS, _RETRY_SECONDS = 0.1, 1.0
OpenPlayback = Callable[[Device, str, Mapping[str, str]], Playback]
"""Takes a device, what notices call it, and the environment to open it in."""


class CableMicrophone:
    """On macOS and Windows only a driver can be a microphone, so this plays into one that the user has installed."""

    def __init__(self, played: Device, name: str, open_playback: OpenPlayback) -> None:
        self.name = name
        self.playback = open_playback(played, _TITLE, {})

    def close(self) -> None:
        self.playback.close()


class ServerMicrophone:
    """A source in the sound server. It is made again when it goes, as when the server restarts."""

    def __init__(
        self, entries: Sequence[Device], sample_rate: int, open_playback: OpenPlayback, tell: Callable[[str], None]
    ) -> None:
        self.name = ""
        self.playback: Playback | None = None
        self._entries, self._sample_rate = entries, sample_rate
        self._open_playback, self._tell = open_playback, tell
        self._closing = threading.Event()
        self._open()
        self._thread = threading.Thread(target=self._supervise, name="rtsep-virtual-microphone", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _open(self) -> None:
        """The playback is closed first: with its sink gone, the server would move it to the loudspeakers."""
        with ExitStack() as stack:
            source = self._source = stack.enter_context(closing(ServerSource(self._sample_rate)))
            playback = self._open_playback(find_server_plugin(self._entries), _TITLE, source.environment)
            stack.callback(playback.close)
            self.name, self.playback, self._opened = source.name, playback, stack.pop_all()

    def _supervise(self) -> None:
        while not self._closing.wait(_WATCH_SECONDS if self.playback else _RETRY_SECONDS):
            if self.playback is None:
                with suppress(RtsepError):
                    self._open()
                    self._tell(f"{_TITLE} is back; check that the call still uses {self.name!r}")
            elif self._source.is_gone:
                self.playback = None
                self._opened.close()
                self._tell(f"{_TITLE} has gone from the sound server; trying to get it back")
        self._opened.close()


VirtualMicrophone = CableMicrophone | ServerMicrophone


def open_virtual_microphone(
    entries: Sequence[Device],
    sample_rate: int,
    open_playback: OpenPlayback,
    *,
    heard: Device | None,
    speaker: Device | None,
    tell: Callable[[str], None],
) -> VirtualMicrophone:
    """`heard` and `speaker` are the session's own devices. An `RtsepError` says what to install or to change."""
    if needs_a_cable(sys.platform):
        return CableMicrophone(*find_cable(entries, sys.platform, heard, speaker), open_playback)
    return ServerMicrophone(entries, sample_rate, open_playback, tell)
