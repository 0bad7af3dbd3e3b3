"""Decides what the banner says."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtCore import QTimer

from rtsep.text.wording import counted

from ..dialogs.dialog import show_folder
from ..messages import news
from ..messages.choices import Input
from ..state.controller import Controller
from ..widgets.banner import Banner, Offer
from ..widgets.text import sentence

_PATIENCE_MS = 6000
_COMPILING = "Starting. The first run compiles for up to a minute."
_HEADPHONES = "Put on headphones first: rtsep cancels no echo, so a loudspeaker near the microphones will howl."
_MONO_MEANS = "so there are no directions, and people who talk share one stream."
_MONO_MICROPHONE = (
    f"This microphone is mono, as most laptops' own are, {_MONO_MEANS} To tell them apart, plug in a stereo USB "
    "microphone, a stereo recorder or an interface with two microphones, and choose it under Setup, Input Device."
)
_MONO_FILE = (
    f"This recording is mono, {_MONO_MEANS} To tell them apart, record with a stereo USB microphone, "
    "a stereo recorder or a phone that is set to stereo."
)


class Announcer:
    def __init__(self, controller: Controller, banner: Banner, analyse_again: Callable[[], object]) -> None:
        self._controller, self._banner, self._analyse_again = controller, banner, analyse_again
        self._patience = QTimer(banner)
        self._patience.setSingleShot(True)
        self._patience.timeout.connect(lambda: banner.note(_COMPILING))
        self._awaited: object = None
        self._told_mono: Input | None = None
        self._cleaning_db = controller.choices.cleaning_db
        controller.changed.connect(self._offer_new_cleaning)
        controller.results.failed.connect(banner.error)
        controller.results.was_read.connect(self._tell_restored)
        controller.results.was_analysed.connect(self._tell_analysed)
        controller.results.saved.connect(self._tell_saved)
        controller.heard.connect(self._hear)
        controller.changed.connect(self._wait_for_opening)
        controller.broke_down.connect(lambda text: banner.error(text, Offer("Restart", controller.restart)))
        controller.woke_up.connect(banner.dismiss)
        controller.listening.wanted.connect(self.make_audible)

    def make_audible(self) -> None:
        """The microphone is played only once the user has been warned."""
        controller = self._controller
        if controller.listening.is_audible:
            return
        if controller.has_file or controller.preferences.has_headphones:
            controller.listening.set_audible(True)
        elif controller.opened and controller.opened.output_name:
            controller.listening.set_audible(False)
            self._banner.ask(_HEADPHONES, Offer("Listen", self._trust_headphones))

    def _trust_headphones(self) -> None:
        self._controller.preferences.has_headphones = True
        self.make_audible()

    def _tell_analysed(self) -> None:
        controller = self._controller
        if controller.is_finished:
            if controller.results.carried_count:
                self._banner.note("The recording is analysed again. Names and words have followed their voices.")
            self._tell_restored()
        elif not controller.keeps_files_live:
            self._banner.ask("The whole file is analysed.", Offer("Show it", self._show_analysis))

    def _show_analysis(self) -> None:
        """The finished streams cannot be recorded."""
        if self._controller.recording_folder:
            self._controller.record(False)
        self._controller.keep_files_live(False)
        self._tell_restored()

    def _offer_new_cleaning(self) -> None:
        controller = self._controller
        before_db, self._cleaning_db = self._cleaning_db, controller.choices.cleaning_db
        if self._cleaning_db != before_db and controller.results.analysed and not controller.is_kept_live:
            text = "The finished streams get this cleaning when the file is analysed again."
            self._banner.ask(text, Offer("Analyse again", self._analyse_again))

    def _tell_restored(self) -> None:
        """And what was wrong with the folder."""
        if not (document := self._controller.document):
            return
        sentences, offer = [_full(each) for each in document.state.result.warnings], None
        corrections = counted(document.restored_count, "unsaved correction")
        if document.restored_count and document.has_changed_since:
            sentences.append(f"This folder has changed since you made {corrections} to it.")
            offer = Offer("Apply anyway", document.redo_all)
        elif document.restored_count:
            sentences.append(f"Restored {corrections} from last time.")
            offer = Offer("Undo all", document.undo_all)
        if document.refused_count:
            sentences.append(f"{counted(document.refused_count, 'unsaved correction')} can no longer be made.")
        if sentences:
            self._banner.ask(" ".join(sentences), offer)

    def _tell_saved(self) -> None:
        """What was kept or moved aside stays on show."""
        document = self._controller.document
        assert document
        folder = document.state.result.folder
        text = " ".join([*map(_full, document.sentences), f"Saved in {folder}"])
        self._banner.dismiss()
        tell = self._banner.ask if document.sentences else self._banner.note
        tell(text, Offer("Show folder", partial(show_folder, folder)))

    def _tell_mono(self) -> None:
        """Not while a file is analysed, which tells its voices apart."""
        controller = self._controller
        is_mono = controller.is_mono and not controller.is_finished and not controller.results.is_analysing
        if is_mono and self._told_mono != controller.input and not self._banner.isVisible():
            self._told_mono = controller.input
            self._banner.ask(_MONO_FILE if controller.has_file else _MONO_MICROPHONE, None)

    def _wait_for_opening(self) -> None:
        if self._controller.opening is not self._awaited:
            self._awaited = self._controller.opening
            self._patience.stop()
            if self._awaited:
                self._told_mono = None if self._banner.says(_MONO_FILE) else self._told_mono
                self._banner.dismiss()
                self._patience.start(_PATIENCE_MS)

    def _hear(self, message: object) -> None:
        match message:
            case news.Frame():
                self._tell_mono()
            case news.Opened(request=request) if not request.is_finished or self._banner.says(_COMPILING):
                self._banner.dismiss()
            case news.NotOpened(request, text):
                again = Offer("Try again", partial(self._controller.open, request.input))
                self._banner.error(text, None if request.input.path else again)
            case news.LibraryRefused(text):
                self._banner.error(text)
            case news.Notice(text, is_error):
                (self._banner.error if is_error else self._banner.note)(text)
            case news.Saved(folder):
                opening = Offer("Open it", partial(self._controller.open, Input(folder.absolute())))
                self._banner.note(f"The recording is saved in {folder}", opening)


def _full(clause: str) -> str:
    return f"{sentence(clause).removesuffix('.')}."
