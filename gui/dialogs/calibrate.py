"""Calibrates a rig, one direction at a time."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen
from PyQt6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from rtsep.store.user_folders import data_folder

from ..messages.choices import MICROPHONE
from ..messages.errands import Calibrated
from ..messages.news import Captured, NotOpened
from ..state.controller import Controller
from ..widgets.canvas import Canvas, write
from ..widgets.dial import dial_in
from ..widgets.text import Label, direction, sentence
from ..widgets.theme import Theme, sized_font
from .dialog import CapturingDialog

_PLANS_DEG = {"Five (recommended)": (60, 30, 0, -30, -60), "Three (quick)": (60, 0, -60)}
_TAKE_SECONDS = 4
_ADVICE = f"Stand a metre away; left is the microphones' left. Press Record, then talk or clap for {_TAKE_SECONDS} s."


def rigs_folder() -> Path:
    return data_folder() / "rigs"


class _Plan(Canvas):
    """Where to stand."""

    def __init__(self) -> None:
        super().__init__("Where to stand")
        self.azimuths_deg: Sequence[float] = ()
        self.done_count = 0
        self.setMinimumHeight(200)

    def ground(self, colours: Theme) -> str:
        return colours.window

    def draw(self, painter: QPainter, colours: Theme) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        dial = dial_in(QRectF(self.rect()), self.fontMetrics().height())
        dial.draw_face(painter, colours)
        dial.draw_microphones(painter, colours)
        for step, azimuth_deg in enumerate(self.azimuths_deg):
            is_now, at = step == self.done_count, dial.point(azimuth_deg, 0.8)
            radius = 16 if is_now else 11
            painter.setPen(QPen(QColor(colours.accent if step <= self.done_count else colours.quiet), 1.5))
            painter.setBrush(QColor(colours.accent if is_now else colours.panel))
            painter.drawEllipse(at, radius, radius)
            text = "✓" if step < self.done_count else str(step + 1)
            write(
                painter, QRectF(at.x() - 12, at.y() - 12, 24, 24), text, colours.on_accent if is_now else colours.text
            )


class CalibrateDialog(CapturingDialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(controller, parent, "Calibrate a Rig")
        self._takes: list[tuple[float, Captured]] = []
        self._checked: Captured | None = None
        self._path = Path()
        self._is_finished = False
        self.name, self.plan, self._picture = QLineEdit("my microphones"), QComboBox(), _Plan()
        self.name.setMaxLength(60)
        self.plan.addItems(_PLANS_DEG)
        self.heading, self._advice = Label(), Label(wraps=True)
        self.heading.setFont(sized_font(1.2, is_bold=True))
        self._advice.setMinimumHeight(2 * self.fontMetrics().height())
        self._advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        form = QFormLayout()
        form.addRow("&Name", self.name)
        form.addRow("&Directions", self.plan)
        self.body.addLayout(form)
        for widget in (self._picture, self.heading, self._advice):
            self.body.addWidget(widget)
        self.next_button = self.add_main_button("&Record", self._go_on)
        self.plan.currentIndexChanged.connect(self.refresh)
        controller.heard.connect(self._tell_why_not)
        if controller.input != MICROPHONE or not controller.is_running:
            controller.open(MICROPHONE)
        self.refresh()

    def refresh(self) -> None:
        controller, azimuths_deg, step = self.controller, self._azimuths_deg(), len(self._takes)
        opened = (
            controller.opened if controller.is_running and not (controller.opening or controller.has_file) else None
        )
        is_stereo = opened is not None and len(opened.channels) == 2
        self._picture.azimuths_deg, self._picture.done_count = azimuths_deg, step
        self._picture.update()
        self.plan.setEnabled(not self._takes and not self.is_busy)
        self.name.setEnabled(not self._is_finished and not self.is_busy)
        self.next_button.setEnabled(not self.is_busy and (is_stereo or step == len(azimuths_deg)))
        if self._is_finished:
            texts = "The rig is measured", "It stays in the Setup menu, under Rig.", "&Use This Rig"
        elif step == len(azimuths_deg):
            texts = "All directions are recorded", "", "&Finish"
        elif is_stereo:
            texts = f"Step {step + 1} of {len(azimuths_deg)}: go to {direction(azimuths_deg[step])}", _ADVICE, "&Record"
        elif controller.opening:
            texts = "Opening the microphone…", "", "&Record"
        else:
            texts = "Calibration needs two microphones", "Choose a stereo input in the Setup menu.", "&Record"
        self.heading.setText(texts[0])
        self._advice.setText(texts[1])
        self.next_button.setText(texts[2])

    def take(self, captured: Captured) -> None:
        self._checked = captured
        self.begin("Checking the take…")
        self.run(self._keep_take, "check_take", self._azimuths_deg()[len(self._takes)], captured)

    def _azimuths_deg(self) -> Sequence[float]:
        return _PLANS_DEG[self.plan.currentText()]

    def _tell_why_not(self, message: object) -> None:
        if isinstance(message, NotOpened):
            self.fail(message.sentence)

    def _go_on(self) -> None:
        if self._is_finished:
            self.controller.choose(rig=str(self._path))
            self.accept()
        elif len(self._takes) < len(self._azimuths_deg()):
            self.capture(None, _TAKE_SECONDS, "Recording: talk or clap now.")
        else:
            self._path = _unused_rig_path(self.name.text())
            self.begin("Measuring the rig…")
            self.run(self._report, "calibrate", self._path, self._takes)

    def _keep_take(self, _: None) -> None:
        assert self._checked
        self._takes.append((self._azimuths_deg()[len(self._takes)], self._checked))
        self.finish("That take is good.", "quiet")
        if len(self._takes) == len(self._azimuths_deg()):
            self._go_on()

    def _report(self, result: Calibrated) -> None:
        self._is_finished = True
        error = f"The mean error is {result.error_deg:.1f}°, with each direction judged from the others."
        warnings = (f"{sentence(each)}." for each in result.warnings)
        self.finish(" ".join([error, *warnings]), "caution" if result.warnings else "")


def _unused_rig_path(name: str) -> Path:
    stem = re.sub(r"[^\w\- ]", "_", name).strip() or "rig"
    paths = (rigs_folder() / f"{stem}{f' {count}' if count > 1 else ''}.rig" for count in itertools.count(1))
    return next(path for path in paths if not path.exists())
