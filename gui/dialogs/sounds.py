"""Renames and removes taught sounds, and fetches the everyday model."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialogButtonBox, QInputDialog, QMessageBox, QTreeWidget, QTreeWidgetItem, QWidget

from rtsep.store.user_folders import has_everyday_model
from rtsep.text.wording import counted, shortened

from ..state.controller import Controller
from ..widgets.text import tooltip
from .dialog import Dialog


class SoundsDialog(Dialog):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(controller, parent, "Your Sounds")
        self.table = QTreeWidget()
        self.table.setAccessibleName("Your sounds")
        self.table.setHeaderLabels(["Sound", "Examples"])
        self.table.setRootIsDecorated(False)
        self.table.setColumnWidth(0, 20 * self.fontMetrics().height())
        self.body.addWidget(self.table)
        self.rename_button = self.add_button("&Rename…", QDialogButtonBox.ButtonRole.ActionRole, self._ask_for_name)
        self.remove_button = self.add_button("Re&move…", QDialogButtonBox.ButtonRole.ActionRole, self._ask_to_remove)
        self.download_button = self.add_button(
            "Get &Everyday Sounds (4 MB)", QDialogButtonBox.ButtonRole.ActionRole, self._download
        )
        self.download_button.setToolTip("Fetch YAMNet from its makers on GitHub. It names dogs, sirens, rain and more.")
        self.table.currentItemChanged.connect(self.refresh)
        self.table.itemActivated.connect(self.rename_button.click)
        self.begin("Reading your library…")
        self.run(self._list, "own_sounds")

    def refresh(self) -> None:
        can_change = bool(self._chosen()) and not self.is_busy
        self.rename_button.setEnabled(can_change)
        self.remove_button.setEnabled(can_change)
        self.download_button.setEnabled(not self.is_busy)
        self.download_button.setVisible(not has_everyday_model())

    def _download(self) -> None:
        self.begin("Fetching the everyday model…")
        done = "rtsep now names everyday sounds too."
        self.run(lambda _: self.finish(done, "quiet"), "download_everyday").done.connect(
            self.controller.read_sounds_again
        )

    def _chosen(self) -> str:
        item = self.table.currentItem()
        return item.text(0) if item else ""

    def _list(self, lesson_seconds: dict[str, tuple[float, ...]]) -> None:
        self.table.clear()
        for label, seconds in lesson_seconds.items():
            item = QTreeWidgetItem(self.table, [label, f"{len(seconds)}, of {sum(seconds):.1f} s in all"])
            item.setToolTip(0, tooltip(label))
        self.table.setCurrentItem(self.table.topLevelItem(0))
        if not lesson_seconds:
            self.finish("You have taught no sounds yet. Choose Teach while one is playing.", "quiet")
        else:
            self.finish(f"You have taught {counted(len(lesson_seconds), 'sound')}.", "quiet")

    def _ask_for_name(self) -> None:
        label, question = self._chosen(), QInputDialog(self)
        question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        question.setWindowTitle("Rename")
        question.setLabelText("New name")
        question.setTextValue(label)
        question.textValueSelected.connect(lambda new_label: self._change(label, new_label))
        question.open()

    def _ask_to_remove(self) -> None:
        label, buttons = self._chosen(), QMessageBox.StandardButton
        text = f"Remove “{shortened(label, 60)}” and its examples? This cannot be undone."
        question = QMessageBox(QMessageBox.Icon.Question, "Remove", text, buttons.Yes | buttons.Cancel, self)
        question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.setDefaultButton(buttons.Cancel)
        question.finished.connect(lambda answer: self._change(label, None) if answer == buttons.Yes else None)
        question.open()

    def _change(self, label: str, new_label: str | None) -> None:
        self.begin("Saving…")
        self.run(self._list, "change_sound", label, new_label).done.connect(self.controller.read_sounds_again)
