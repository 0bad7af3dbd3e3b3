"""Decides what the banner says."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QTimer, QUrl
from PyQt6.QtGui import QDesktopServices

from ..messages import news
from ..state.controller import Controller
from ._banner import Banner, Offer

_PATIENCE_MS = 6000
_HEADPHONES = "Put on headphones first: rtsep cancels no echo, so a loudspeaker near the microphones will howl."


def show_folder(folder: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder.absolute())))


class Announcer:
    def __init__(self, controller: Controller, banner: Banner) -> None:
        self._controller, self._banner = controller, banner
        self._patience = QTimer(banner)
        self._patience.setSingleShot(True)
        self._patience.timeout.connect(lambda: banner.note("Starting. The first run compiles for about a minute."))
        self._awaited: object = None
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

    def _wait_for_opening(self) -> None:
        if self._controller.opening is not self._awaited:
            self._awaited = self._controller.opening
            self._patience.stop()
            if self._awaited:
                self._banner.dismiss()
                self._patience.start(_PATIENCE_MS)

    def _hear(self, message: object) -> None:
        match message:
            case news.Opened():
                self._banner.dismiss()
            case news.NotOpened(request, text):
                again = Offer("Try again", partial(self._controller.open, request.source))
                self._banner.error(text, None if request.source.path else again)
            case news.LibraryRefused(text):
                self._banner.error(text)
            case news.Notice(text, is_error):
                (self._banner.error if is_error else self._banner.note)(text)
            case news.Saved(folder):
                self._banner.note(
                    f"The recording is saved in {folder}", Offer("Show folder", partial(show_folder, folder))
                )
