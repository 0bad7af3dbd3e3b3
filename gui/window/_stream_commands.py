"""Keys and the context menu for single streams."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtGui import QCursor, QKeySequence, QShortcut
from PyQt6.QtWidgets import QMenu, QWidget

from rtsep.mixing.faders import BACKGROUND_ID

from ..editing.corrector import Corrector
from ..messages import commands
from ..state.controller import Controller
from ..widgets.actions import add_item
from ._actions import Actions

_PIN_STEP_DEG = 5


class StreamCommands:
    def __init__(
        self,
        controller: Controller,
        actions: Actions,
        corrector: Corrector,
        window: QWidget,
        teach: Callable[[int], None],
    ) -> None:
        self._controller, self._corrector, self._teach = controller, corrector, teach
        self._menu = QMenu(window)
        listening = controller.listening
        for key in "1234567890B":
            for modifier, act in (("", listening.toggle_solo), ("Ctrl+", listening.toggle_mute)):
                shortcut = QShortcut(QKeySequence(modifier + key), window)
                shortcut.setAutoRepeat(False)
                shortcut.activated.connect(partial(self._press, key, act))
        actions.bypass.triggered.connect(listening.set_bypassed)
        actions.end_solo.triggered.connect(lambda: listening.end_solo())
        actions.pin.triggered.connect(lambda: controller.send(commands.Pin(0.0)))
        actions.pin_left.triggered.connect(lambda: self._move_last_pin(_PIN_STEP_DEG))
        actions.pin_right.triggered.connect(lambda: self._move_last_pin(-_PIN_STEP_DEG))
        actions.unpin.triggered.connect(lambda: self._unpin(max(controller.pins_deg, default=BACKGROUND_ID)))

    def show_menu(self, stream_id: int) -> None:
        listening, menu = self._controller.listening, self._menu
        menu.clear()
        for text, is_on, act in (
            ("&Solo", stream_id in listening.faders.soloed, listening.toggle_solo),
            ("&Mute", stream_id in listening.faders.muted, listening.toggle_mute),
        ):
            item = add_item(menu, text, partial(act, stream_id))
            item.setCheckable(True)
            item.setChecked(is_on)
        if stream_id != BACKGROUND_ID:
            add_item(menu, "&Teach This Sound…", partial(self._teach, stream_id))
        if stream_id in self._controller.pins_deg:
            add_item(menu, "&Unpin", partial(self._unpin, stream_id))
        if self._controller.is_finished:
            selection = self._controller.selection
            if selection.stream_id != stream_id:
                selection.choose(stream_id, None, selection.stretch)
            self._corrector.add_to(menu)
        menu.setEnabled(self._controller.is_running or self._controller.is_finished)
        menu.popup(QCursor.pos())

    def _press(self, key: str, act: Callable[[int], None]) -> None:
        controller = self._controller
        stream_ids = controller.overview.ids[:-1] if controller.is_finished else controller.history.streams
        fitting = [stream_id for stream_id in stream_ids if str(stream_id).endswith(key)]
        if controller.is_running and (fitting or key == "B"):
            act(fitting[0] if fitting else BACKGROUND_ID)

    def _move_last_pin(self, step_deg: float) -> None:
        if pins_deg := self._controller.pins_deg:
            stream_id = max(pins_deg)
            self._controller.send(commands.MovePin(stream_id, max(-90, min(90, pins_deg[stream_id] + step_deg))))

    def _unpin(self, stream_id: int) -> None:
        self._controller.listening.end_solo(stream_id)
        self._controller.send(commands.Unpin(stream_id))
