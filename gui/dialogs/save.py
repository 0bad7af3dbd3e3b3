"""Asks for the folder to save a result in."""

import os
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QFormLayout, QWidget

from rtsep.results.names import SUMMARY

from ..state.controller import Controller
from ..widgets.text import Label
from .dialog import Dialog
from .writing import FolderField, beside_input

_ADVICE = "The folder gets each stream as a WAV file, who spoke when, and a picture. It can be opened here again."
_TAKEN = "That folder holds a result already. It is moved aside if it was corrected or is of another recording."


class SaveDialog(Dialog):
    def __init__(self, controller: Controller, parent: QWidget, then: Callable[[Path], None]) -> None:
        super().__init__(controller, parent, "Save the Result")
        self._then = then
        self.place = FolderField(self, beside_input(controller, "streams" if controller.can_be_analysed else "copy"))
        form = QFormLayout()
        form.addRow("Folder", self.place)
        self.body.addWidget(Label(_ADVICE, wraps=True))
        self.body.addLayout(form)
        self.progress.hide()
        self.close_button.setText("Cancel")
        self.save_button = self.add_main_button("&Save", self._save)
        self.place.line.textChanged.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        is_taken = self.place.is_filled and os.path.lexists(self.place.path() / SUMMARY)
        self.message.say(_TAKEN * is_taken, "caution")
        self.save_button.setText("&Replace" if is_taken else "&Save")
        self.save_button.setDefault(not is_taken)
        self.save_button.setEnabled(self.place.is_filled)

    def _save(self) -> None:
        self._then(self.place.path())
        self.accept()
