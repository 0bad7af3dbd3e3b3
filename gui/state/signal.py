"""PyQt's type stubs ask for a keyword that `pyqtSignal` does not need."""

from collections.abc import Callable

from PyQt6.QtCore import pyqtSignal

make_signal: Callable[..., pyqtSignal] = pyqtSignal
