"""Saves a finished result, and asks before anything unsaved is dropped."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, Qt, QTimer
from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QMessageBox, QWidget

from rtsep.text.wording import printable, shortened

from ..dialogs.save import SaveDialog
from ..state.controller import Controller
from ..state.document import Document
from ..state.transcription import Transcription
from ..widgets.actions import make_action
from ..widgets.banner import Banner

_Button = QMessageBox.StandardButton
_MOVES_QUESTION = (
    "A new analysis keeps your names and words, but not what you have merged or given to others. Save this one first?"
)


class Saver(QObject):
    def __init__(self, controller: Controller, transcription: Transcription, banner: Banner, window: QWidget) -> None:
        super().__init__()
        self._controller, self._transcription, self._banner, self._window = controller, transcription, banner, window
        self._put_off: Callable[[], object] | None = None
        self._after_saving: Callable[[], object] | None = None
        self.save = make_action(
            window, "&Save", QKeySequence.StandardKey.Save, "Save the result, with its corrections", short="Save"
        )
        self.save_as = make_action(window, "Save &As…", "Ctrl+Shift+S")
        self.save.triggered.connect(lambda: self._save())
        self.save_as.triggered.connect(lambda: self._ask_for_folder())
        controller.changed.connect(self._refresh)
        controller.results.saved.connect(self._go_on)
        controller.results.failed.connect(self._stay)
        transcription.changed.connect(self._save_put_off)
        self._refresh()

    @property
    def has_unsaved(self) -> bool:
        document = self._controller.document
        return document is not None and (document.is_modified or document.is_saving or document.awaits_transcript)

    def ask_about_unsaved(self, go_on: Callable[[], object]) -> None:
        """Call `go_on` once nothing can be lost, or never, if the user cancels or saving fails."""
        self._ask(go_on, self._ask_to_save)

    def ask_about_moved_sound(self, go_on: Callable[[], object]) -> None:
        """Before a new analysis, which takes over names and words, and nothing else."""
        self._ask(go_on, self._ask_to_save_moves)

    def _ask(self, go_on: Callable[[], object], question: Callable[[Callable[[], object]], None]) -> None:
        def stop_transcribing() -> None:
            self._put_off = None
            self._transcription.cancel()
            self._ask(go_on, question)

        self._controller.results.settling.emit()
        if not self.has_unsaved:
            go_on()
        elif self._document.is_saving:
            self._after_saving = go_on
        elif self._document.awaits_transcript:
            self._open_box("The transcript is not finished. Stop making it?", {_Button.Yes: stop_transcribing})
        else:
            question(go_on)

    def _ask_to_save(self, go_on: Callable[[], object]) -> None:
        def discard() -> None:
            self._document.discard()
            go_on()

        name = shortened(printable(self._document.state.result.title), 60)
        self._open_box(
            f"Save your work on “{name}”?", {_Button.Save: partial(self._save, go_on), _Button.Discard: discard}
        )

    def _ask_to_save_moves(self, go_on: Callable[[], object]) -> None:
        if self._document.state.moves:
            self._open_box(_MOVES_QUESTION, {_Button.Save: partial(self._save, go_on), _Button.No: go_on})
        else:
            go_on()

    def _open_box(self, question: str, answers: Mapping[QMessageBox.StandardButton, Callable[[], object]]) -> None:
        """The first answer is the default, and Cancel is added."""
        box = QMessageBox(QMessageBox.Icon.Warning, "Unsaved", question, _Button.Cancel, self._window)
        for button in answers:
            box.addButton(button)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setDefaultButton(next(iter(answers)))
        box.finished.connect(lambda _: answers.get(box.standardButton(box.clickedButton()), lambda: None)())
        box.open()

    @property
    def _document(self) -> Document:
        assert self._controller.document
        return self._controller.document

    def _refresh(self) -> None:
        can_save = self._controller.document is not None and not self._document.is_saving
        can_save = can_save and not self._controller.results.is_analysing
        self.save.setEnabled(can_save and (self._document.is_modified or self._document.is_cached))
        self.save_as.setEnabled(can_save)

    def _save(self, go_on: Callable[[], object] | None = None) -> None:
        if self._document.is_cached:
            self._ask_for_folder(go_on)
        else:
            self._save_in(go_on, None)

    def _ask_for_folder(self, go_on: Callable[[], object] | None = None) -> None:
        SaveDialog(self._controller, self._window, partial(self._save_in, go_on)).open()

    def _save_in(self, go_on: Callable[[], object] | None, folder: Path | None) -> None:
        self._controller.results.settling.emit()
        if self._document.awaits_transcript:  # saving replaces the files that it is made from
            self._put_off = partial(self._save_in, go_on, folder)
            self._banner.note("It will be saved as soon as the transcript is finished.")
        else:
            self._controller.results.stop_analysing()
            self._after_saving = go_on
            self._document.save(folder)

    def _save_put_off(self) -> None:
        if self._put_off and not self._transcription.is_running:
            put_off, self._put_off = self._put_off, None
            put_off()

    def _go_on(self) -> None:
        go_on, self._after_saving = self._after_saving, None
        if go_on:
            QTimer.singleShot(0, go_on)

    def _stay(self) -> None:
        self._after_saving = None
