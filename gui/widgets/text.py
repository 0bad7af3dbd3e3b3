"""Text as it is shown. Qt takes whatever looks like HTML for rich text, so users' words pass through here."""

import html

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtGui import QResizeEvent
from PyQt6.QtWidgets import QLabel, QSizePolicy, QWidget

from rtsep.engine.results import StreamState
from rtsep.text.wording import printable, shortened, side

_LONGEST_MENU_TEXT = 70


def tooltip(text: str) -> str:
    return f"<p style='white-space: pre-wrap'>{html.escape(printable(text))}</p>"


def menu_text(text: str) -> str:
    return shortened(printable(text), _LONGEST_MENU_TEXT).replace("&", "&&")


def sentence(text: str) -> str:
    """The library's messages begin in lower case. One that begins with a path or a name keeps its spelling."""
    first = text.split(" ", 1)[0]
    return text[0].upper() + text[1:] if first.isalpha() and first != "rtsep" else text


def signed(text: str) -> str:
    return text.replace("-", "−")


def degrees(azimuth_deg: float) -> str:
    return direction(azimuth_deg).split()[0]


def direction(azimuth_deg: float | None) -> str:
    return signed(side(azimuth_deg))


def name_of(state: StreamState) -> str:
    return state.label or f"Stream {state.id}"


def set_tone(widget: QWidget, tone: str) -> None:
    """The style sheet colours by tone: `quiet`, `caution`, `danger`, or none."""
    if widget.property("tone") != tone and (style := widget.style()):
        widget.setProperty("tone", tone)
        style.unpolish(widget)
        style.polish(widget)


class Label(QLabel):
    def __init__(self, text: str = "", *, tone: str = "", wraps: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wraps)
        self.setProperty("tone", tone)
        self.setText(text)

    def say(self, text: str, tone: str = "") -> None:
        set_tone(self, tone)
        self.setText(_breakable(printable(text)) if self.wordWrap() else printable(text))


class ElidedLabel(Label):
    """One line that never widens its layout. The tooltip has all of it."""

    def __init__(self, *, tone: str = "") -> None:
        super().__init__(tone=tone)
        self.whole_text = ""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def show_text(self, text: str, tone: str = "") -> None:
        set_tone(self, tone)
        if text != self.whole_text:
            self.whole_text = text
            self.setToolTip(tooltip(text) if text else "")
            self._fit()

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        self._fit()

    def _fit(self) -> None:
        self.setText(
            self.fontMetrics().elidedText(printable(self.whole_text), Qt.TextElideMode.ElideRight, self.width())
        )


def _breakable(text: str, most: int = 60) -> str:
    """A long path or label has no space to wrap at, so it gets some of no width."""
    return " ".join("\u200b".join(word[at : at + most] for at in range(0, len(word), most)) for word in text.split(" "))
