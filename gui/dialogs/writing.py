"""The base of the dialogs that write into a folder."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QDialogButtonBox, QHBoxLayout, QLineEdit, QPushButton, QWidget

from ..messages.errands import TaskName
from ..messages.news import Progress
from ..state.child import Task
from ..state.controller import Controller
from ..widgets.text import sentence
from .dialog import Dialog, ask_for_folder, show_folder


class FolderField(QHBoxLayout):
    def __init__(self, dialog: QWidget, suggested: Path) -> None:
        super().__init__()
        self._dialog, self._name = dialog, suggested.name
        self.line, self.browse = QLineEdit(str(suggested)), QPushButton("&Browse…")
        self.line.setAccessibleName("Folder")
        self.browse.setAutoDefault(False)
        self.addWidget(self.line)
        self.addWidget(self.browse)
        self.browse.clicked.connect(self._ask)

    @property
    def is_filled(self) -> bool:
        return bool(self.line.text().strip())

    def path(self) -> Path:
        text = self.line.text().strip()
        return (Path.home() / text[2:] if text.startswith(("~/", "~\\")) else Path(text)).absolute()

    def _ask(self) -> None:
        title = f"Choose Where {self._name} Goes"
        ask_for_folder(self._dialog, title, self.path().parent, lambda into: self.line.setText(str(into / self._name)))


class ExportingDialog(Dialog):
    """Its work can be cancelled, which leaves nothing behind."""

    def __init__(self, controller: Controller, parent: QWidget, title: str, suggested: Path) -> None:
        super().__init__(controller, parent, title)
        self.place = FolderField(self, suggested)
        self.folder = self.place.line
        self.fields: list[QWidget] = [self.folder, self.place.browse]
        """They are locked while it works."""
        self._task: Task | None = None
        self._written: Path | None = None
        self._show = self.add_button("&Show Folder", QDialogButtonBox.ButtonRole.ActionRole, self._show_folder)
        self.export_button = self.add_main_button("&Export", self.start)
        self.folder.textChanged.connect(self.refresh)

    def start(self) -> None:
        raise NotImplementedError

    def words_for(self, progress: Progress) -> str:
        raise NotImplementedError

    def refresh(self) -> None:
        for widget in self.fields:
            widget.setEnabled(not self.is_busy)
        self.export_button.setEnabled(not self.is_busy and self.place.is_filled)
        self.close_button.setText("Cancel" if self.is_busy else "Close")
        self._show.setVisible(self._written is not None)

    def reject(self) -> None:
        if self.is_busy and self._task:
            self._task.dismiss()
            self.finish("The export was cancelled.", "quiet")
        else:
            super().reject()

    def export(self, on_done: Callable[[Any], None], task: TaskName, *arguments: object) -> None:
        self._written = None
        self.begin("Starting…")
        self._task = self.run(on_done, task, *arguments)
        self._task.progressed.connect(self._follow)

    def tell_written(self, text: str, warnings: list[str]) -> None:
        self._written = self.place.path()
        self.finish(" ".join([text, *(f"{sentence(each)}." for each in warnings)]), "caution" if warnings else "")
        self.show_progress(1)

    def _follow(self, progress: Progress) -> None:
        self.begin(self.words_for(progress), progress.done / progress.total if progress.total else None)

    def _show_folder(self) -> None:
        if self._written:
            show_folder(self._written)


def beside_input(controller: Controller, ending: str) -> Path:
    """A folder that is named for the open file or folder."""
    assert controller.input
    assert controller.input.path
    path = controller.input.path
    name = f"{path.name if path.is_dir() else path.stem}-{ending}"
    return (controller.recordings_folder() if controller.input.is_demo else path.parent) / name
