"""The start screen: the microphone, a file or the demo."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QPushButton, QVBoxLayout, QWidget

from ..widgets.canvas import CENTRE
from ..widgets.icons import icon
from ..widgets.text import Label
from ..widgets.theme import sized_font, theme


class _Card(QPushButton):
    def __init__(self, action: QAction, icon_name: str, title: str, words: str) -> None:
        super().__init__()
        self.setProperty("kind", "card")
        self.setAccessibleName(title)
        self.setAccessibleDescription(words)
        self.setToolTip(action.toolTip())
        self.setAutoDefault(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        line = self.fontMetrics().height()
        self.setFixedSize(17 * line, 12 * line)
        self._icon_name, self._picture = icon_name, QLabel()
        heading, explanation = Label(title), Label(words, tone="quiet", wraps=True)
        heading.setFont(sized_font(1.25, is_bold=True))
        column = QVBoxLayout(self)
        column.setContentsMargins(line, 2 * line, line, line)
        column.setSpacing(line // 2 + 2)
        for label in (self._picture, heading, explanation):
            label.setAlignment(CENTRE)
            column.addWidget(label)
        column.addStretch()
        self.clicked.connect(action.trigger)

    def paint_icon(self) -> None:
        size = QSize(44, 44)
        self._picture.setPixmap(icon(self._icon_name, theme().accent).pixmap(size, self.devicePixelRatioF()))


class StartScreen(QWidget):
    def __init__(self, microphone: QAction, open_file: QAction, demo: QAction) -> None:
        super().__init__()
        self.microphone = _Card(
            microphone, "microphone", "Use the microphone", "Listen live.\nDirections need two channels."
        )
        self.file = _Card(
            open_file, "open", "Open a file", "Or drop a recording or a result\nfolder anywhere on this window."
        )
        self.demo = _Card(demo, "play", "Play the demo", "A short meeting in noise,\nand a telephone.")
        self._logo, self._busy = QLabel(), QProgressBar()
        self._busy.setRange(0, 0)
        self._busy.setFixedWidth(self.demo.width())
        self._busy.setAccessibleName("Starting")
        policy = self._busy.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._busy.setSizePolicy(policy)
        title, subtitle = (
            Label("rtsep"),
            Label("What is sounding, where, and each source as its own stream", tone="quiet"),
        )
        title.setFont(sized_font(2.8, is_bold=True))
        subtitle.setFont(sized_font(1.2))
        cards = QHBoxLayout()
        cards.setSpacing(16)
        cards.addStretch()
        for card in (self.microphone, self.file, self.demo):
            cards.addWidget(card)
        cards.addStretch()
        column = QVBoxLayout(self)
        column.addStretch(2)
        for widget in (self._logo, title, subtitle):
            column.addWidget(widget, alignment=CENTRE)
        column.addSpacing(28)
        column.addLayout(cards)
        column.addSpacing(24)
        column.addWidget(self._busy, alignment=CENTRE)
        column.addStretch(3)

    def show_busy(self, is_busy: bool) -> None:
        self._busy.setVisible(is_busy)

    def paint_icons(self) -> None:
        self._logo.setPixmap(icon("logo", theme().quiet).pixmap(QSize(84, 84), self.devicePixelRatioF()))
        for card in (self.microphone, self.file, self.demo):
            card.paint_icon()
