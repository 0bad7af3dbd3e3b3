"""Teaches a sound from a stream or from the input."""

from PyQt6.QtCore import QSize
from PyQt6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from rtsep.results.speakers import title_of
from rtsep.text.wording import clock, shortened

from ..messages import commands
from ..messages.news import Captured
from ..state.controller import Controller
from ..widgets.icons import swatch
from ..widgets.text import Label, direction, name_of, sentence
from .dialog import CapturingDialog

LONGEST_NAME = 200
_ADVICE = "Give the sound a name, and capture a few seconds of it. Teaching a name again adds an example to it."


class TeachDialog(CapturingDialog):
    def __init__(self, controller: Controller, parent: QWidget, stream_id: int | None) -> None:
        """`stream_id` is the stream to offer first; None offers the input."""
        super().__init__(controller, parent, "Teach a Sound")
        self.stream, self.name, self.seconds = QComboBox(), QLineEdit(), QSpinBox()
        self.stream.setIconSize(QSize(12, 12))
        self.stream.addItem("The whole input", None)
        self.name.setMaxLength(LONGEST_NAME)
        self.name.setPlaceholderText("doorbell")
        self.seconds.setRange(1, 30)
        self.seconds.setValue(4)
        self.seconds.setSuffix(" s")
        form = QFormLayout()
        form.addRow("&Name", self.name)
        form.addRow("&From", self.stream)
        form.addRow("&Length", self.seconds)
        self._stretch = controller.selection.stretch if controller.has_file else None
        if self._stretch:
            self.seconds.setValue(int(self._stretch[1] - self._stretch[0]))
            form.addRow(
                "", Label(f"From the start of the selected stretch, {clock(self._stretch[0], 1)}", tone="quiet")
            )
        self.body.addWidget(Label(_ADVICE, wraps=True))
        self.body.addLayout(form)
        self.capture_button = self.add_main_button("&Capture", self._start)
        self._label = ""
        self._list_streams()
        self.stream.setCurrentIndex(max(0, self.stream.findData(stream_id)))
        self.name.textChanged.connect(self.refresh)
        controller.reported.connect(self._list_streams)
        self.name.setFocus()
        self.refresh()

    def refresh(self) -> None:
        for widget in (self.stream, self.name, self.seconds):
            widget.setEnabled(not self.is_busy)
        is_ready = self.controller.is_running and bool(self.name.text().strip())
        self.capture_button.setEnabled(is_ready and not self.is_busy)

    def take(self, captured: Captured) -> None:
        self.begin("Learning…")
        self.run(self._report, "teach", self._label, captured).done.connect(self.controller.listen_for_own_sounds)

    def _list_streams(self) -> None:
        controller = self.controller
        if controller.is_finished:
            sources = [(each.id, title_of(each), each.azimuth) for each in controller.overview.streams]
        else:
            sources = [(each.id, name_of(each), each.azimuth) for each in controller.history.streams.values()]
        for stream_id, title, azimuth_deg in sources:
            if self.stream.findData(stream_id) < 0:
                self.stream.addItem(swatch(stream_id), "", stream_id)
            text = f"{stream_id}: {shortened(title, 30)}, {direction(azimuth_deg)}"
            self.stream.setItemText(self.stream.findData(stream_id), text)

    def _start(self) -> None:
        self._label = self.name.text().strip()
        if self._stretch:
            self.controller.send(commands.Seek(self._stretch[0]))
        self.capture(self.stream.currentData(), self.seconds.value(), "Capturing: make the sound now.")

    def _report(self, warnings: tuple[str, ...]) -> None:
        learned = f"“{self._label}” is saved in your library, and is recognised from now on."
        self.finish(" ".join([learned, *(f"{sentence(each)}." for each in warnings)]), "caution" if warnings else "")
