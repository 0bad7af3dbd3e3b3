"""Writes every stream of the open file."""

from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QDialogButtonBox, QFormLayout, QHBoxLayout, QLineEdit, QPushButton, QWidget

from rtsep.text.wording import clock, counted

from ..host import tasks
from ..messages.news import Progress
from ..state.child import Task
from ..state.controller import Controller
from ..widgets.text import Label, sentence
from ..window.announcer import show_folder
from .dialog import Dialog, ask_for_folder

_ADVICE = (
    "The whole file is separated from its start. Each stream and the background become a WAV file, "
    "without your solo, mute and gain. An earlier export in the same folder is replaced."
)


class ExportDialog(Dialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(controller, parent, "Export Streams")
        assert controller.opened
        self._opened = controller.opened
        source = self._opened.request.source
        assert source.path
        self._stem = f"{source.path.stem}-streams"
        self._task: Task | None = None
        self._written: Path | None = None
        self.folder = QLineEdit(
            str((controller.recordings_folder() if source.is_demo else source.path.parent) / self._stem)
        )
        self.folder.setAccessibleName("Folder")
        self._browse = QPushButton("&Browse…")
        self._browse.setAutoDefault(False)
        place = QHBoxLayout()
        place.addWidget(self.folder)
        place.addWidget(self._browse)
        self._form = QFormLayout()
        self._form.addRow("Folder", place)
        self.two_pass = QCheckBox("&Two passes: cleaner streams, but slower")
        self.two_pass.setToolTip("Hear the whole file first, so that every source is known from its first sound")
        self._form.addRow(self.two_pass)
        self.body.addWidget(Label(_ADVICE, wraps=True))
        self.body.addLayout(self._form)
        self._show = self.add_button("&Show Folder", QDialogButtonBox.ButtonRole.ActionRole, self._show_folder)
        self.export_button = self.add_main_button("&Export", self._start)
        self._browse.clicked.connect(self._ask_for_folder)
        self.folder.textChanged.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        for widget in (self.folder, self._browse, self.two_pass):
            widget.setEnabled(not self.is_busy)
        self.export_button.setEnabled(not self.is_busy and bool(self.folder.text().strip()))
        self.close_button.setText("Cancel" if self.is_busy else "Close")
        self._show.setVisible(self._written is not None)

    def reject(self) -> None:
        if self.is_busy and self._task:
            self._task.dismiss()
            self.finish("The export was cancelled.", "quiet")
        else:
            super().reject()

    def _request(self) -> tasks.Export:
        return tasks.Export(
            source=self._opened.request.source,
            choices=self.controller.choices,
            channels=self._opened.channels,
            pins_deg=tuple(self.controller.pins_deg.values()),
            folder=self._chosen_folder(),
            two_pass=self.two_pass.isChecked(),
        )

    def _chosen_folder(self) -> Path:
        text = self.folder.text().strip()
        return (Path.home() / text[2:] if text.startswith(("~/", "~\\")) else Path(text)).absolute()

    def _ask_for_folder(self) -> None:
        start = self._chosen_folder().parent
        ask_for_folder(self, "Export Into", start, lambda parent: self.folder.setText(str(parent / self._stem)))

    def _start(self) -> None:
        self._written = None
        self.begin("Starting…")
        self._task = self.run(self._report, tasks.export, self._request())
        self._task.progressed.connect(self._follow)

    def _follow(self, progress: Progress) -> None:
        total_seconds = progress.total_seconds
        whole = f" of {clock(total_seconds)}" if total_seconds else ""
        share = progress.done_seconds / total_seconds if total_seconds else None
        self.begin(f"Separated {clock(progress.done_seconds)}{whole}", share)

    def _report(self, result: tuple[int, tuple[str, ...]]) -> None:
        count, warnings = result
        self._written = self._chosen_folder()
        wrote = f"Wrote {counted(count, 'stream')} and the background."
        self.finish(" ".join([wrote, *(f"{sentence(each)}." for each in warnings)]), "caution" if warnings else "")
        self.show_progress(1)

    def _show_folder(self) -> None:
        if self._written:
            show_folder(self._written)
