"""What stands in place of the words while there are none, and the strip that shows them being made."""

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QGridLayout, QProgressBar, QPushButton, QVBoxLayout, QWidget

from ..state.transcription import Transcription
from ..widgets.canvas import CENTRE
from ..widgets.progress import show_share
from ..widgets.text import ElidedLabel, Label
from ..widgets.theme import sized_font


class Blank(QWidget):
    def __init__(self, transcribe: QAction) -> None:
        super().__init__()
        self.title, self.advice = Label(), Label(tone="quiet", wraps=True)
        self.title.setFont(sized_font(1.4, is_bold=True))
        self.button = QPushButton("Transcribe…")
        self.button.setProperty("kind", "main")
        self.button.clicked.connect(transcribe.trigger)
        column = QVBoxLayout(self)
        column.setContentsMargins(40, 0, 40, 0)
        column.setSpacing(12)
        column.addStretch(2)
        for label in (self.title, self.advice):
            label.setAlignment(CENTRE)
            column.addWidget(label)
        column.addWidget(self.button, alignment=CENTRE)
        column.addStretch(3)

    def say(self, title: str, advice: str, *, can_transcribe: bool) -> None:
        self.title.say(title)
        self.advice.say(advice, "quiet")
        self.button.setVisible(can_transcribe)


class ProgressStrip(QWidget):
    def __init__(self, transcription: Transcription) -> None:
        super().__init__()
        self._transcription = transcription
        self.state, self.bar, self.cancel = ElidedLabel(tone="quiet"), QProgressBar(), QPushButton("Cancel")
        self.bar.setTextVisible(False)
        self.bar.setAccessibleName("Progress of the transcript")
        self.cancel.setAccessibleName("Cancel the transcript")
        self.cancel.clicked.connect(transcription.cancel)
        grid = QGridLayout(self)
        grid.setContentsMargins(12, 6, 12, 6)
        grid.setVerticalSpacing(3)
        grid.setColumnStretch(0, 1)
        grid.addWidget(self.state, 0, 0)
        grid.addWidget(self.bar, 1, 0)
        grid.addWidget(self.cancel, 0, 1, 2, 1)
        transcription.changed.connect(self._show)
        transcription.progressed.connect(self._show)
        self.hide()

    def _show(self) -> None:
        self.setVisible(self._transcription.is_wanted)
        self.state.show_text(self._transcription.words(), "quiet")
        show_share(self.bar, self._transcription.pace.share if self._transcription.is_wanted else 0)
