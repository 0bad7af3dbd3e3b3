"""The tool bar: the input, the transport, what is heard, and what can be made."""

from PyQt6.QtCore import QElapsedTimer, QSize, Qt
from PyQt6.QtGui import QAction, QMouseEvent, QResizeEvent
from PyQt6.QtWidgets import QHBoxLayout, QSlider, QStyle, QToolBar, QToolButton, QWidget

from rtsep.text.wording import clock

from ..messages import commands
from ..state.controller import Controller
from ..widgets.canvas import RIGHT
from ..widgets.text import ElidedLabel, Label
from ..widgets.theme import sized_font
from ._actions import Actions
from ._cleaning import Cleaning

_STEPS_PER_SECOND = 100
_SEEK_SETTLES_MS = 400
_NARROW_LINES = 80


class _PositionSlider(QSlider):
    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        """A click goes straight to its place, as in any player."""
        if event and event.button() == Qt.MouseButton.LeftButton:
            handle_width = 12
            x, span = round(event.position().x()) - handle_width // 2, self.width() - handle_width
            self.setValue(QStyle.sliderValueFromPosition(self.minimum(), self.maximum(), x, span))
        super().mousePressEvent(event)


class ToolBar(QToolBar):
    def __init__(self, controller: Controller, actions: Actions) -> None:
        super().__init__("Controls")
        self._controller, self._actions = controller, actions
        self._since_seek = QElapsedTimer()
        self.setMovable(False)
        self.setIconSize(QSize(18, 18))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.buttons: dict[QAction, QToolButton] = {}
        self._places: dict[QAction, QAction | None] = {}
        """By its action, what shows and hides a button."""
        self._add(actions.microphone, actions.open)
        self.addSeparator()
        self.addWidget(self._transport(actions))
        self.addSeparator()
        self.addWidget(Label("Hear ", tone="quiet"))
        self.result = self._choice("Result", "Hear the streams, with your solo, mute and gain (I)", is_bypassed=False)
        self.input = self._choice("Input", "Hear the input as it is (I)", is_bypassed=True)
        self.cleaning = Cleaning(controller, actions)
        self.addWidget(self.cleaning)
        self.addWidget(self._button(actions.sound, "Sound on or off"))
        self.addSeparator()
        self._add(actions.record, actions.teach, actions.offer, actions.transcribe, actions.export)
        record = self.buttons[actions.record]
        record.setMinimumWidth(record.fontMetrics().horizontalAdvance("Record") + 44)
        self._worded = [button for action, button in self.buttons.items() if action in self._places]
        self._worded.remove(record)
        self._file_controls = (self.buttons[actions.play], self.buttons[actions.loop], self.position)
        controller.changed.connect(self._show_input)
        controller.changed.connect(self._show_position)
        controller.advanced.connect(self._show_position)
        controller.listening.changed.connect(self._show_choice)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """In a narrow window the buttons give up their words, so that there is room to seek."""
        is_narrow = self.width() < _NARROW_LINES * self.fontMetrics().height()
        style = Qt.ToolButtonStyle.ToolButtonIconOnly if is_narrow else Qt.ToolButtonStyle.ToolButtonTextBesideIcon
        for button in self._worded:
            button.setToolButtonStyle(style)
        super().resizeEvent(event)

    def _add(self, *actions: QAction) -> None:
        for action in actions:
            button = self._button(action, action.iconText())
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            self._places[action] = self.addWidget(button)

    def _button(self, action: QAction, accessible_name: str) -> QToolButton:
        button = self.buttons[action] = QToolButton()
        button.setDefaultAction(action)
        button.setIconSize(self.iconSize())
        button.setAccessibleName(accessible_name)
        return button

    def _choice(self, text: str, tip: str, *, is_bypassed: bool) -> QToolButton:
        button = QToolButton()
        button.setText(text)
        button.setToolTip(tip)
        button.setAccessibleName(f"Hear the {text.lower()}")
        button.setCheckable(True)
        button.setProperty("kind", "choice")
        button.clicked.connect(lambda: self._controller.listening.set_bypassed(is_bypassed))
        self.addWidget(button)
        return button

    def _transport(self, actions: Actions) -> QWidget:
        self.name, self.time = ElidedLabel(), Label(tone="quiet")
        self.name.setFont(sized_font(1, is_bold=True))
        self.time.setAlignment(RIGHT)
        self.position = _PositionSlider(Qt.Orientation.Horizontal)
        self.position.setObjectName("position")
        self.position.setAccessibleName("Position in the file")
        self.position.setToolTip("Click or drag to seek (Left, Right)")
        self.position.setSingleStep(_STEPS_PER_SECOND)
        self.position.setPageStep(10 * _STEPS_PER_SECOND)
        self.position.valueChanged.connect(self._seek)
        transport = QWidget()
        row = QHBoxLayout(transport)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.name, 1)
        row.addWidget(self._button(actions.play, "Play or pause"))
        row.addWidget(self._button(actions.loop, "Loop"))
        row.addWidget(self.position, 2)
        row.addWidget(self.time)
        return transport

    def _seek(self, steps: int) -> None:
        self._since_seek.start()
        self._controller.send(commands.Seek(steps / _STEPS_PER_SECOND))

    def _show_input(self) -> None:
        controller, opened = self._controller, self._controller.opened
        if opened is None:
            return
        self.name.show_text(opened.name if controller.has_file else f"Listening to {opened.name}")
        for widget in self._file_controls:
            widget.setVisible(controller.has_file)
        actions = self._actions
        for action, is_shown in (
            (actions.record, not controller.is_finished),
            (actions.offer, not controller.has_file),
            (actions.transcribe, controller.can_be_analysed or controller.is_finished),
        ):
            if place := self._places[action]:
                place.setVisible(is_shown)
        self.position.setEnabled(controller.is_running and opened.duration_seconds is not None)
        for button in (self.result, self.input):
            button.setEnabled(controller.is_running)

    def _show_position(self) -> None:
        opened, seconds = self._controller.opened, self._controller.position_seconds
        duration_seconds = opened.duration_seconds if opened else None
        is_held = self.position.isSliderDown() or (
            self._since_seek.isValid() and not self._since_seek.hasExpired(_SEEK_SETTLES_MS)
        )
        if not is_held:
            self.position.blockSignals(True)
            self.position.setMaximum(round(_STEPS_PER_SECOND * (duration_seconds or 0)))
            # Less than a pixel's worth is not worth painting.
            if abs(_STEPS_PER_SECOND * seconds - self.position.value()) >= self.position.maximum() / 500:
                self.position.setValue(round(_STEPS_PER_SECOND * seconds))
            self.position.blockSignals(False)
        whole = f" / {clock(int(duration_seconds))}" if duration_seconds else ""
        self.time.setText(clock(int(seconds)) + whole)

    def _show_choice(self) -> None:
        self.input.setChecked(self._controller.listening.faders.is_bypassed)
        self.result.setChecked(not self.input.isChecked())
