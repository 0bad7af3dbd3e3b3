"""What the window knows, and everything that it can ask of the engine's process."""

import dataclasses
from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QObject, QStandardPaths, QTimer

from rtsep.live.devices.listing import Device
from rtsep.store.user_folders import user_library_path

from ..messages import commands, news
from ..messages.choices import Choices, Input
from ._listening import Listening
from .child import Child
from .history import History
from .preferences import MOST_RECENT_FILES, Preferences
from .signal import make_signal

_SILENT_SECONDS_OF_A_HANG = 10
_CLOSE_SECONDS, _CLOSE_RECORDING_SECONDS = 3.0, 60.0


class Controller(QObject):
    changed = make_signal()
    """What is open has changed, or what can be done with it."""
    advanced = make_signal()
    """`history` has moved on."""
    reported = make_signal()
    """`history` has a new report."""
    heard = make_signal(object)
    """Each piece of news, once this has taken it in."""
    broke_down = make_signal(str)
    """With a sentence. `restart` may help."""
    woke_up = make_signal()
    """An engine that did not answer does again."""

    def __init__(self, preferences: Preferences, choices: Choices) -> None:
        super().__init__()
        self.preferences, self.choices = preferences, choices
        self.history = History()
        self.listening = Listening()
        self.opened: news.Opened | None = None
        """What is open, or was until it broke down."""
        self.is_running = False
        self.opening: commands.Open | None = None
        self.recording_folder: Path | None = None
        self.is_looping = False
        self.devices: tuple[Device, ...] = ()
        self.host: Child | None = None
        self._recording_wish: Path | None = None
        self._before_choice: tuple[Choices, Choices] | None = None
        self._has_recorded = False
        self._shown_report: object = None
        self._silent_seconds = 0
        self.listening.changed.connect(self._send_listening)
        self._watchdog = QTimer(self)
        self._watchdog.timeout.connect(self._watch)
        self._watchdog.start(1000)
        self._start_host()

    @property
    def source(self) -> Input | None:
        return self.opened.request.source if self.opened else None

    @property
    def has_file(self) -> bool:
        return bool(self.source and self.source.path)

    @property
    def is_playing(self) -> bool:
        return self.is_running and (self.history.frame is None or self.history.frame.is_playing)

    @property
    def position_seconds(self) -> float:
        return self.history.frame.position_seconds if self.history.frame else 0.0

    @property
    def pins_deg(self) -> dict[int, float]:
        return self.history.frame.pins_deg if self.history.frame else {}

    @property
    def _is_hung(self) -> bool:
        return self._silent_seconds >= _SILENT_SECONDS_OF_A_HANG

    def send(self, command: object) -> None:
        if self.host:
            self.host.send(command)

    def open(self, source: Input, *, recording_folder: Path | None = None) -> None:
        self._before_choice = None
        self._request(commands.Open(source, self.choices, is_looping=source.is_demo), recording_folder)

    def close(self) -> None:
        self.send(commands.Close())
        self.opened, self.is_running = None, False
        self.changed.emit()

    def choose(self, **changes: object) -> None:
        """Change the choices, and remember them. What is open goes on from where it is."""
        if not self.opening:
            self._before_choice = self.choices, self.preferences.choices
        self.choices = dataclasses.replace(self.choices, **changes)  # type: ignore[arg-type]
        self.preferences.choices = dataclasses.replace(self.preferences.choices, **changes)  # type: ignore[arg-type]
        if changes.keys() == {"sounds"}:
            self.send(commands.ListenFor(self.choices.sounds))
        elif self.opening:
            self._request(dataclasses.replace(self.opening, choices=self.choices), self._recording_wish)
        elif self.opened and not (self.has_file and changes.keys() == {"device"}):
            self._reopen(None)
        self.changed.emit()

    def read_sounds_again(self) -> None:
        self._before_choice = None
        self.send(commands.ListenFor(self.choices.sounds))

    def listen_for_own_sounds(self) -> None:
        """As they are now, and for this run even if other libraries were chosen."""
        own = str(user_library_path())
        if self.choices.sounds and own not in self.choices.sounds:
            self.choices = dataclasses.replace(self.choices, sounds=(*self.choices.sounds, own))
        self.read_sounds_again()

    def restart(self) -> None:
        """Go on after a breakdown. A recording goes on too, in a new folder."""
        if self.host and self._is_hung:
            self.host.end_within(0)
        if self.opening:
            self._request(self.opening, self._recording_wish)
        elif self.opened:
            self._reopen(self._recording_wish)
        elif not self.host:
            self._start_host()

    def loop(self, is_looping: bool) -> None:
        self.is_looping = is_looping
        self.send(commands.Loop(is_looping))

    def record(self, is_recording: bool) -> None:
        self._recording_wish = None
        name = datetime.now().strftime("%Y-%m-%d %H.%M.%S")
        self.send(commands.Record(self.recordings_folder() / name if is_recording else None))

    def recordings_folder(self) -> Path:
        music = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.MusicLocation)
        return Path(self.preferences.recordings_folder or Path(music or Path.home()) / "rtsep")

    def shut_down(self) -> None:
        """End every process that the window started. It waits for a recording's files."""
        self._watchdog.stop()
        self.blockSignals(True)
        is_writing = self._has_recorded and not self._is_hung
        children = self.findChildren(Child)
        for child in children:
            child.dismiss()
        for child in children:
            child.end_within(_CLOSE_RECORDING_SECONDS if is_writing else _CLOSE_SECONDS)

    def _start_host(self) -> None:
        self.host = Child("engine_host", self)
        self.host.heard.connect(self._hear)
        self.host.drained.connect(self._show)
        self.host.ended.connect(self._lose_host)

    def _reopen(self, recording_folder: Path | None) -> None:
        assert self.source
        is_playing = self.history.frame is None or self.history.frame.is_playing
        pins_deg = tuple(self.pins_deg.values())
        request = commands.Open(self.source, self.choices, self.position_seconds, is_playing, self.is_looping, pins_deg)
        self._request(request, recording_folder)

    def _request(self, request: commands.Open, recording_folder: Path | None) -> None:
        if not self.host:
            self._start_host()
        self.opening, self._recording_wish, self._silent_seconds = request, recording_folder, 0
        self.send(request)
        self.changed.emit()

    def _hear(self, message: object) -> None:
        if self._is_hung:
            self.woke_up.emit()
        self._silent_seconds = 0
        match message:
            case news.Frame():
                was_playing = self.is_playing
                self.history.add(message, self.listening.faders.soloed)
                if was_playing != self.is_playing:
                    self.changed.emit()
                self.heard.emit(message)
                return
            case news.Opened():
                self._take_opened(message)
            case news.NotOpened(request) if request == self.opening:
                self.opening = None
                if self.is_running:
                    self._undo_choice()
            case news.LibraryRefused():
                self._undo_choice()
            case news.Closed(sentence):
                self.is_running = False
                if sentence:
                    self.broke_down.emit(sentence)
            case news.Recording(folder):
                self.recording_folder, self._has_recorded = folder, True
                self._recording_wish = folder or self._recording_wish
            case news.Devices(devices):
                self.devices = devices
        self.heard.emit(message)
        self.changed.emit()

    def _undo_choice(self) -> None:
        """Or a file that cannot be read would fail every later start too."""
        if self._before_choice:
            self.choices, self.preferences.choices = self._before_choice
            self._before_choice = None

    def _take_opened(self, opened: news.Opened) -> None:
        request = opened.request
        is_audible = self.listening.is_audible if request.source == self.source else bool(request.source.path)
        self.opened, self.is_running, self.is_looping = opened, True, request.is_looping
        self.opening = None if request == self.opening else self.opening
        self.history = History()
        self.listening.reset(is_audible=is_audible)
        if self._recording_wish and not self.opening:
            self.send(commands.Record(self._recording_wish))
        if request.source.path and not request.source.is_demo:
            recent = dict.fromkeys([str(request.source.path), *self.preferences.recent_files])
            self.preferences.recent_files = list(recent)[:MOST_RECENT_FILES]
        self.reported.emit()

    def _show(self) -> None:
        if self.history.report is not self._shown_report:
            self._shown_report = self.history.report
            self.reported.emit()
        self.advanced.emit()

    def _send_listening(self) -> None:
        self.send(commands.Hear(self.listening.faders, self.listening.is_audible))

    def _lose_host(self) -> None:
        self.host, self.is_running = None, False
        folder, self.recording_folder = self.recording_folder, None
        safe = f" The recording is safe, up to its last second, in {folder}" if folder else ""
        self.changed.emit()
        self.broke_down.emit(f"The engine has stopped unexpectedly.{safe}")

    def _watch(self) -> None:
        """It counts looks and not time, so that a sleep of the whole machine is not blamed on the engine."""
        if self.is_running and not self.opening:
            self._silent_seconds += 1
            if self._silent_seconds == _SILENT_SECONDS_OF_A_HANG:
                self.broke_down.emit("The engine does not answer.")
