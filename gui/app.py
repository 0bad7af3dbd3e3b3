"""Runs the window until it is closed."""

import dataclasses
import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType
from typing import Any

from rtsep.errors import sentence_for

from ._qt_start import start_qt
from .messages.choices import MICROPHONE, Input
from .state.preferences import load_preferences

_SIGNAL_CHECK_MS = 100


def run_window(
    file: Path | None, recording_folder: Path | None, given: dict[str, Any], speakers: int | None = None
) -> None:
    """`given` are the `Choices` that a command line made, which hold for this run only.

    With no file, it listens to the microphone if it is given a device or a folder.
    """
    application = start_qt()
    from PyQt6.QtCore import QTimer

    from .window.main_window import Window

    preferences = load_preferences()
    if file and speakers:
        preferences.count_speakers(file.absolute(), speakers)
    given = {"swapped": False, **given} if "channels" in given else given
    window = Window(preferences, dataclasses.replace(preferences.choices, **given))

    def show_exception(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        """Without this, PyQt aborts."""
        traceback.print_exception(kind, error, trace)
        window.banner.error(sentence_for(error))

    def leave() -> None:
        window.close_at_once()
        application.exit()

    sys.excepthook = show_exception
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda *_: QTimer.singleShot(0, leave))
    # Python handles a signal only while it runs, and an idle Qt never lets it.
    waker = QTimer(window)
    waker.timeout.connect(lambda: None)
    waker.start(_SIGNAL_CHECK_MS)
    if file or recording_folder or "device" in given:
        window.controller.open(Input(file.absolute()) if file else MICROPHONE, recording_folder=recording_folder)
    window.show()
    application.exec()
    window.controller.shut_down()
