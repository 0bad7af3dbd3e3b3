"""The status bar: input meters with clipping, rig, load, delay and dropouts."""

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QMouseEvent, QPainter
from PyQt6.QtWidgets import QStatusBar

from rtsep.text.wording import counted, shortened

from ..messages.news import Frame, Opened
from ..state.controller import Controller
from ..widgets.canvas import LEFT, Canvas, write
from ..widgets.meter import FULL_SCALE_DB, draw_meter
from ..widgets.text import ElidedLabel, Label, sentence, signed
from ..widgets.theme import Theme

_REPORTS_PER_READING = 4
_HIGH_LOAD = 0.8
_LONGEST_RIG_NAME = 24


class InputMeters(Canvas):
    """The clip light stays on until it is clicked."""

    def __init__(self, controller: Controller) -> None:
        super().__init__("Input levels")
        self.has_clipped = False
        self._controller = controller
        line = self.fontMetrics().height()
        self.setFixedSize(26 * line, line + 4)
        self.setToolTip("The input's RMS level and peak, from −60 to 0 dBFS. Click to put out the clip light")
        controller.advanced.connect(self.update)
        controller.heard.connect(self._hear)

    def ground(self, colours: Theme) -> str:
        return colours.window

    def draw(self, painter: QPainter, colours: Theme) -> None:
        line, levels = self.fontMetrics().height(), self._controller.history.input_levels
        is_mono = self._controller.opened is not None and len(self._controller.opened.channels) == 1
        for side, name in [(1, "")] if is_mono else enumerate("LR"):
            left, level = 8 * line * side, levels[side]
            write(painter, QRectF(left, 0, line, self.height()), name, colours.quiet, LEFT)
            box = QRectF(left + line, self.height() // 2 - 4, 6.3 * line, 8)
            draw_meter(painter, box, level, QColor(colours.accent), colours)
        peak = signed(f"peak {max(level.peak_db for level in levels):.0f} dBFS")
        write(painter, QRectF(15.8 * line, 0, 7.2 * line, self.height()), peak, colours.quiet, LEFT)
        light = QRectF(23 * line, 1, 3 * line - 1, self.height() - 2)
        painter.fillRect(light, QColor(colours.danger if self.has_clipped else colours.line))
        write(painter, light, "CLIP", colours.on_accent if self.has_clipped else colours.quiet)

    def mousePressEvent(self, _event: QMouseEvent | None) -> None:
        self._light(False)

    def _hear(self, message: object) -> None:
        if isinstance(message, Opened):
            self._light(False)
        elif isinstance(message, Frame) and any(level.peak_db >= FULL_SCALE_DB for level in message.input_levels):
            self._light(True)

    def _light(self, has_clipped: bool) -> None:
        self.has_clipped = has_clipped
        self.setAccessibleDescription("The input has clipped" if has_clipped else "")
        self.update()


class StatusBar(QStatusBar):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self._reports = 0
        self.state, self.meters = ElidedLabel(tone="quiet"), InputMeters(controller)
        self.setSizeGripEnabled(False)
        self.setContentsMargins(6, 0, 6, 0)
        self.setMinimumHeight(self.fontMetrics().height() + 21)  # so that a message of one line covers no view
        self.addPermanentWidget(self.state, 1)
        self.addPermanentWidget(self.meters)
        self.rig = self._reading("Rig: binaural (auto)", "The microphones' model. Choose it in the Setup menu")
        self.load = self._reading("Load 100%", "The share of real time that the engine takes")
        self.delay = self._reading("Delay 100 ms", "From input to output, by the devices' own accounts")
        self.dropouts = self._reading("10 dropouts", "")
        controller.changed.connect(self._show_state)
        controller.reported.connect(self._follow)
        self._show_state()

    def _reading(self, widest: str, tip: str) -> Label:
        label = Label(tone="quiet")
        label.setIndent(12)
        label.setMinimumWidth(label.fontMetrics().horizontalAdvance(widest) + 14)
        label.setToolTip(tip)
        self.addPermanentWidget(label)
        return label

    def _show_state(self) -> None:
        controller, opened = self._controller, self._controller.opened
        self.meters.setVisible(controller.is_running)
        self.rig.setVisible(controller.is_running and not controller.is_mono)
        for widget in (self.load, self.delay, self.dropouts):
            widget.setVisible(controller.is_running and not controller.is_finished)
        text, tone = "", "quiet"
        if controller.results.is_reading:
            text = "Opening…"
        elif controller.opening and controller.host:
            text = "Starting…"
        elif opened and not controller.is_running:
            text, tone = "Stopped", "danger"
        elif opened and controller.history.warnings:
            text, tone = sentence("; ".join(controller.history.warnings)), "caution"
        elif controller.is_finished and controller.document and (warnings := controller.document.shown.scene.warnings):
            text, tone = sentence("; ".join(warnings)), "caution"
        elif opened:
            is_swapped = controller.choices.swapped and (controller.can_be_analysed or not controller.is_finished)
            output = f"output to {opened.output_name}" if opened.output_name else "no sound output"
            text = f"{opened.sample_rate / 1000:g} kHz{', channels swapped' * is_swapped}, {output}"
        self.state.show_text(text, tone)

    def _follow(self) -> None:
        """Figures that changed at every report could not be read."""
        frame, report = self._controller.history.frame, self._controller.history.report
        self._reports += 1
        if frame is None or report is None or (self._reports % _REPORTS_PER_READING and not frame.has_jumped):
            return
        self._show_state()
        is_estimate = self._controller.opened and self._controller.opened.estimates_rig and report.rig != "auto"
        self.rig.say(f"Rig: {shortened(report.rig, _LONGEST_RIG_NAME)}{' (auto)' if is_estimate else ''}", "quiet")
        self.load.say(f"Load {frame.load:.0%}", "caution" if frame.load > _HIGH_LOAD else "quiet")
        self.delay.say(f"Delay {1000 * frame.delay_seconds:.0f} ms", "quiet")
        self.dropouts.say(counted(frame.dropouts, "dropout"), "danger" if frame.dropouts else "quiet")
        broke_off = counted(frame.underruns, "time")
        self.dropouts.setToolTip(f"How often input was lost or skipped. Playback has broken off {broke_off}")
