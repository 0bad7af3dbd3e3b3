"""A finished result that is open: its corrections, their undoing, and their saving."""

from contextlib import suppress
from pathlib import Path

import filelock
from PyQt6.QtCore import QObject

from rtsep.corrections.corrected import Corrected, Correction
from rtsep.corrections.result import Result
from rtsep.errors import InputError

from ..messages.errands import lock_of
from ..messages.news import Progress
from ._unsaved import keep_unsaved, kept_unsaved
from .child import Task
from .overview import Overview
from .signal import make_signal


class Document(QObject):
    corrected = make_signal()
    """`overview` or `is_saving` has changed."""
    progressed = make_signal()
    saved = make_signal()
    not_saved = make_signal(str)

    def __init__(self, owner: QObject, result: Result, *, is_cached: bool) -> None:
        """`is_cached` is for a file's analysis, which has no folder of the user's until it is saved."""
        super().__init__()
        self.is_cached = is_cached
        self.saved_share: float | None = None
        """How far saving has come, while it goes on."""
        self._owner = owner
        self._lock = filelock.FileLock(lock_of(result.folder), timeout=0) if is_cached else None
        with suppress(OSError, NotImplementedError):  # another window holds it, which does as well
            if self._lock:
                self._lock.acquire()
        self._start_from(result)
        with suppress(InputError):
            for correction in kept_unsaved(result):
                self._add(correction)
        self.restored_count = self._done_count
        """How many corrections came back from a window that ended before it could ask about them."""
        self._draw()

    @property
    def state(self) -> Corrected:
        return self._states[self._done_count]

    @property
    def is_modified(self) -> bool:
        return self._done_count > 0

    @property
    def is_saving(self) -> bool:
        return self.saved_share is not None

    @property
    def last_done(self) -> Correction | None:
        return self._corrections[self._done_count - 1] if self._done_count else None

    @property
    def last_undone(self) -> Correction | None:
        return self._corrections[self._done_count] if self._done_count < len(self._corrections) else None

    def correct(self, correction: Correction) -> None:
        """Raises `InputError` if it makes no sense."""
        if self.is_saving:
            raise InputError("wait until the result is saved")
        self._add(correction)
        self._go_to(self._done_count)

    def undo(self) -> None:
        self._go_to(max(0, self._done_count - 1))

    def redo(self) -> None:
        self._go_to(min(len(self._corrections), self._done_count + 1))

    def undo_all(self) -> None:
        self._go_to(0)

    def save(self, folder: Path | None = None) -> None:
        """In its own folder, or else in another, which is its own from then on."""
        task = Task(self._owner, "save", self.state, folder or self.state.result.folder)
        task.progressed.connect(self._follow)
        task.done.connect(self._take_saved)
        task.failed.connect(self._take_failure)
        self.saved_share = 0.0
        self.corrected.emit()

    def close(self) -> None:
        if self._lock:
            self._lock.release()

    def _start_from(self, result: Result) -> None:
        self._states = [Corrected.of(result)]
        self._corrections: list[Correction] = []
        self._done_count = 0

    def _add(self, correction: Correction) -> None:
        self._states[self._done_count + 1 :] = [self.state.after(correction)]
        self._corrections[self._done_count :] = [correction]
        self._done_count += 1

    def _go_to(self, done_count: int) -> None:
        if not self.is_saving:
            self._done_count = done_count
            keep_unsaved(self.state.result, self._corrections[:done_count])
            self._draw()
            self.corrected.emit()

    def _draw(self) -> None:
        self.shown = self.state.by_source()
        self.overview = Overview(
            end_seconds=self.shown.result.duration_seconds,
            streams=self.shown.streams,
            powers=self.shown.powers(),
            events=self.shown.scene.events,
            corrected=self.shown,
        )

    def _follow(self, progress: Progress) -> None:
        self.saved_share = progress.done_seconds / (progress.total_seconds or 1)
        self.progressed.emit()

    def _take_saved(self, result: Result) -> None:
        keep_unsaved(self.state.result, ())
        self.close()
        self.saved_share, self.is_cached = None, False
        self._start_from(result)
        self._go_to(0)
        self.saved.emit()

    def _take_failure(self, sentence: str) -> None:
        self.saved_share = None
        self.corrected.emit()
        self.not_saved.emit(f"nothing was saved: {sentence}")
