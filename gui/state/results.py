"""The finished result that the window holds, and the one on its way: a file's analysis, or a folder being read."""

import dataclasses
import threading
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject

from rtsep.corrections.result import Result, read_result
from rtsep.errors import sentence_for

from ..messages.choices import Choices, Input
from ..messages.errands import Separating
from ..messages.news import Progress
from ._carrying import carried_over
from ._unsaved import unsaved_analysis_of
from .child import Task
from .document import Document
from .pace import Pace
from .signal import make_signal

SPARING_AN_ANALYSIS: dict[str, Any] = dict.fromkeys(("device", "output_device", "sounds", "cleaning_db"))
"""The choices that can change without a file being analysed anew."""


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
    settling = make_signal()
    """`document` is about to be saved, left or changed: whatever is being typed must go into it now."""
    _came = make_signal(object, object, object)
    """From a reading thread: the thread, a result or a sentence, and the `Document`'s recording."""

    def __init__(self, owner: QObject) -> None:
        super().__init__()
        self.document: Document | None = None
        """The open folder, or the open file's analysis. It is kept while the file is heard live again."""
        self.analysed: Separating | None = None
        """What the analysis is of."""
        self.pace = Pace()
        self.carried_count = 0
        """How many names and transcripts the analysis took over from the one before."""
        self._owner = owner
        self._reading: threading.Thread | None = None
        self._analysis: Task | None = None
        self._next: Separating | None = None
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

    def analyse(self, request: Separating, *, is_again: bool = False) -> None:
        """With `is_again` the document stays until the analysis is done, which takes over its names and words."""
        assert request.input.path
        if is_again:
            self.stop_analysing()
        else:
            self.drop()
        unsaved = None if is_again else unsaved_analysis_of(request.input.path)
        self._next, self._analysis = request, Task(self._owner, "analyse", request, unsaved)
        self.analysed = self.analysed if self.document else request
        self._analysis.progressed.connect(self._follow)
        self._analysis.done.connect(self._take_analysed)
        self._analysis.failed.connect(self._fail_to_analyse)

    def stop_analysing(self) -> None:
        if self._analysis:
            self._analysis.dismiss()
        self._analysis, self.pace = None, Pace()
        self.analysed = self.analysed if self.document else None

    def drop(self) -> None:
        if self.document:
            self.document.close()
            self.document.blockSignals(True)
        self.document = None
        self.stop_analysing()

    def _follow(self, progress: Progress) -> None:
        self.pace.follow(progress)
        self.progressed.emit()

    def _read(self, folder: Path) -> None:
        try:
            unsaved = unsaved_analysis_of(folder)
            self._came.emit(threading.current_thread(), read_result(unsaved or folder), unsaved and folder)
        except Exception as error:
            self._came.emit(threading.current_thread(), sentence_for(error), None)

    def _take_read(self, thread: threading.Thread, result: Result | str, recording: Path | None) -> None:
        if thread is not self._reading:
            return
        self._reading = None
        if isinstance(result, str):
            self.failed.emit(result)
            return
        self.drop()
        self._hold(Document(self._owner, result, recording))
        self.was_read.emit()

    def _take_analysed(self, result: Result) -> None:
        assert self._next
        earlier, self._analysis = self.document and self.document.shown, None
        if self.document:
            self.document.blockSignals(True)
            self.document.undo_all()
        self.drop()
        self.analysed, document = self._next, Document(self._owner, result, self._next.input.path)
        carried = carried_over(earlier, document.shown) if earlier else []
        if carried:
            document.take_over(carried)
        self.carried_count = len(carried)
        self._hold(document)
        self.was_analysed.emit()

    def _hold(self, document: Document) -> None:
        self.document = document
        document.corrected.connect(self.corrected)
        document.progressed.connect(self.progressed)
        document.saved.connect(self.saved)
        document.not_saved.connect(self.failed)

    def _fail_to_analyse(self, sentence: str) -> None:
        self.stop_analysing()
        outcome = "stays as it is" if self.document else "goes on live"
        self.failed.emit(f"the recording cannot be analysed, so it {outcome}: {sentence}")
