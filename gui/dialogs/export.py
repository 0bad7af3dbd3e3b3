"""Writes every stream of a file that is heard live, by separating all of it."""

from PyQt6.QtWidgets import QCheckBox, QFormLayout, QWidget

from rtsep.text.wording import clock, counted

from ..messages.news import Progress
from ..state.controller import Controller
from ..widgets.text import Label
from .writing import ExportingDialog, beside_input

_ADVICE = (
    "The whole file is separated from its start. Each stream and the background become a WAV file, "
    "without your solo, mute and gain. An earlier export in the same folder is replaced."
)
_AFTER_ANALYSIS = " Once the analysis is finished, there are more choices here."


class ExportDialog(ExportingDialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(controller, parent, "Export Streams", beside_input(controller, "streams"))
        self.two_pass = QCheckBox("&Two passes: cleaner streams, but slower")
        self.two_pass.setToolTip("Hear the whole file first, so that every source is known from its first sound")
        self.fields.append(self.two_pass)
        form = QFormLayout()
        form.addRow("Folder", self.place)
        form.addRow(self.two_pass)
        self.body.addWidget(Label(_ADVICE + _AFTER_ANALYSIS * controller.results.is_analysing, wraps=True))
        self.body.addLayout(form)
        self.refresh()

    def start(self) -> None:
        request = self.controller.separating(two_pass=self.two_pass.isChecked())
        self.export(self._report, "separate", request, self.place.path())

    def words_for(self, progress: Progress) -> str:
        whole = f" of {clock(progress.total)}" if progress.total else ""
        return f"Separated {clock(progress.done)}{whole}"

    def _report(self, result: tuple[int, tuple[str, ...]]) -> None:
        count, warnings = result
        self.tell_written(f"Wrote {counted(count, 'stream')} and the background.", list(warnings))
