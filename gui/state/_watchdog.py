"""Notices an engine that has stopped answering."""

from collections.abc import Callable

from PyQt6.QtCore import QTimer

from .signal import make_signal

_SILENT_SECONDS_OF_A_HANG = 10


class Watchdog(QTimer):
    """It counts looks and not time, so that a sleep of the whole machine is not blamed on the engine."""

    hung = make_signal()
    woke_up = make_signal()

    def __init__(self, expects_news: Callable[[], bool]) -> None:
        super().__init__()
        self._expects_news = expects_news
        self._silent_seconds = 0
        self.timeout.connect(self._look)
        self.start(1000)

    @property
    def is_hung(self) -> bool:
        return self._silent_seconds >= _SILENT_SECONDS_OF_A_HANG

    def reset(self) -> None:
        self._silent_seconds = 0

    def hear(self) -> None:
        if self.is_hung:
            self.woke_up.emit()
        self.reset()

    def _look(self) -> None:
        if self._expects_news():
            self._silent_seconds += 1
            if self._silent_seconds == _SILENT_SECONDS_OF_A_HANG:
                self.hung.emit()
