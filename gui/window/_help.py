"""The Help menu's two boxes."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox, QWidget

from rtsep._version import __version__

_KEYS = (
    ("Click a marker", "hear that stream alone; with Ctrl or Shift, add it"),
    ("Click an empty direction", "pin a stream there; drag its marker to move it"),
    ("Right-click a marker, a strip or a lane", "solo, mute, teach, unpin or correct"),
    ("1 to 9, 0", "solo the stream whose number ends so; with Ctrl, mute it"),
    ("B", "solo the background; with Ctrl, mute it"),
    ("Esc", "end all solos"),
    ("I", "switch between the input and the result"),
    ("O", "turn the sound on or off"),
    ("P, Shift+Left, Shift+Right, Del", "pin a stream ahead, move it, unpin it"),
    ("Ctrl+Up, Ctrl+Down", "clean voices more, or less"),
    ("T", "switch between the timeline and the streams"),
    ("Click the timeline; drag on it", "play from there; select a stretch"),
    ("[, ], \\", "start or end the stretch at the playhead; select none"),
    ("+, −, Z, Ctrl+wheel", "zoom in, out, to the stretch or to all"),
    ("Alt+Left, Alt+Right, Shift+wheel", "scroll"),
    ("Alt+Up, Alt+Down", "choose a lane"),
    ("Comma, full stop", "go to its previous or next turn"),
    ("F2, J, G, Backspace", "rename it, merge it, give the selection away, send that to the background"),
    ("Click a word; drag over words", "play from there; select a passage"),
    ("Double-click a word, E", "correct the words"),
    ("Ctrl+C, Ctrl+F", "copy the passage as a quote, find words"),
    ("Space, Left, Right, Home, L", "play or pause, skip, go to the start, loop"),
)


def show_keys(window: QWidget) -> None:
    rows = "".join(f"<tr><td><nobr><b>{keys}</b></nobr></td><td><nobr>{what}</nobr></td></tr>" for keys, what in _KEYS)
    _show(window, "Keys and Clicks", f"<table cellpadding='4'>{rows}</table>")


def show_about(window: QWidget) -> None:
    _show(
        window,
        "About rtsep",
        f"<h3>rtsep {__version__}</h3>"
        "<p>What is sounding, where, and each source as its own stream, from two microphones.</p>"
        "<p>After the models of Asari, Pearlmutter and Zador; Młynarski; Otazu and Leibold; and Zhao and Zhaoping.</p>",
    )


def _show(window: QWidget, title: str, rich_text: str) -> None:
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, rich_text, QMessageBox.StandardButton.Close, window)
    box.setTextFormat(Qt.TextFormat.RichText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
