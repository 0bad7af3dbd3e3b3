"""Saves a finished result, and asks before anything unsaved is dropped."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QObject, Qt, QTimer
from PyQt6.QtGui import QKeySequence
from PyQt6.QtWidgets import QMessageBox, QWidget

from rtsep.text.wording import printable, shortened

from ..dialogs.save import SaveDialog
from ..state.controller import Controller
from ..state.document import Document
from ..widgets.actions import make_action


class Saver(QObject):
    def __init__(self, controller: Controller, window: QWidget) -> None:
        super().__init__()
        self._controller, self._window = controller, window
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
        self._refresh()

    @property
    def has_unsaved(self) -> bool:
        document = self._controller.document
        return document is not None and (document.is_modified or document.is_saving)

    def ask_about_unsaved(self, go_on: Callable[[], object]) -> None:
        """Call `go_on` once nothing can be lost, or never, if the user cancels or saving fails."""
        if not self.has_unsaved:
            go_on()
            return
        if self._document.is_saving:
            self._after_saving = go_on
            return
        buttons, name = QMessageBox.StandardButton, shortened(printable(self._document.state.result.title), 60)
        choices = buttons.Save | buttons.Discard | buttons.Cancel
        box = QMessageBox(QMessageBox.Icon.Warning, "Unsaved", f"Save your work on “{name}”?", choices, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.setDefaultButton(buttons.Save)
        box.finished.connect(lambda _: self._act_on(box.standardButton(box.clickedButton()), go_on))
        box.open()

    @property
    def _document(self) -> Document:
        assert self._controller.document
        return self._controller.document

    def _refresh(self) -> None:
        can_save = self._controller.document is not None and not self._document.is_saving
        self.save.setEnabled(can_save and (self._document.is_modified or self._document.is_cached))
        self.save_as.setEnabled(can_save)

    def _act_on(self, answer: QMessageBox.StandardButton, go_on: Callable[[], object]) -> None:
        if answer == QMessageBox.StandardButton.Save:
            self._save(go_on)
        elif answer == QMessageBox.StandardButton.Discard:
            self._document.undo_all()
            go_on()

    def _save(self, go_on: Callable[[], object] | None = None) -> None:
        if self._document.is_cached:
            self._ask_for_folder(go_on)
        else:
            self._save_in(go_on, None)

    def _ask_for_folder(self, go_on: Callable[[], object] | None = None) -> None:
        SaveDialog(self._controller, self._window, partial(self._save_in, go_on)).open()

    def _save_in(self, go_on: Callable[[], object] | None, folder: Path | None) -> None:
        self._after_saving = go_on
        self._document.save(folder)

    def _go_on(self) -> None:
        go_on, self._after_saving = self._after_saving, None
        if go_on:
            QTimer.singleShot(0, go_on)

    def _stay(self) -> None:
        self._after_saving = None
