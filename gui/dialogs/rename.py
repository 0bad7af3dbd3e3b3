"""Asks for a source's name."""

from collections.abc import Callable

from PyQt6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QWidget

from rtsep.corrections.corrected import LONGEST_NAME, Rename, checked_name
from rtsep.errors import InputError
from rtsep.results.scene import Stream
from rtsep.results.speakers import title_of

from ..state.controller import Controller
from .dialog import Dialog


class RenameDialog(Dialog):
    def __init__(self, controller: Controller, parent: QWidget, stream: Stream, then: Callable[[Rename], None]) -> None:
        super().__init__(controller, parent, f"Rename Stream {stream.id}")
        self._stream, self._then = stream, then
        self.name, self.is_person = QLineEdit(stream.name or ""), QCheckBox("This is a &person")
        self.name.setMaxLength(LONGEST_NAME)
        self.name.setAccessibleName("Name")
        self.name.setPlaceholderText(title_of(stream))
        self.name.selectAll()
        self.is_person.setChecked(stream.is_person)
        self.is_person.setToolTip("A person has a share of the talk, and is listed in speakers.rttm")
        form = QFormLayout()
        form.addRow("&Name", self.name)
        form.addRow("", self.is_person)
        self.body.addLayout(form)
        self.progress.hide()
        self.message.hide()
        self.setMinimumWidth(24 * self.fontMetrics().height())
        self.close_button.setText("Cancel")
        self.add_main_button("&Rename", self._rename)
        self.name.setFocus()

    def _rename(self) -> None:
        try:
            name = checked_name(self.name.text())
        except InputError as error:
            self.message.show()
            self.fail(str(error))
            return
        self.accept()
        if (name, self.is_person.isChecked()) != (self._stream.name, self._stream.is_person):
            self._then(Rename(self._stream.id, name, self.is_person.isChecked()))
