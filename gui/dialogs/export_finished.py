"""Exports from a finished result: what is heard, or chosen sources."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QListWidget, QListWidgetItem, QWidget

from rtsep.corrections.order import TARGET_LUFS, Order
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.text.wording import clock, counted, shortened

from ..messages.news import Progress
from ..state.controller import Controller
from ..widgets.icons import swatch
from ..widgets.text import signed
from .writing import ExportingDialog, beside_input

_FORMATS = {"wav": "WAV, 32-bit float", "flac": "FLAC, 24-bit", "m4a": "M4A (AAC)"}
_STREAM_ID = Qt.ItemDataRole.UserRole
_MOST_LISTED_FILES = 4


class FinishedExportDialog(ExportingDialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(controller, parent, "Export", beside_input(controller, "export"))
        assert controller.document
        self._corrected, self._faders = controller.document.shown, controller.listening.faders
        self._stretch = controller.selection.stretch
        self.what, self.sources, self.when, self.format = QComboBox(), QListWidget(), QComboBox(), QComboBox()
        self.what.addItems(["Each chosen source as its own file", "What I hear, with solo, mute and gain, as one file"])
        self._list_sources()
        self.when.addItem("The whole recording")
        if self._stretch:
            self.when.addItem(f"The selected stretch, {clock(self._stretch[0], 1)} to {clock(self._stretch[1], 1)}")
            self.when.setCurrentIndex(1)
        for suffix, words in _FORMATS.items():
            self.format.addItem(words, suffix)
        self.levels = QCheckBox(signed(f"&Level all speakers to the same loudness, {TARGET_LUFS:g} LUFS"))
        form = QFormLayout()
        rows = {"&What": self.what, "S&ources": self.sources, "&Time": self.when, "&Format": self.format}
        for words, widget in rows.items():
            widget.setAccessibleName(words.replace("&", ""))
            form.addRow(words, widget)
        form.addRow("", self.levels)
        form.addRow("Folder", self.place)
        self.body.addLayout(form)
        self.fields += [*rows.values(), self.levels]
        self.what.currentIndexChanged.connect(self.refresh)
        self.sources.itemChanged.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        super().refresh()
        self.sources.setEnabled(not self.is_busy and not self._is_mix())
        self.export_button.setEnabled(self.export_button.isEnabled() and bool(self._gains()))

    def start(self) -> None:
        order = Order(
            folder=self.place.path(),
            gains=self._gains(),
            is_mix=self._is_mix(),
            format=self.format.currentData(),
            stretch=self._stretch if self.when.currentIndex() else None,
            levels_speakers=self.levels.isChecked(),
        )
        self.export(self._report, "export_finished", self._corrected, order)

    def words_for(self, _progress: Progress) -> str:
        return "Exporting…"

    def _is_mix(self) -> bool:
        return self.what.currentIndex() == 1

    def _gains(self) -> dict[int, float]:
        if self._is_mix():
            return {stream_id: self._faders.gain(stream_id) for stream_id in self._corrected.ids}
        items = map(self.sources.item, range(self.sources.count()))
        return {item.data(_STREAM_ID): 1.0 for item in items if item and item.checkState() == Qt.CheckState.Checked}

    def _list_sources(self) -> None:
        """Those that are heard are ticked, and the background only if it is soloed."""
        overview, faders = self.controller.overview, self._faders
        for stream_id in overview.ids:
            item = QListWidgetItem(swatch(stream_id), overview.title(stream_id), self.sources)
            is_chosen = stream_id in faders.soloed if stream_id == BACKGROUND_ID else faders.is_heard(stream_id)
            item.setCheckState(Qt.CheckState.Checked if is_chosen else Qt.CheckState.Unchecked)
            item.setData(_STREAM_ID, stream_id)
        self.sources.setMaximumHeight(9 * self.fontMetrics().height())

    def _report(self, result: tuple[list[Path], list[str]]) -> None:
        paths, warnings = result
        names = ", ".join(shortened(path.name, 60) for path in paths)
        self.tell_written(
            f"Wrote {names if len(paths) <= _MOST_LISTED_FILES else counted(len(paths), 'file')}.", warnings
        )
