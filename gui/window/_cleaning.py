"""The tool bar's control for the strength of voice cleaning."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHBoxLayout, QSizePolicy, QSlider, QWidget

from ..messages.choices import MOST_CLEANING_DB
from ..state.controller import Controller
from ..widgets.canvas import LEFT
from ..widgets.text import Label
from ._actions import Actions

_STEP_DB = 5
_LIVE_TIP = "By how much the noise around a voice may be lowered (Ctrl+Up, Ctrl+Down)"
_FILE_TIP = "These streams are finished. Analyse Again (F5) gives them another cleaning"
_FOLDER_TIP = "These streams are finished. Open the recording itself to clean them otherwise"


class Cleaning(QWidget):
    def __init__(self, controller: Controller, actions: Actions) -> None:
        super().__init__()
        self._controller = controller
        self.slider, self._reading = QSlider(Qt.Orientation.Horizontal), Label(tone="quiet")
        self.slider.setRange(0, MOST_CLEANING_DB)
        self.slider.setPageStep(_STEP_DB)
        self.slider.setFixedWidth(4 * self.fontMetrics().height())
        self.slider.setAccessibleName("Voice cleaning, in dB")
        self._reading.setAlignment(LEFT)
        self._reading.setFixedWidth(self.fontMetrics().horizontalAdvance("60 dB") + 2)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 0, 0, 0)
        for widget in (Label("Clean", tone="quiet"), self.slider, self._reading):
            row.addWidget(widget)
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Preferred)
        self.slider.valueChanged.connect(lambda cleaning_db: controller.choose(cleaning_db=float(cleaning_db)))
        actions.clean_more.triggered.connect(lambda: self.slider.setValue(self.slider.value() + _STEP_DB))
        actions.clean_less.triggered.connect(lambda: self.slider.setValue(self.slider.value() - _STEP_DB))
        controller.changed.connect(self._show)

    def _show(self) -> None:
        controller, cleaning_db = self._controller, self._controller.cleaning_db
        finished_tip = _FILE_TIP if controller.can_be_analysed else _FOLDER_TIP
        self.setToolTip(finished_tip if controller.is_finished else _LIVE_TIP)
        self.slider.setEnabled(controller.can_be_cleaned)
        self.slider.blockSignals(True)
        self.slider.setValue(round(cleaning_db or 0))
        self.slider.blockSignals(False)
        self._reading.setText("" if cleaning_db is None else f"{cleaning_db:.0f} dB" if cleaning_db else "off")
