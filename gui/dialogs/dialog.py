"""What the dialogs share. None of them blocks, so the views go on behind them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QProgressBar, QPushButton, QVBoxLayout, QWidget

from ..messages import commands
from ..messages.errands import TaskName
from ..messages.news import Captured, Closed, Frame
from ..state.child import Task
from ..state.controller import Controller
from ..widgets.progress import show_share
from ..widgets.text import Label, sentence


class Dialog(QDialog):
    """Its body, then a progress bar and a message, then its buttons."""

    def __init__(self, controller: Controller, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.controller = controller
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        line = self.fontMetrics().height()
        self.body, self.message, self.progress = QVBoxLayout(), Label(wraps=True), QProgressBar()
        self.message.setMinimumSize(32 * line, 2 * line)
        self.message.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.progress.setTextVisible(False)
        self.progress.setAccessibleName("Progress")
        self.buttons = QDialogButtonBox()
        self.close_button = self.add_button("Close", QDialogButtonBox.ButtonRole.RejectRole, self.reject)
        self.body.setSpacing(10)
        whole = QVBoxLayout(self)
        whole.setContentsMargins(16, 16, 16, 12)
        whole.setSpacing(10)
        whole.addLayout(self.body, 1)
        for widget in (self.progress, self.message, self.buttons):
            whole.addWidget(widget)
        self.is_busy = False
        self.show_progress(0)

    def add_button(self, text: str, role: QDialogButtonBox.ButtonRole, act: Callable[[], object]) -> QPushButton:
        button = QPushButton(text)
        self.buttons.addButton(button, role)
        button.setAutoDefault(False)
        button.clicked.connect(lambda: act())
        return button

    def add_main_button(self, text: str, act: Callable[[], object]) -> QPushButton:
        button = self.add_button(text, QDialogButtonBox.ButtonRole.AcceptRole, act)
        button.setDefault(True)
        return button

    def refresh(self) -> None:
        """Enable what can be used now."""

    def show_progress(self, share: float | None) -> None:
        show_share(self.progress, share)

    def begin(self, text: str, share: float | None = None) -> None:
        self._set_state(text, "quiet", share, is_busy=True)

    def finish(self, text: str, tone: str = "") -> None:
        self._set_state(text, tone, 0, is_busy=False)

    def fail(self, text: str) -> None:
        self.finish(sentence(text), "danger")

    def run(self, on_done: Callable[[Any], None], task: TaskName, *arguments: object) -> Task:
        """The task goes on if the dialog closes. `on_done` must be a method of the dialog, so that it does not."""
        running = Task(self.controller, task, *arguments)
        running.done.connect(on_done)
        running.failed.connect(self.fail)
        return running

    def _set_state(self, text: str, tone: str, share: float | None, *, is_busy: bool) -> None:
        self.is_busy = is_busy
        self.message.say(text, tone)
        self.show_progress(share)
        self.refresh()
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))


class CapturingDialog(Dialog):
    def __init__(self, controller: Controller, parent: QWidget, title: str) -> None:
        super().__init__(controller, parent, title)
        self._is_capturing = False
        controller.heard.connect(self._hear)
        controller.broke_down.connect(self._break_off)
        controller.changed.connect(self.refresh)

    def capture(self, stream_id: int | None, seconds: float, text: str) -> None:
        self._is_capturing = True
        self.controller.send(commands.Capture(stream_id, seconds))
        self.begin(text, 0)

    def take(self, captured: Captured) -> None:
        raise NotImplementedError

    def done(self, result: int) -> None:
        self._is_capturing = False
        self.controller.send(commands.CancelCapture())
        super().done(result)

    def _hear(self, message: object) -> None:
        if self._is_capturing:
            match message:
                case Frame():
                    self.show_progress(message.captured_share)
                case Captured():
                    self._is_capturing = False
                    self.take(message)
                case Closed():
                    self._break_off("the input has stopped")

    def _break_off(self, text: str) -> None:
        if self._is_capturing:
            self._is_capturing = False
            self.fail(text)


def ask_for_file(
    parent: QWidget, title: str, kinds: str, then: Callable[[Path], None], start: Path | None = None
) -> None:
    chooser = QFileDialog(parent, title, str(start or ""), f"{kinds};;All files (*)")
    chooser.setFileMode(QFileDialog.FileMode.ExistingFile)
    _open(chooser, then)


def ask_for_folder(parent: QWidget, title: str, start: Path, then: Callable[[Path], None]) -> None:
    chooser = QFileDialog(parent, title, str(start))
    chooser.setFileMode(QFileDialog.FileMode.Directory)
    chooser.setOption(QFileDialog.Option.ShowDirsOnly)
    _open(chooser, then)


def show_folder(folder: Path) -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(folder.absolute())))


def _open(chooser: QFileDialog, then: Callable[[Path], None]) -> None:
    chooser.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    chooser.fileSelected.connect(lambda name: then(Path(name)))
    chooser.open()
