"""Opens the real window on a private display, with preferences and a library of its own."""

import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from PyQt6.QtCore import QEvent, QEventLoop, QObject, QTimer

from benchmarks.virtual_display import start_display

# A type checker knows the package only as the top-level `gui`.
if TYPE_CHECKING:
    from gui._qt_start import start_qt
    from gui.messages.choices import DEMO, MICROPHONE, NO_OUTPUT, Choices, Input
    from gui.state.preferences import Preferences, ThemeName
    from gui.window.main_window import Window
else:
    from rtsep.gui._qt_start import start_qt
    from rtsep.gui.messages.choices import DEMO, MICROPHONE, NO_OUTPUT, Choices, Input
    from rtsep.gui.state.preferences import Preferences, ThemeName
    from rtsep.gui.window.main_window import Window

__all__ = [
    "DEMO",
    "MICROPHONE",
    "NO_OUTPUT",
    "Choices",
    "Input",
    "PaintCounter",
    "Window",
    "opened_window",
    "run_until",
]

_CHECK_MS = 20


class PaintCounter(QObject):
    def __init__(self, widget: QObject) -> None:
        super().__init__()
        self.count = 0
        widget.installEventFilter(self)

    def eventFilter(self, _watched: QObject | None, event: QEvent | None) -> bool:
        self.count += event is not None and event.type() == QEvent.Type.Paint
        return False


@contextmanager
def opened_window(choices: Choices, theme: ThemeName, scale: int = 1, display: str | None = None) -> Iterator[Window]:
    """Once in a process. The window is as large as a small laptop's screen, 1366 × 768, times `scale`."""
    with tempfile.TemporaryDirectory() as data:
        display = display or start_display(1400 * scale, 800 * scale)
        os.environ.update(DISPLAY=display, QT_QPA_PLATFORM="xcb", QT_SCALE_FACTOR=str(scale), RTSEP_DATA_DIR=data)
        os.environ["RTSEP_CACHE_DIR"] = os.environ.get("RTSEP_CACHE_DIR") or data
        application = start_qt()
        window = Window(Preferences(theme=theme), choices)
        window.resize(1366, 768)
        window.show()
        try:
            yield window
        finally:
            window.close_at_once()
            application.quit()


def run_until(window: Window, condition: Callable[[], object], most_seconds: float = 300) -> None:
    """Let the window run. The program ends if the window shows an error, or if time runs out."""
    loop, timer, deadline_seconds = QEventLoop(), QTimer(), time.monotonic() + most_seconds
    timer.timeout.connect(loop.quit)
    timer.start(_CHECK_MS)
    while not condition():
        if window.banner.is_error or time.monotonic() > deadline_seconds:
            sys.exit(f"the window did not get there: {window.banner.label.text() or 'time ran out'}")
        loop.exec()
