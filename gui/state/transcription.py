"""A transcript that is being made. It ends as a correction of the document, so it can be undone and saved like one."""

from typing import NamedTuple

from PyQt6.QtCore import QObject

from rtsep.results.transcript import Transcript

from ..messages.choices import Input
from ..messages.news import Progress
from .child import Task
from .controller import Controller
from .document import Document
from .pace import Pace
from .signal import make_signal


class _Wish(NamedTuple):
    input: Input | None
    model: str
    language: str | None


class Transcription(QObject):
    changed = make_signal()
    """It is wanted, or has begun, or has ended in any way."""
    progressed = make_signal()
    failed = make_signal(str)

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.pace = Pace()
        self._wish: _Wish | None = None
        self._running: tuple[Task, Document] | None = None
        self._is_fetching = False
        controller.changed.connect(self._go_on)

    @property
    def is_wanted(self) -> bool:
        return self._wish is not None

    @property
    def is_running(self) -> bool:
        return self._running is not None

    def words(self) -> str:
        if not self._running:
            return "Waiting for the analysis"
        return ("Downloading the model" if self._is_fetching else "Transcribing") + self.pace.words()

    def start(self, model: str, language: str | None) -> None:
        """At once, or else as soon as the open file is analysed."""
        self._wish, self.pace, self._is_fetching = _Wish(self._controller.input, model, language), Pace(), False
        self._controller.keep_files_live(False)
        self.changed.emit()

    def cancel(self) -> None:
        running, self._running, self._wish = self._running, None, None
        if running:
            running[0].dismiss()
            running[1].take_transcript(None)
        self.changed.emit()

    def _go_on(self) -> None:
        controller, document = self._controller, self._controller.document
        if not self._wish:
            return
        is_replaced = self._running is not None and self._running[1] is not document
        if controller.input != self._wish.input or is_replaced or not (document or controller.results.is_analysing):
            self.cancel()
        elif document and not self._running and not document.is_saving and not controller.results.is_analysing:
            task = Task(controller, "transcribe", document.shown, self._wish.model, self._wish.language)
            task.progressed.connect(self._follow)
            task.done.connect(self._take)
            task.failed.connect(self._fail)
            self._running = task, document
            document.await_transcript()
            self.changed.emit()

    def _follow(self, progress: Progress) -> None:
        if progress.is_download != self._is_fetching:
            self.pace, self._is_fetching = Pace(), progress.is_download
        self.pace.follow(progress)
        self.progressed.emit()

    def _take(self, transcript: Transcript) -> None:
        assert self._running
        self._controller.results.settling.emit()
        document, self._running, self._wish = self._running[1], None, None
        document.take_transcript(transcript)
        self.changed.emit()

    def _fail(self, sentence: str) -> None:
        self.cancel()
        self.failed.emit(f"nothing was transcribed: {sentence}")
