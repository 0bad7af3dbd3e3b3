"""Getting about the timeline, from its menu and by keys."""

from collections.abc import Callable

from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QWidget

from ..messages import commands
from ..state.controller import Controller
from ..widgets.actions import make_action
from ._axis import Axis

_ZOOM_STEP, _SCROLL_STEP = 2.0, 0.5
_MARGIN_SHARE = 0.05
_JUST_BEGUN_SECONDS = 1.0


class Moves:
    def __init__(self, controller: Controller, axis: Axis, window: QWidget) -> None:
        self._controller, self._axis = controller, axis

        def make(text: str, keys: str, act: Callable[[], object], tip: str = "") -> QAction:
            action = make_action(window, text, keys, tip)
            action.triggered.connect(lambda: act())
            return action

        self.zoom_in = make("Zoom &In", "+", lambda: self._zoom(_ZOOM_STEP), "Zoom in")
        self.zoom_in.setShortcuts([QKeySequence(keys) for keys in ("+", "=")])
        self.zoom_out = make("Zoom &Out", "-", lambda: self._zoom(1 / _ZOOM_STEP), "Zoom out")
        self.fit = make("&Zoom to the Stretch, or All", "Z", self._fit, "Show the selected stretch, or all")
        self.groups = (
            (self.zoom_in, self.zoom_out, self.fit),
            (
                make("Scroll &Back", "Alt+Left", lambda: axis.scroll(-_SCROLL_STEP)),
                make("Scroll &Forward", "Alt+Right", lambda: axis.scroll(_SCROLL_STEP)),
            ),
            (
                make("Lane &Above", "Alt+Up", lambda: self.step_lane(-1)),
                make("Lane Be&low", "Alt+Down", lambda: self.step_lane(1)),
                make("&Previous Turn", ",", lambda: self._step_turn(-1)),
                make("&Next Turn", ".", lambda: self._step_turn(1)),
            ),
            (
                make("&Start the Stretch Here", "[", lambda: self._mark(is_start=True)),
                make("&End the Stretch Here", "]", lambda: self._mark(is_start=False)),
                make("Select No S&tretch", "\\", lambda: controller.selection.choose(controller.selection.stream_id)),
            ),
        )
        controller.changed.connect(self._refresh)
        self._refresh()

    def step_lane(self, step: int) -> None:
        selection, ids = self._controller.selection, self._controller.overview.ids
        row = ids.index(selection.stream_id) + step if selection.stream_id in ids else 0
        selection.choose(ids[max(0, min(row, len(ids) - 1))], None, selection.stretch)

    def _refresh(self) -> None:
        for group in self.groups:
            for action in group:
                action.setEnabled(self._controller.opened is not None)

    def _zoom(self, factor: float) -> None:
        seconds = self._controller.position_seconds
        self._axis.zoom(factor, seconds if self._axis.holds(seconds) else self._axis.seconds(0.5))

    def _fit(self) -> None:
        before, stretch = self._axis.shown, self._controller.selection.stretch
        if stretch:
            margin_seconds = _MARGIN_SHARE * (stretch[1] - stretch[0])
            self._axis.show(stretch[0] - margin_seconds, stretch[1] + margin_seconds)
        if self._axis.shown == before:
            self._axis.show(*self._axis.whole)

    def _step_turn(self, step: int) -> None:
        """In the chosen lane, or else in any."""
        controller, selection, overview = self._controller, self._controller.selection, self._controller.overview
        stream_ids = overview.ids if selection.stream_id is None else [selection.stream_id]
        turns = sorted((turn, stream_id) for stream_id in stream_ids for turn in overview.turns(stream_id))
        seconds = controller.position_seconds
        if selection.turn and abs(seconds - selection.turn[0]) < _JUST_BEGUN_SECONDS:
            seconds = selection.turn[0]
        if beyond := [each for each in turns[::step] if step * (each[0][0] - seconds) > 0]:
            turn, stream_id = beyond[0]
            selection.choose(stream_id, turn)
            controller.send(commands.Seek(turn[0]))
            if not self._axis.holds(turn[0]):
                self._axis.start_at(turn[0] - _MARGIN_SHARE * self._axis.length_seconds)

    def _mark(self, *, is_start: bool) -> None:
        selection, overview, seconds = (
            self._controller.selection,
            self._controller.overview,
            self._controller.position_seconds,
        )
        start_seconds, end_seconds = selection.stretch or (seconds, seconds)
        if is_start:
            stretch = seconds, end_seconds if end_seconds > seconds else overview.end_seconds
        else:
            stretch = start_seconds if start_seconds < seconds else overview.start_seconds, seconds
        selection.choose(selection.stream_id, None, stretch if stretch[0] < stretch[1] else None)
