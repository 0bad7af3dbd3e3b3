"""The timeline's title bar: what it shows, progress, and buttons to zoom, undo and save."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QHBoxLayout, QProgressBar, QToolButton, QWidget

from rtsep.text.wording import clock

from ..editing.corrector import Corrector
from ..editing.saver import Saver
from ..state.controller import Controller
from ..widgets.icons import icon
from ..widgets.progress import show_share
from ..widgets.text import ElidedLabel
from ._moves import Moves


class Tools(QWidget):
    def __init__(self, controller: Controller, moves: Moves, corrector: Corrector, saver: Saver) -> None:
        super().__init__()
        self._controller = controller
        self.state, self.progress, self.stop = ElidedLabel(tone="quiet"), QProgressBar(), QToolButton()
        self.progress.setTextVisible(False)
        self.progress.setFixedWidth(6 * self.fontMetrics().height())
        self.progress.setAccessibleName("Progress")
        self.stop.setText("Stop")
        self.stop.setProperty("kind", "key")
        self.stop.setAccessibleName("Stop the analysis")
        self.stop.setToolTip("Stop the analysis. Analyse Again (F5) starts it anew")
        self.stop.clicked.connect(controller.stop_analysing)
        row = self._row = QHBoxLayout(self)
        row.setContentsMargins(10, 0, 10, 0)
        row.addWidget(self.state, 1)
        row.addWidget(self.progress)
        row.addWidget(self.stop)
        self._icons: dict[QAction, str] = {}
        for group in (
            ((corrector.undo, "undo", "Undo"), (corrector.redo, "redo", "Redo"), (saver.save, "save", "Save")),
            (
                (moves.zoom_out, "zoom-out", "Zoom out"),
                (moves.zoom_in, "zoom-in", "Zoom in"),
                (moves.fit, "fit", "Fit"),
            ),
        ):
            row.addSpacing(12)
            for action, icon_name, accessible_name in group:
                self._icons[action] = icon_name
                row.addWidget(_button(action, accessible_name, has_words=action is saver.save))
        for signal in (controller.changed, controller.results.progressed, controller.selection.changed):
            signal.connect(self._show_state)
        self._show_state()

    def lead_with(self, widget: QWidget) -> None:
        self._row.insertWidget(0, widget)

    def paint_icons(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(icon(name))

    def _show_state(self) -> None:
        results, document = self._controller.results, self._controller.document
        is_saving = document is not None and document.is_saving
        self.progress.setVisible(results.is_analysing or is_saving)
        show_share(self.progress, document.saved_share if document and is_saving else results.pace.share)
        self.stop.setVisible(results.is_analysing)
        self.state.show_text("Saving…" if is_saving else self._words(), "quiet")

    def _words(self) -> str:
        controller, results = self._controller, self._controller.results
        if results.is_analysing:
            if controller.is_finished:
                return f"Analysing again{results.pace.words()}"
            return f"Analysing the whole file{results.pace.words()}. Meanwhile it plays live"
        if stretch := controller.selection.stretch:
            return (
                f"Selected {clock(stretch[0], 1)} to {clock(stretch[1], 1)}, {clock(stretch[1] - stretch[0], 1)} long"
            )
        if controller.is_finished:
            return "Drag to select, right-click to correct"
        return "Live. Ctrl+Shift+L goes to the finished streams" if controller.can_be_analysed else "Live"


def _button(action: QAction, accessible_name: str, *, has_words: bool) -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setProperty("kind", "tool")
    button.setIconSize(QSize(16, 16))
    button.setAccessibleName(accessible_name)
    if has_words:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button
