"""Exports from a finished result: its sound, projects for an audio editor, and its transcript."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Generic, TypeVar

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from rtsep.corrections.order import (
    DEFAULT_FORMAT,
    DEFAULT_TRANSCRIPTS,
    FORMATS,
    LUFS_RANGE,
    OFFERED_LUFS,
    PROJECTS,
    TARGET_LUFS,
    TRANSCRIPTS,
    Order,
)
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.text.wording import clock, counted, shortened

from ..messages.news import Progress
from ..state.controller import Controller
from ..widgets.icons import swatch
from ..widgets.text import signed
from .writing import ExportingDialog, beside_input

_KINDS = {
    "each": "Each chosen source as its own file",
    "mix": "The chosen sources together, as one file",
    "heard": "What I hear, with solo, mute and gain, as one file",
    "none": "No sound, only the transcript",
}
_OWN_LOUDNESS = "own"
_STREAM_ID = Qt.ItemDataRole.UserRole
_MOST_LISTED_FILES, _MOST_SHOWN_SOURCES = 4, 6
_Key = TypeVar("_Key")


class _Ticks(QWidget, Generic[_Key]):
    """A row of check boxes."""

    def __init__(self, titles: Mapping[_Key, str], ticked: Collection[_Key]) -> None:
        super().__init__()
        self.boxes = {key: QCheckBox(title) for key, title in titles.items()}
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(14)
        for key, box in self.boxes.items():
            box.setChecked(key in ticked)
            row.addWidget(box)
        row.addStretch()

    def chosen(self) -> tuple[_Key, ...]:
        return tuple(key for key, box in self.boxes.items() if box.isChecked())


class FinishedExportDialog(ExportingDialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(controller, parent, "Export", beside_input(controller, "export"))
        assert controller.document
        self._corrected, self._faders = controller.document.shown, controller.listening.faders
        self._stretch = controller.selection.stretch
        self._has_words = bool(self._corrected.transcript and self._corrected.transcript.words)
        self.what = _choice({kind: words for kind, words in _KINDS.items() if kind != "none" or self._has_words})
        self.sources, self.when, self.format = QListWidget(), _choice({False: "The whole recording"}), _choice(FORMATS)
        self.format.setCurrentIndex(self.format.findData(DEFAULT_FORMAT))
        self.channels = _choice({False: "Stereo", True: "Mono"} if self._is_stereo() else {False: "Mono"})
        offered: dict[float | str | None, str] = {
            lufs: signed(f"Level all speakers to {words}") for lufs, words in OFFERED_LUFS.items()
        }
        self.loudness = _choice({None: "As recorded", **offered, _OWN_LOUDNESS: "Level all speakers to…"})
        self.lufs = QDoubleSpinBox()
        self.lufs.setRange(*LUFS_RANGE)
        self.lufs.setDecimals(1)
        self.lufs.setValue(TARGET_LUFS)
        self.lufs.setSuffix(" LUFS")
        self.projects = _Ticks(PROJECTS, PROJECTS)
        self.transcripts = _Ticks(TRANSCRIPTS, DEFAULT_TRANSCRIPTS if self._has_words else ())
        self.transcripts.setToolTip("" if self._has_words else "There are no words yet: choose File, Transcribe")
        self._list_sources()
        if self._stretch:
            self.when.addItem(f"The selection, {clock(self._stretch[0], 1)} to {clock(self._stretch[1], 1)}", True)
            self.when.setCurrentIndex(1)
        self._lay_out()
        for choice in (self.what, self.when, self.loudness):
            choice.currentIndexChanged.connect(self.refresh)
        self.sources.itemChanged.connect(self.refresh)
        for box in self.transcripts.boxes.values():
            box.toggled.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        super().refresh()
        kind, is_idle = self.what.currentData(), not self.is_busy
        self.sources.setEnabled(is_idle and kind != "heard")
        for widget in (self.format, self.channels, self.loudness, self.lufs, self.projects):
            widget.setEnabled(is_idle and kind != "none")
        self.transcripts.setEnabled(is_idle and self._has_words)
        self.export_button.setText("&Export the Selection" if self.when.currentData() else "&Export")
        self.lufs.setVisible(self.loudness.currentData() == _OWN_LOUDNESS)
        has_content = bool(self._gains()) and (kind != "none" or bool(self.transcripts.chosen()))
        self.export_button.setEnabled(self.export_button.isEnabled() and has_content)

    def start(self) -> None:
        kind, loudness = self.what.currentData(), self.loudness.currentData()
        order = Order(
            folder=self.place.path(),
            gains=self._gains(),
            is_mix=kind in ("mix", "heard"),
            format=None if kind == "none" else self.format.currentData(),
            is_mono=self.channels.currentData(),
            stretch=self._stretch if self.when.currentData() else None,
            levels_speakers=loudness is not None,
            target_lufs=loudness if loudness in OFFERED_LUFS else self.lufs.value(),
            projects=() if kind == "none" else self.projects.chosen(),
            transcripts=self.transcripts.chosen(),
        )
        self.export(self._report, "export_finished", self._corrected, order)

    def words_for(self, _progress: Progress) -> str:
        return "Exporting…"

    def _lay_out(self) -> None:
        form = QFormLayout()
        self.channels.setAccessibleName("Channels")
        self.lufs.setAccessibleName("Loudness in LUFS")
        for words, first, *others in (
            ("&What", self.what),
            ("S&ources", self.sources),
            ("&Time", self.when),
            ("&Format", self.format, self.channels),
            ("&Loudness", self.loudness, self.lufs),
            ("Projects", self.projects),
            ("Transcript", self.transcripts),
        ):
            label, row = QLabel(words), QHBoxLayout()
            label.setBuddy(first)
            first.setAccessibleName(words.replace("&", ""))
            row.addWidget(first, 1)
            for widget in others:
                row.addWidget(widget)
            form.addRow(label, row)
        form.addRow("Folder", self.place)
        self.body.addLayout(form)
        self.fields += [self.what, self.when]

    def _is_stereo(self) -> bool:
        return self._corrected.result.channel_count > 1

    def _gains(self) -> dict[int, float]:
        if self.what.currentData() == "heard":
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
        self.sources.setFixedHeight(min(len(overview.ids), _MOST_SHOWN_SOURCES) * self.sources.sizeHintForRow(0) + 8)

    def _report(self, result: tuple[list[Path], list[str]]) -> None:
        paths, warnings = result
        names = ", ".join(shortened(path.name, 60) for path in paths)
        self.tell_written(
            f"Wrote {names if len(paths) <= _MOST_LISTED_FILES else counted(len(paths), 'file')}.", warnings
        )


def _choice(titles: Mapping[_Key, str]) -> QComboBox:
    box = QComboBox()
    for key, title in titles.items():
        box.addItem(title, key)
    return box
