"""The Setup menu: devices, rig, preset, library and channels."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TypeVar

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QActionGroup
from PyQt6.QtWidgets import QInputDialog, QMenu, QWidget

from rtsep._bundled import bundled_path
from rtsep.rigs.names import MAX_SPACING_M, MIN_SPACING_M
from rtsep.store.user_folders import user_library_path

from ..dialogs.calibrate import rigs_folder
from ..dialogs.dialog import ask_for_file
from ..messages import commands
from ..messages.choices import NO_OUTPUT, device_key
from ..state.controller import Controller
from ..widgets.actions import add_item
from ..widgets.text import menu_text

_RIGS = {
    None: "As the Preset Says",
    "auto": "Find It Automatically",
    "binaural": "Binaural Head",
    "xy": "XY",
    "ortf": "ORTF",
    "ms": "Mid and Side",
}
_Value = TypeVar("_Value")


def fill_with_choices(
    menu: QMenu, titles: Mapping[_Value, str], chosen: _Value, choose: Callable[[_Value], None]
) -> None:
    """In place of what `menu` held."""
    menu.clear()
    group = menu.findChild(QActionGroup, options=Qt.FindChildOption.FindDirectChildrenOnly) or QActionGroup(menu)
    for value, title in titles.items():
        action = add_item(menu, menu_text(title), partial(choose, value))
        action.setCheckable(True)
        action.setChecked(value == chosen)
        group.addAction(action)


class SetupMenu(QMenu):
    """A change other than the library's restarts the engine where it is, so none can be made while recording."""

    def __init__(self, controller: Controller, window: QWidget, calibrate: QAction) -> None:
        super().__init__("Set&up", window)
        self._controller, self._window = controller, window
        self._listed_devices: object = None
        self.inputs, self.outputs = QMenu("&Input Device", self), QMenu("&Output Device", self)
        self.rigs, self.presets, self.libraries = QMenu("&Rig", self), QMenu("&Preset", self), QMenu("&Library", self)
        self.addAction(self.inputs.menuAction())
        self.addAction(self.outputs.menuAction())
        self.swap = add_item(self, "&Swap Channels", lambda: controller.choose(swapped=not controller.choices.swapped))
        self.swap.setCheckable(True)
        self.addSeparator()
        self.addAction(self.rigs.menuAction())
        self.addAction(calibrate)
        self.addSeparator()
        self.addAction(self.presets.menuAction())
        self.addAction(self.libraries.menuAction())
        self.aboutToShow.connect(self._prepare)
        controller.changed.connect(self._follow_devices)

    def _prepare(self) -> None:
        self._controller.send(commands.ListDevices())
        for action in self.actions():
            action.setEnabled(self._controller.recording_folder is None)
        self.swap.setChecked(self._controller.choices.swapped)
        self._fill_devices()
        self._fill_rigs()
        self._fill_presets()
        self._fill_libraries()

    def _follow_devices(self) -> None:
        if self._controller.devices != self._listed_devices:
            self._fill_devices()

    def _fill_devices(self) -> None:
        devices = self._listed_devices = self._controller.devices
        inputs: dict[str | None, str] = {
            device_key(each): device_key(each) + " (mono)" * (each.input_channels == 1)
            for each in devices
            if each.input_channels
        }
        outputs: dict[str | None, str] = {
            device_key(each): device_key(each) for each in devices if each.output_channels
        }
        self._fill(self.inputs, "device", {None: "System Default", **inputs})
        self._fill(self.outputs, "output_device", {None: "System Default", NO_OUTPUT: "No Sound", **outputs})

    def _fill_rigs(self) -> None:
        self._fill(
            self.rigs, "rig", {**_RIGS, **{str(path): path.stem for path in sorted(rigs_folder().glob("*.rig"))}}
        )
        self.rigs.addSeparator()
        add_item(self.rigs, "Spaced &Pair…", self._ask_for_spacing)
        self._add_file_item(self.rigs, "Rigs (*.rig *.sofa)", lambda path: self._controller.choose(rig=str(path)))

    def _fill_presets(self) -> None:
        names = sorted(path.stem for path in bundled_path(".").glob("*.toml"))
        self._fill(self.presets, "preset", {name: name.replace("-", " ").title() for name in names})
        self.presets.addSeparator()
        self._add_file_item(self.presets, "Presets (*.toml)", lambda path: self._controller.choose(preset=str(path)))

    def _fill_libraries(self) -> None:
        own = (str(user_library_path()),)
        titles = {None: "All Sounds", ("bundled",): "Bundled Sounds Only", own: "Your Sounds Only"}
        self._fill(self.libraries, "sounds", titles)
        self.libraries.addSeparator()
        self._add_file_item(
            self.libraries, "Libraries (*.sounds)", lambda path: self._controller.choose(sounds=(str(path),))
        )

    def _fill(self, menu: QMenu, choice: str, titles: Mapping[_Value, str]) -> None:
        """The present choice is always listed, even a file or a device that is not there now."""
        chosen = getattr(self._controller.choices, choice)
        if chosen not in titles:
            names = chosen if isinstance(chosen, tuple) else [chosen]
            titles = {
                **titles,
                chosen: " + ".join(Path(name).name if Path(name).is_absolute() else name for name in names),
            }
        fill_with_choices(menu, titles, chosen, lambda value: self._controller.choose(**{choice: value}))

    def _add_file_item(self, menu: QMenu, kinds: str, then: Callable[[Path], None]) -> None:
        add_item(menu, "From a &File…", lambda: ask_for_file(self._window, "Choose a File", kinds, then))

    def _ask_for_spacing(self) -> None:
        question = QInputDialog(self._window)
        question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        question.setWindowTitle("Spaced Pair")
        question.setLabelText("The distance between the two omnidirectional microphones, in cm")
        question.setDoubleRange(100 * MIN_SPACING_M, 100 * MAX_SPACING_M)
        question.setDoubleDecimals(1)
        question.setDoubleValue(10)
        question.doubleValueSelected.connect(lambda cm: self._controller.choose(rig=f"pair:{cm / 100:g}"))
        question.open()
