"""A finished result that is open: its corrections, their undoing, and their saving."""

import dataclasses
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import filelock
from PyQt6.QtCore import QObject

from rtsep.corrections.corrected import Corrected, Correction, Transcribed
from rtsep.corrections.result import Result
from rtsep.errors import InputError
from rtsep.results.transcript import Transcript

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

    def __init__(self, owner: QObject, result: Result, recording: Path | None = None) -> None:
        """`recording` is given for an analysis in the cache, which has no folder of the user's until it is saved."""
        super().__init__()
        self.recording = recording
        self.saved_share: float | None = None
        """How far saving has come, while it goes on."""
        self.sentences: Sequence[str] = ()
        """What the last saving kept or moved aside."""
        self._owner = owner
        self._done_count = 0
        self._transcribed_count: int | None = None
        """While a transcript is being made, how many corrections it has heard."""
        self._lock = filelock.FileLock(lock_of(result.folder), timeout=0) if recording else None
        with suppress(OSError, NotImplementedError):  # another window holds it, which does as well
            if self._lock:
                self._lock.acquire()
        self._start_from(result)
        note = kept_unsaved(result)
        self._add_what_fits(note.corrections if note else ())
        self.restored_count = self._done_count
        """How many corrections came back from a window that ended before they were saved."""
        self.refused_count = len(note.corrections) - self._done_count if note else 0
        self.has_changed_since = note is not None and note.digest != result.digest
        """If so they come back undone, since they may no longer mean what they did."""
        self._done_count = 0 if self.has_changed_since else self._done_count
        self._draw()

    @property
    def is_cached(self) -> bool:
        return self.recording is not None

    @property
    def awaits_transcript(self) -> bool:
        return self._transcribed_count is not None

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
        """None too where a transcript is being made from it."""
        return self._corrections[self._done_count - 1] if self._done_count > (self._transcribed_count or 0) else None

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
        self._go_to(self._done_count - (self.last_done is not None))

    def redo(self) -> None:
        self._go_to(min(len(self._corrections), self._done_count + 1))

    def undo_all(self) -> None:
        self._go_to(self._transcribed_count or 0)

    def redo_all(self) -> None:
        self._go_to(len(self._corrections))

    def discard(self) -> None:
        """Corrections to a folder that has changed could not be saved, so they are offered when it is opened again."""
        done = self._corrections[: self._done_count]
        self.undo_all()
        try:
            self.state.result.check_unchanged()
        except (InputError, OSError):
            keep_unsaved(self.state.result, self.recording, done)

    def take_over(self, corrections: Iterable[Correction]) -> None:
        self._add_what_fits(corrections)
        self._go_to(self._done_count)

    def await_transcript(self) -> None:
        self._transcribed_count = self._done_count
        self.corrected.emit()

    def take_transcript(self, transcript: Transcript | None) -> None:
        """None if there will be none. Its words follow the sound that was moved while it was being made."""
        heard, self._transcribed_count = self._states[self._transcribed_count or 0], None
        if transcript:
            words = list(transcript.words)
            for move in self.state.moves[len(heard.moves) :]:
                for index, word in enumerate(words):
                    if word.stream == move.stream_id and move.touches(word.middle, word.middle):
                        words[index] = dataclasses.replace(word, stream=move.into_id)
            self.correct(Transcribed(transcript.with_words(words)))
        else:
            self.corrected.emit()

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

    def _add_what_fits(self, corrections: Iterable[Correction]) -> None:
        for correction in corrections:
            with suppress(InputError):
                self._add(correction)

    def _go_to(self, done_count: int) -> None:
        if not self.is_saving:
            self._done_count = done_count
            keep_unsaved(self.state.result, self.recording, self._corrections[:done_count])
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
        self.saved_share = progress.done / (progress.total or 1)
        self.progressed.emit()

    def _take_saved(self, saved: tuple[Result, Sequence[str]]) -> None:
        result, self.sentences = saved
        keep_unsaved(self.state.result, None, ())
        self.close()
        self.saved_share = self.recording = None
        self._start_from(result)
        self._go_to(0)
        self.saved.emit()

    def _take_failure(self, sentence: str) -> None:
        self.saved_share = None
        self.corrected.emit()
        self.not_saved.emit(f"nothing was saved: {sentence}")
