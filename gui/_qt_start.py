"""Starts Qt, or says what it lacks. Left alone, Qt aborts, and blames xcb-cursor whichever library is missing."""

import ctypes
import os
import sys
from typing import TYPE_CHECKING

from rtsep.errors import RtsepError

if TYPE_CHECKING:
    from PyQt6.QtWidgets import QApplication

_DEBIAN_PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
}


def start_qt() -> "QApplication":
    """Where Qt gives up, no exception can get past it, so the process ends here with status 1."""
    try:
        from PyQt6.QtCore import QtMsgType, qInstallMessageHandler
        from PyQt6.QtWidgets import QApplication
    except ImportError as error:
        raise RtsepError(why_qt_fails(str(error))) from None
    said: list[str] = []

    def listen(kind: QtMsgType, _: object, text: str | None) -> None:
        said.append(text or "")
        if kind == QtMsgType.QtFatalMsg:
            print(f"error: {why_qt_fails(said[0])}", file=sys.stderr, flush=True)
            os._exit(1)

    qInstallMessageHandler(listen)
    application = QApplication(["rtsep"])
    qInstallMessageHandler(None)
    application.setApplicationName("rtsep")
    application.setStyle("Fusion")
    return application


def why_qt_fails(first_complaint: str) -> str:
    cause = first_complaint.strip().partition("\n")[0].rstrip(". ")
    if sys.platform != "linux":
        return f"Qt cannot start ({cause}): install it again with `pip install --force-reinstall PyQt6 PyQt6-Qt6`"
    if missing := [package for library, package in _DEBIAN_PACKAGES.items() if not _loads(library)]:
        return (
            f"Qt lacks system libraries: install them with `sudo apt install {' '.join(missing)}` "
            "(Debian, Ubuntu), or their like on your system"
        )
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or os.environ.get("QT_QPA_PLATFORM")):
        return "there is no display for the window: run it on a desktop or through `ssh -X`, or use `rtsep live`"
    return f"Qt cannot start ({cause}): check DISPLAY and QT_QPA_PLATFORM; its system libraries are all there"


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True
