"""The finished result that the window holds, and the one on its way: a file's analysis, or a folder being read."""

import dataclasses
import threading
import time
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject

from rtsep.corrections.result import Result, read_result
from rtsep.errors import sentence_for

from ..messages.choices import Choices, Input
from ..messages.errands import Separating
from ..messages.news import Progress
from .child import Task
from .document import Document
from .signal import make_signal

SPARING_AN_ANALYSIS: dict[str, Any] = dict.fromkeys(("device", "output_device", "sounds", "cleaning_db"))
"""The choices that can change without a file being analysed anew."""
_SURE_SECONDS = 5.0


class Results(QObject):
    was_read = make_signal()
    was_analysed = make_signal()
    """Either way, `document` is new."""
    failed = make_signal(str)
    progressed = make_signal()
    """The analysis, or the saving of `document`, has moved on."""
    corrected = make_signal()
    saved = make_signal()
    """These two are the `document`'s."""
    _came = make_signal(object, object)
    """From a reading thread: the thread, and a result or a sentence."""

    def __init__(self, owner: QObject) -> None:
        super().__init__()
        self.document: Document | None = None
        """The open folder, or the open file's analysis. It is kept while the file is heard live again."""
        self.analysed: Separating | None = None
        """What the analysis is of."""
        self.analysed_share: float | None = None
        self.left_seconds: float | None = None
        self._owner = owner
        self._reading: threading.Thread | None = None
        self._analysis: Task | None = None
        self._first_progress: tuple[float, float] | None = None
        self._came.connect(self._take_read)

    @property
    def is_reading(self) -> bool:
        return self._reading is not None

    @property
    def is_analysing(self) -> bool:
        return self._analysis is not None

    def is_of(self, input: Input, choices: Choices) -> bool:
        """Whether the analysis is still good for a file."""
        if self.analysed is None or self.analysed.input != input:
            return False
        then, now = (dataclasses.replace(each, **SPARING_AN_ANALYSIS) for each in (self.analysed.choices, choices))
        return then == now

    def read(self, folder: Path) -> None:
        """What is held stays, until the folder has proved usable. A process would take longer to start than this."""
        self._reading = threading.Thread(target=self._read, args=(folder,), name="rtsep-result", daemon=True)
        self._reading.start()

    def stop_reading(self) -> None:
        self._reading = None

    def analyse(self, request: Separating) -> None:
        self.drop()
        self.analysed, self._analysis = request, Task(self._owner, "analyse", request)
        self._analysis.progressed.connect(self._follow)
        self._analysis.done.connect(self._take_analysed)
        self._analysis.failed.connect(self._fail_to_analyse)

    def drop(self) -> None:
        if self._analysis:
            self._analysis.dismiss()
        if self.document:
            self.document.close()
            self.document.blockSignals(True)
        self.document = self.analysed = self._analysis = None
        self.analysed_share = self.left_seconds = self._first_progress = None

    def _follow(self, progress: Progress) -> None:
        if progress.total_seconds:
            share, now_seconds = progress.done_seconds / progress.total_seconds, time.monotonic()
            first_share, first_seconds = self._first_progress = self._first_progress or (share, now_seconds)
            if now_seconds - first_seconds > _SURE_SECONDS and share > first_share:
                self.left_seconds = (1 - share) * (now_seconds - first_seconds) / (share - first_share)
            self.analysed_share = share
            self.progressed.emit()

    def _read(self, folder: Path) -> None:
        try:
            self._came.emit(threading.current_thread(), read_result(folder))
        except Exception as error:
            self._came.emit(threading.current_thread(), sentence_for(error))

    def _take_read(self, thread: threading.Thread, result: Result | str) -> None:
        if thread is not self._reading:
            return
        self._reading = None
        if isinstance(result, str):
            self.failed.emit(result)
            return
        self.drop()
        self._hold(Document(self._owner, result, is_cached=False))
        self.was_read.emit()

    def _take_analysed(self, result: Result) -> None:
        self._analysis = None
        self._hold(Document(self._owner, result, is_cached=True))
        self.was_analysed.emit()

    def _hold(self, document: Document) -> None:
        self.document = document
        document.corrected.connect(self.corrected)
        document.progressed.connect(self.progressed)
        document.saved.connect(self.saved)
        document.not_saved.connect(self.failed)

    def _fail_to_analyse(self, sentence: str) -> None:
        self.drop()
        self.failed.emit(f"the file cannot be analysed, so it goes on live: {sentence}")
