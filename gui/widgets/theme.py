"""Light and dark."""

from typing import NamedTuple

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QFont, QGuiApplication, QPalette
from PyQt6.QtWidgets import QApplication

from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.palette import BACKGROUND_COLOUR, stream_colour

from ..state.preferences import ThemeName


class Theme(NamedTuple):
    window: str
    panel: str
    well: str
    line: str
    text: str
    quiet: str
    """Text of less weight."""
    accent: str
    """It is no stream's colour."""
    on_accent: str
    danger: str
    caution: str


LIGHT = Theme(
    "#eceef2", "#ffffff", "#f4f5f8", "#d3d7de", "#1b1f27", "#596170", "#5848c8", "#ffffff", "#c62828", "#946200"
)
DARK = Theme(
    "#131519", "#1e2128", "#15171c", "#383d49", "#e8eaee", "#9ea6b4", "#a79cff", "#15171c", "#ff6b6b", "#f2c14e"
)

_SHEET = """
QToolBar {{ border: 0; padding: 3px 6px; spacing: 3px; background: {window}; }}
QToolBar::separator {{ background: {line}; width: 1px; margin: 5px 6px; }}
QToolButton {{ border: 1px solid transparent; border-radius: 5px; padding: 4px; }}
QToolButton:hover, QToolButton:focus {{ border-color: {quiet}; }}
QToolButton:checked, QToolButton:pressed {{ background: {line}; }}
QToolButton[kind="key"] {{ border-color: {line}; background: {well}; padding: 0 2px; border-radius: 4px; }}
QToolButton[kind="choice"] {{ border-color: {line}; background: {panel}; padding: 4px 7px; }}
QToolButton[kind="key"]:hover, QToolButton[kind="key"]:focus,
QToolButton[kind="choice"]:hover, QToolButton[kind="choice"]:focus {{ border-color: {quiet}; }}
QToolButton[kind="key"]:checked, QToolButton[kind="choice"]:checked {{ background: {accent}; color: {on_accent}; }}
QToolButton#mute:checked {{ background: {danger}; }}
QPushButton[kind="card"] {{ border: 1px solid {line}; border-radius: 10px; background: {panel}; }}
QPushButton[kind="card"]:hover, QPushButton[kind="card"]:focus {{ border: 2px solid {accent}; outline: 0; }}
QPushButton[kind="main"] {{ background: {accent}; color: {on_accent}; border: 2px solid {accent}; border-radius: 6px;
    padding: 6px 20px; font-weight: bold; }}
QPushButton[kind="main"]:hover, QPushButton[kind="main"]:focus {{ border-color: {text}; outline: 0; }}
QLineEdit#find {{ background: {well}; border: 1px solid {line}; border-radius: 4px; padding: 0 4px; }}
QLineEdit#find:focus {{ border-color: {accent}; }}
QTextEdit#editor {{ background: {well}; border: 2px solid {accent}; border-radius: 4px; }}
QWidget#footer {{ border-top: 1px solid {line}; }}
QMainWindow::separator {{ background: {window}; width: 6px; height: 6px; }}
QFrame#title {{ background: {panel}; }}
QFrame#title QToolButton {{ padding: 0; }}
QFrame#title QToolButton[kind="tool"] {{ padding: 1px 4px; }}
QFrame#title QToolButton[kind="menu"] {{ padding: 0 16px 0 6px; background: {well}; border-color: {line}; }}
QFrame#title QToolButton[kind="menu"]:hover, QFrame#title QToolButton[kind="menu"]:focus {{ border-color: {quiet}; }}
QToolButton[kind="menu"]::menu-indicator {{ subcontrol-position: right center; right: 3px; }}
QMainWindow > QTabBar {{ qproperty-drawBase: 0; }}
QMainWindow > QTabBar::tab {{ background: {window}; color: {quiet}; padding: 3px 14px; border: 0; }}
QMainWindow > QTabBar::tab:selected {{ background: {panel}; color: {text}; border-bottom: 2px solid {accent}; }}
QTreeWidget#events::item {{ padding: 2px 0; }}
QStatusBar::item {{ border: 0; }}
QTreeWidget#events, QScrollArea {{ border: 0; }}
QHeaderView::section {{ background: {panel}; color: {quiet}; padding: 3px;
    border: 0; border-bottom: 1px solid {line}; }}
QSlider::groove:horizontal {{ height: 4px; background: {line}; border-radius: 2px; }}
QSlider::handle:horizontal {{ width: 12px; margin: -4px 0; border-radius: 6px; background: {quiet}; }}
QSlider::handle:horizontal:hover, QSlider::handle:horizontal:focus {{ background: {accent}; }}
QSlider#position::sub-page:horizontal {{ background: {accent}; border-radius: 2px; }}
QSlider::handle:horizontal:disabled {{ background: {line}; }}
QScrollBar#time {{ background: {well}; height: 12px; border-radius: 6px; }}
QScrollBar#time::handle {{ background: {line}; min-width: 28px; border: 1px solid {quiet}; border-radius: 6px; }}
QScrollBar#time::add-line, QScrollBar#time::sub-line {{ width: 0; }}
QScrollBar#words {{ background: {panel}; width: 12px; }}
QScrollBar#words::handle {{ background: {line}; min-height: 28px; border: 1px solid {quiet}; border-radius: 6px; }}
QScrollBar#words::add-line, QScrollBar#words::sub-line {{ height: 0; }}
QScrollBar#time::add-page, QScrollBar#time::sub-page,
QScrollBar#words::add-page, QScrollBar#words::sub-page {{ background: none; }}
QCheckBox::indicator:unchecked, QListWidget::indicator:unchecked {{ border: 1px solid {quiet}; }}
QProgressBar {{ border: 0; background: {line}; border-radius: 3px; min-height: 6px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QLabel[tone="quiet"] {{ color: {quiet}; }}
QLabel[tone="caution"] {{ color: {caution}; }}
QLabel[tone="danger"] {{ color: {danger}; }}
QFrame#banner {{ background: {panel}; border: 2px solid {accent}; border-left-width: 8px; border-radius: 5px; }}
QFrame#banner[tone="danger"] {{ border-color: {danger}; }}
QFrame#banner QToolButton {{ padding: 1px; }}
"""


def theme() -> Theme:
    return DARK if QApplication.palette().color(QPalette.ColorRole.Window).lightness() < 128 else LIGHT


def apply_theme(name: ThemeName) -> None:
    application: object = QApplication.instance()
    hints = QGuiApplication.styleHints()
    assert isinstance(application, QApplication)
    system_is_dark = hints is not None and hints.colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if name == "dark" or (name == "system" and system_is_dark) else LIGHT
    palette, role = QPalette(QColor(chosen.panel), QColor(chosen.window)), QPalette.ColorRole
    for colour, roles in (
        (chosen.panel, (role.Base, role.ToolTipBase)),
        (chosen.well, (role.AlternateBase,)),
        (chosen.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (chosen.quiet, (role.PlaceholderText,)),
        (chosen.accent, (role.Highlight, role.Link, role.Accent)),
        (chosen.on_accent, (role.HighlightedText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, blend(chosen.window, chosen.quiet, 0.6))
    application.setPalette(palette)
    application.setStyleSheet(_SHEET.format(**chosen._asdict()))


def colour_of(stream_id: int) -> QColor:
    return QColor(BACKGROUND_COLOUR if stream_id == BACKGROUND_ID else stream_colour(stream_id))


def ink_on(colour: QColor) -> QColor:
    """Black or white, whichever reads better."""
    return QColor(
        "black" if 0.2126 * colour.redF() + 0.7152 * colour.greenF() + 0.0722 * colour.blueF() > 0.42 else "white"
    )


def legible(colour: QColor, colours: Theme, contrast: float) -> QColor:
    """As much of `colour` as leaves text on a panel this contrast ratio (WCAG 2)."""
    ground = _luminance(QColor(colours.panel)) + 0.05
    for tenths in range(10):
        ink = blend(colour, colours.text, tenths / 10)
        if not 1 / contrast < (_luminance(ink) + 0.05) / ground < contrast:
            return ink
    return QColor(colours.text)


def _luminance(colour: QColor) -> float:
    red, green, blue = (
        each / 12.92 if each <= 0.04045 else ((each + 0.055) / 1.055) ** 2.4
        for each in (colour.redF(), colour.greenF(), colour.blueF())
    )
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)


def blend(start: QColor | str, end: QColor | str, share: float) -> QColor:
    a, b = QColor(start), QColor(end)
    pairs = ((a.red(), b.red()), (a.green(), b.green()), (a.blue(), b.blue()))
    red, green, blue = (round(first + share * (second - first)) for first, second in pairs)
    return QColor(red, green, blue)


def faded(colour: QColor | str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def sized_font(scale: float, *, is_bold: bool = False) -> QFont:
    font = QApplication.font()
    font.setPointSizeF(scale * font.pointSizeF())
    font.setBold(is_bold)
    return font


def small_font() -> QFont:
    return sized_font(0.88)
