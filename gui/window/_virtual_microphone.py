"""The switch that offers the speech to other programs, as a microphone."""

from PyQt6.QtGui import QAction

from ..messages import commands, news
from ..state.controller import Controller
from ..widgets.banner import Banner


class VirtualMicrophone:
    """It stays on through a restart of the engine, as when the rig is changed, but not for another input."""

    def __init__(self, controller: Controller, switch: QAction, banner: Banner) -> None:
        self._controller, self._switch, self._banner = controller, switch, banner
        switch.triggered.connect(self._ask)
        controller.heard.connect(self._hear)
        controller.changed.connect(self._refresh)
        self._input = controller.input
        self._refresh()

    def _ask(self, is_offered: bool) -> None:
        self._controller.send(commands.OfferMicrophone(is_offered))

    def _refresh(self) -> None:
        controller = self._controller
        self._switch.setEnabled(controller.is_running and not controller.is_finished)
        if controller.input != self._input or controller.is_finished:
            self._input = controller.input
            self._switch.setChecked(False)

    def _hear(self, message: object) -> None:
        match message:
            case news.Opened():
                self._refresh()
                if self._switch.isChecked():
                    self._ask(True)
            case news.MicrophoneOffered(name) if self._switch.isChecked():
                self._banner.note(
                    f"In your call, choose the microphone “{name}”. It carries the speech, or what you solo."
                )
            case news.MicrophoneRefused(sentence):
                self._switch.setChecked(False)
                self._banner.error(sentence)
