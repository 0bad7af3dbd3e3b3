"""Actions for menus, buttons and keys."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QKeySequence
from PyQt6.QtWidgets import QMenu, QWidget

from .text import tooltip

Keys = str | QKeySequence.StandardKey


def make_action(
    window: QWidget, text: str, keys: Keys = "", tip: str = "", *, short: str = "", is_switch: bool = False
) -> QAction:
    action = QAction(text, window)
    action.setShortcut(QKeySequence(keys))
    action.setCheckable(is_switch)
    action.setIconText(short)
    action.setIconVisibleInMenu(False)
    action.setMenuRole(QAction.MenuRole.NoRole)
    if tip:
        action.setToolTip(tooltip(f"{tip} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})"))
    return action


def add_item(menu: QMenu, text: str, act: Callable[[], object]) -> QAction:
    action = QAction(text, menu)
    action.setMenuRole(QAction.MenuRole.NoRole)
    # Queued, since acting may refill the menu and so delete this very action.
    action.triggered.connect(lambda: act(), Qt.ConnectionType.QueuedConnection)
    menu.addAction(action)
    return action
