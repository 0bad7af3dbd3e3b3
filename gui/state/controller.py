"""What the window knows, and everything that it can ask of the engine's process."""

import dataclasses
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PyQt6.QtCore import QObject, QStandardPaths
from PyQt6.QtGui import QGuiApplication

from rtsep.corrections.result import result_folder
from rtsep.live.devices.listing import Device
from rtsep.store.user_folders import user_library_path

from ..messages import commands, news
from ..messages.choices import Choices, Input
from ..messages.errands import Separating
from ._growth import Growth
from ._watchdog import Watchdog
from .child import Child
from .document import Document
from .history import HEARD_SECONDS, History
from .listening import Listening
from .overview import Overview
from .preferences import Preferences
from .results import SPARING_AN_ANALYSIS, Results
from .selection import Selection
from .signal import make_signal

_WAY_SECONDS, _YIELDING_FRAME_SECONDS = 0.2, 0.5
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
        self.selection = Selection()
        self.results = Results(self)
        self.keeps_files_live = False
        self.before_losing_document: Callable[[Callable[[], object]], object] = lambda go_on: go_on()
        """The window puts its question about unsaved corrections here."""
        self.opened: news.Opened | None = None
        """What is open, or was until it broke down."""
        self.is_running = False
        self.opening: commands.Open | None = None
        self.recording_folder: Path | None = None
        self.is_looping = False
        self.devices: tuple[Device, ...] = ()
        self.host: Child | None = None
        self._growth = Growth()
        self._is_held_live = False
        self._preset_cleaning_db: float | None = None
        self._recording_wish: Path | None = None
        self._before_choice: tuple[Choices, Choices] | None = None
        self._has_recorded = False
        self._shown_report: object = None
        self._way_until_seconds = self._shown_seconds = 0.0
        self.listening.changed.connect(self._send_listening)
        self.results.was_read.connect(self._show_folder)
        self.results.was_analysed.connect(self._take_analysis)
        self.results.corrected.connect(self._follow_document)
        self.results.saved.connect(self._remember_saved)
        self.results.failed.connect(self.changed)
        self._watchdog = Watchdog(lambda: self.is_running and not self.opening)
        self._watchdog.hung.connect(lambda: self.broke_down.emit("The engine does not answer."))
        self._watchdog.woke_up.connect(self.woke_up)
        self._start_host()

    @property
    def input(self) -> Input | None:
        return self.opened.request.input if self.opened else None

    @property
    def document(self) -> Document | None:
        return self.results.document

    @property
    def has_file(self) -> bool:
        return bool(self.input and self.input.path)

    @property
    def is_playing(self) -> bool:
        return self.is_running and self._means_to_play

    @property
    def is_finished(self) -> bool:
        """Whether what is seen and heard is `document`, and not the live engine."""
        return bool(self.opened and self.opened.request.is_finished)

    @property
    def can_be_analysed(self) -> bool:
        """The demo is there to show the live engine, and a pipe can be read only once."""
        return bool(self.input and self.input.path and not self.input.is_demo and self.input.path.is_file())

    @property
    def is_kept_live(self) -> bool:
        return self.keeps_files_live or self._is_held_live

    @property
    def is_mono(self) -> bool:
        """A sound server often gives a mono microphone as two channels that are the same."""
        warnings = self.history.report.warnings if self.history.report else ()
        return self.opened is not None and (len(self.opened.channels) == 1 or "identical" in warnings)

    @property
    def cleaning_db(self) -> float | None:
        """The strength of voice cleaning, as the engine has it or as the next analysis will. None for a folder."""
        if self.is_finished and not self.can_be_analysed:
            return None
        return self._preset_cleaning_db if self.choices.cleaning_db is None else self.choices.cleaning_db

    @property
    def can_be_cleaned(self) -> bool:
        return self.is_running and self.cleaning_db is not None

    @property
    def overview(self) -> Overview:
        return self.document.overview if self.document and self.is_finished else self._growth.overview()

    @property
    def position_seconds(self) -> float:
        if self.history.frame:
            return self.history.frame.position_seconds
        return self.opened.request.start_seconds if self.opened else 0.0

    @property
    def pins_deg(self) -> dict[int, float]:
        return self.history.frame.pins_deg if self.history.frame else {}

    @property
    def _means_to_play(self) -> bool:
        told = self.history.frame or (self.opened.request if self.opened else None)
        return told is None or told.is_playing

    def send(self, command: object) -> None:
        if self.host:
            self.host.send(command)

    def open(self, input: Input, *, recording_folder: Path | None = None) -> None:
        self.before_losing_document(lambda: self._open(input, recording_folder))

    def close(self) -> None:
        self.before_losing_document(self._close)

    def play_from(self, seconds: float) -> None:
        self.send(commands.Seek(seconds))
        self.send(commands.Play(True))

    def play_or_pause(self) -> None:
        """With a stretch selected, only that is played."""
        stretch = None if self.is_playing else self.selection.stretch
        self.send(commands.Play(not self.is_playing, stretch))

    def make_way(self) -> None:
        """For a moment the views are drawn less often, so that what the user is dragging keeps up."""
        self._way_until_seconds = time.monotonic() + _WAY_SECONDS

    def keep_files_live(self, is_live: bool) -> None:
        """Or go to the finished streams, as soon as there are any."""
        self.keeps_files_live, self._is_held_live = is_live, False
        if is_live and self.is_finished and self.can_be_analysed:
            self._reopen(None, is_finished=False)
        self._go_on_with_file()
        self.changed.emit()

    def analyse_again(self) -> None:
        """Finished streams stay until the new ones are there. Ask about unsaved corrections first."""
        self.keeps_files_live = self._is_held_live = False
        request = self.separating(two_pass=True)
        if self.is_finished and (earlier := self.results.analysed):
            request = dataclasses.replace(request, channels=earlier.channels, pins_deg=earlier.pins_deg)
        self.results.analyse(request, is_again=self.is_finished)
        self.changed.emit()

    def stop_analysing(self) -> None:
        self.results.stop_analysing()
        self._is_held_live = not self.is_finished
        self.changed.emit()

    def separating(self, *, two_pass: bool) -> Separating:
        assert self.opened
        return Separating(
            input=self.opened.request.input,
            choices=self.choices,
            channels=self.opened.channels,
            pins_deg=tuple(self.pins_deg.values()),
            two_pass=two_pass,
            speakers=self.preferences.speakers_in(self.input),
        )

    def choose(self, **changes: object) -> None:
        """Change the choices, and remember them. What is open goes on from where it is."""
        if self.can_be_analysed and not changes.keys() <= SPARING_AN_ANALYSIS.keys():
            self.before_losing_document(lambda: self._choose(changes))
        else:
            self._choose(changes)

    def _choose(self, changes: dict[str, object]) -> None:
        if not self.opening:
            self._before_choice = self.choices, self.preferences.choices
        self.choices = dataclasses.replace(self.choices, **changes)  # type: ignore[arg-type]
        self.preferences.choices = dataclasses.replace(self.preferences.choices, **changes)  # type: ignore[arg-type]
        if changes.keys() == {"sounds"}:
            self.send(commands.ListenFor(self.choices.sounds))
        elif changes.keys() == {"cleaning_db"} and not self.opening:
            self.send(commands.Clean(self.choices.cleaning_db or 0.0))
        elif self.is_finished and self.can_be_analysed and not changes.keys() <= SPARING_AN_ANALYSIS.keys():
            self._reopen(None, is_finished=False)
        elif self.opening:
            self._request(dataclasses.replace(self.opening, choices=self.choices), self._recording_wish)
        elif self.opened and not (self.has_file and changes.keys() == {"device"}):
            self._reopen(None, is_finished=self.is_finished)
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
        if self.host and self._watchdog.is_hung:
            self.host.end_within(0)
        if self.opening:
            self._request(self.opening, self._recording_wish)
        elif self.opened:
            self._reopen(self._recording_wish, is_finished=self.is_finished)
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
        self.results.blockSignals(True)
        is_saving = bool(self.document and self.document.is_saving)
        is_writing = is_saving or (self._has_recorded and not self._watchdog.is_hung)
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

    def _open(self, input: Input, recording_folder: Path | None) -> None:
        self._before_choice = None
        self.results.stop_reading()
        if input.path and (folder := result_folder(input.path)):
            self.results.read(folder)
            self.changed.emit()
        else:
            self._request(commands.Open(input, self.choices, is_looping=input.is_demo), recording_folder)

    def _close(self) -> None:
        self.send(commands.Close())
        self.opened, self.is_running = None, False
        self.results.stop_reading()
        self.results.drop()
        self.changed.emit()

    def _reopen(self, recording_folder: Path | None, *, is_finished: bool) -> None:
        assert self.input
        transport = self.position_seconds, self._means_to_play, self.is_looping
        request = commands.Open(self.input, self.choices, *transport, tuple(self.pins_deg.values()), is_finished)
        if is_finished and not self.is_finished:
            self._show_document(request)
        else:
            self._request(request, recording_folder)

    def _show_folder(self) -> None:
        assert self.document
        folder = self.document.recording or self.document.state.result.folder
        self.preferences.remember(folder)
        self._show_document(commands.Open(Input(folder), self.choices, is_playing=False, is_finished=True))

    def _go_on_with_file(self) -> None:
        """Toward its finished streams, unless it is wanted live."""
        if self.is_finished or self.is_kept_live or self.opening or not self.can_be_analysed:
            return
        if self.document:
            self._reopen(None, is_finished=True)
        elif not self.results.is_analysing:
            self.results.analyse(self.separating(two_pass=True))

    def _take_analysis(self) -> None:
        """It does not break off a recording, a dialog, or work with pins."""
        if self.opened and self.is_finished:
            transport = self.position_seconds, self._means_to_play, self.is_looping
            self._show_document(commands.Open(self.opened.request.input, self.choices, *transport, is_finished=True))
            return
        has_new_pins = self.results.analysed and self.results.analysed.pins_deg != tuple(self.pins_deg.values())
        self._is_held_live = any((has_new_pins, self.recording_folder, QGuiApplication.modalWindow()))
        self._go_on_with_file()
        self.changed.emit()

    def _show_document(self, request: commands.Open) -> None:
        """At once. Its sound follows when the other process is ready."""
        assert self.document
        self.send(commands.Close())
        self.is_running = False
        self._start_afresh(news.opened_result(request, self.document.shown.result, None))
        events = self.document.overview.events
        self.history.heard_labels = {event.label for event in events if event.end - event.start >= HEARD_SECONDS}
        self._request(request, None)
        self.reported.emit()

    def _follow_document(self) -> None:
        assert self.document
        if self.is_finished:
            self.send(commands.Show(self.document.shown, self.document.is_saving))
            self.listening.keep_only(self.document.shown.ids)
            self.selection.keep_what_is_left(self.overview)
        self.changed.emit()

    def _request(self, request: commands.Open, recording_folder: Path | None) -> None:
        if not self.host:
            self._start_host()
        self.opening, self._recording_wish = request, recording_folder
        self._watchdog.reset()
        if request.is_finished and self.document:
            self.send(commands.Show(self.document.shown, self.document.is_saving))
        self.send(request)
        self.changed.emit()

    def _hear(self, message: object) -> None:
        self._watchdog.hear()
        match message:
            case news.Frame() if not self.is_running:
                return
            case news.Opened(request=request) if request != self.opening and (request.is_finished or self.is_finished):
                return  # the user has gone on to something else
            case news.Frame():
                was_playing = self.is_playing
                self.history.add(message, self.listening.faders.soloed)
                if not self.is_finished:
                    self._growth.add(message)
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
            case news.Known(taught_labels):
                self.history.taught_labels = taught_labels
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
        self.opening = None if request == self.opening else self.opening
        self.is_running = True
        if request.is_finished:
            self.opened = opened
            self._send_listening()
            return
        self._preset_cleaning_db = opened.cleaning_db
        if request.input != self.input:
            self._is_held_live = False
        if not self.results.is_of(request.input, request.choices):
            self.results.drop()
        self._start_afresh(opened)
        if self._recording_wish and not self.opening:
            self.send(commands.Record(self._recording_wish))
        if request.input.path and not request.input.is_demo:
            self.preferences.remember(request.input.path)
        self.reported.emit()
        self._go_on_with_file()

    def _start_afresh(self, opened: news.Opened) -> None:
        request = opened.request
        is_audible = self.listening.is_audible if request.input == self.input else bool(request.input.path)
        self.opened, self.is_looping = opened, request.is_looping
        self.history, self._growth = History(), Growth(opened.duration_seconds)
        self.listening.reset(is_audible=is_audible)
        self.selection.choose(None)

    def _remember_saved(self) -> None:
        assert self.document
        self.preferences.remember(self.document.state.result.folder)

    def _show(self) -> None:
        now_seconds = time.monotonic()
        is_yielding = now_seconds < min(self._way_until_seconds, self._shown_seconds + _YIELDING_FRAME_SECONDS)
        if is_yielding or (self.is_finished and self.history.is_at_rest):
            return
        self._shown_seconds = now_seconds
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
