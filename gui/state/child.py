"""The window's end of the processes that it starts."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from PyQt6.QtCore import QObject, QProcess

from ..messages.errands import TaskName
from ..messages.news import Done, Failed, Progress
from ..messages.wire import Unpacker, packed
from .signal import make_signal


@contextmanager
def _ignoring_ctrl_c() -> Iterator[None]:
    """On Windows a process inherits this, and so ignores the console's Ctrl-C even while it starts."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
    try:
        yield
    finally:
        if sys.platform == "win32":
            ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)


class Child(QObject):
    """A program of this package, which takes and gives messages. It deletes itself once it has ended."""

    heard = make_signal(object)
    drained = make_signal()
    """After each batch of messages."""
    ended = make_signal()

    def __init__(self, module: str, parent: QObject) -> None:
        super().__init__()
        QObject.setParent(self, parent)
        self._unpacker = Unpacker()
        self._process = QProcess(self)
        self._process.setProcessChannelMode(QProcess.ProcessChannelMode.ForwardedErrorChannel)
        self._process.readyReadStandardOutput.connect(self._read)
        self._process.stateChanged.connect(self._follow_state)
        if sys.platform != "win32":  # a terminal's Ctrl-C is for the window to act on, even while the child starts
            self._process.setUnixProcessParameters(QProcess.UnixProcessFlag.CreateNewSession)
        with _ignoring_ctrl_c():
            self._process.start(sys.executable, ["-P", "-m", f"rtsep.gui.host.{module}"])

    @property
    def process_id(self) -> int:
        return self._process.processId()

    def send(self, message: object) -> None:
        self._process.write(packed(message))

    def dismiss(self) -> None:
        """Ask it to tidy up and end."""
        self._process.closeWriteChannel()

    def end_within(self, seconds: float) -> None:
        """Dismiss it, and wait. It is killed if it takes longer."""
        self.dismiss()
        if not self._process.waitForFinished(round(1000 * seconds)):
            self._process.kill()
            self._process.waitForFinished()

    def _read(self) -> None:
        for message in self._unpacker.messages(self._process.readAllStandardOutput().data()):
            self.heard.emit(message)
        self.drained.emit()

    def _follow_state(self, state: QProcess.ProcessState) -> None:
        if state == QProcess.ProcessState.NotRunning:
            self._read()
            self.ended.emit()
            self.deleteLater()


class Task(Child):
    """Runs one of `host.tasks`. Unless it is cancelled, it emits either `done` or `failed`."""

    done = make_signal(object)
    failed = make_signal(str)
    progressed = make_signal(object)

    def __init__(self, parent: QObject, task: TaskName, *arguments: object) -> None:
        super().__init__("task_host", parent)
        self._is_settled = False
        self.heard.connect(self._hear)
        self.ended.connect(lambda: self._hear(Failed("the work was broken off, as its process ended")))
        self.send((task, arguments))

    def dismiss(self) -> None:
        self._is_settled = True
        super().dismiss()

    def _hear(self, message: object) -> None:
        if self._is_settled:
            return
        self._is_settled = not isinstance(message, Progress)
        match message:
            case Progress():
                self.progressed.emit(message)
            case Done(result):
                self.done.emit(result)
            case Failed(sentence):
                self.failed.emit(sentence)
