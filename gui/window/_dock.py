"""A view's dock, with a flat title bar."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QPalette
from PyQt6.QtWidgets import QDockWidget, QFrame, QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from ..widgets.icons import icon
from ..widgets.text import Label
from ..widgets.theme import sized_font, theme


class Dock(QDockWidget):
    def __init__(self, name: str, title: str, view: QWidget, parent: QWidget, tools: QWidget | None = None) -> None:
        super().__init__(title, parent)
        self.setObjectName(name)
        self.view = view
        heading, self._closer = Label(title), QToolButton()
        heading.setFont(sized_font(1, is_bold=True))
        self._closer.setIconSize(QSize(14, 14))
        self._closer.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._closer.setAccessibleName(f"Hide {title}")
        self._closer.setToolTip("Hide. The View menu brings it back")
        self._closer.clicked.connect(self.close)
        bar = QFrame()
        bar.setObjectName("title")
        bar.setToolTip("Drag to move this view, or double-click to float it")
        row = QHBoxLayout(bar)
        row.setContentsMargins(8, 3, 3, 1)
        row.addWidget(heading, 0 if tools else 1)
        if tools:
            row.addWidget(tools, 1)
        row.addWidget(self._closer)
        self.setTitleBarWidget(bar)
        panel = QWidget()
        panel.setBackgroundRole(QPalette.ColorRole.Base)
        panel.setAutoFillBackground(True)
        inside = QVBoxLayout(panel)
        inside.setContentsMargins(0, 0, 0, 0)
        inside.addWidget(view)
        self.setWidget(panel)

    def paint_icon(self) -> None:
        self._closer.setIcon(icon("close", theme().quiet))
