"""The menu bar."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMenu, QMenuBar

from ..editing.corrector import Corrector
from ..editing.saver import Saver
from ..messages.choices import Input
from ..state.controller import Controller
from ..state.preferences import ThemeName
from ..widgets.actions import add_item
from ..widgets.text import menu_text
from ._actions import Actions
from ._setup_menu import SetupMenu, fill_with_choices
from ._workspace import Workspace

_THEMES: dict[ThemeName, str] = {"system": "As the System", "light": "Light", "dark": "Dark"}


class MenuBar(QMenuBar):
    def __init__(
        self,
        controller: Controller,
        actions: Actions,
        corrector: Corrector,
        saver: Saver,
        speakers: QMenu,
        workspace: Workspace,
        set_theme: Callable[[ThemeName], None],
    ) -> None:
        super().__init__()
        self._controller, self._actions, self._workspace = controller, actions, workspace
        words = workspace.transcript
        self._recent, themes = QMenu("Open Re&cent", self), QMenu("&Theme", self)
        self._views = [view for dock in workspace.docks.values() if (view := dock.toggleViewAction())]
        fill_with_choices(themes, _THEMES, controller.preferences.theme, set_theme)
        self._add(
            "&File",
            [actions.microphone, actions.open, actions.open_folder, self._recent, actions.demo],
            [actions.analyse, speakers, actions.transcribe],
            [saver.save, saver.save_as, actions.export],
            [actions.record, actions.recordings_folder],
            [actions.close, actions.quit],
        ).aboutToShow.connect(self._list_recent)
        self._add(
            "&Edit",
            [corrector.undo, corrector.redo],
            [corrector.rename, corrector.merge, corrector.give, corrector.to_background],
            [corrector.remember],
            [words.correct, words.copy, words.copy_plain],
            [words.finder.start, words.finder.next, words.finder.previous],
        )
        self._add(
            "&Play",
            [actions.play, words.play, actions.loop],
            [actions.rewind, actions.back, actions.forward],
            [actions.sound, actions.offer, actions.live],
        )
        self._add("&Timeline", *([*group] for group in workspace.timeline.moves.groups))
        self._add(
            "&Streams",
            [actions.bypass, actions.end_solo],
            [actions.clean_more, actions.clean_less],
            [actions.pin, actions.pin_left, actions.pin_right, actions.unpin],
        )
        self._add("S&ounds", [actions.teach, actions.sounds])
        self.setup = SetupMenu(controller, self, actions.calibrate)
        self.addMenu(self.setup)
        self._add(
            "&View", [*self._views], [actions.timeline, actions.models, actions.reset_layout, themes]
        ).aboutToShow.connect(self._show_views)
        self._add("&Help", [actions.keys, actions.about])

    def _add(self, title: str, *groups: list[QAction | QMenu]) -> QMenu:
        menu = QMenu(title, self)
        for group in groups:
            menu.addSeparator()
            for item in group:
                menu.addMenu(item) if isinstance(item, QMenu) else menu.addAction(item)
        self.addMenu(menu)
        return menu

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in map(Path, self._controller.preferences.recent_files):
            add_item(self._recent, menu_text(path.name), partial(self._controller.open, Input(path)))
        self._recent.setEnabled(not self._recent.isEmpty())

    def _show_views(self) -> None:
        self._actions.models.setChecked(self._workspace.shows_models)
        for action in self._views:
            action.setEnabled(self._workspace.isVisible())
