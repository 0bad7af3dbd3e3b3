"""Icons, drawn in the theme's colours on a grid of 24."""

from PyQt6.QtCore import QByteArray, Qt
from PyQt6.QtGui import QIcon, QPainter, QPixmap
from PyQt6.QtSvg import QSvgRenderer

from rtsep.results.palette import stream_colour

from .theme import blend, colour_of, theme

_PIXELS = 192
_SPEAKER = '<path d="M3 9.5h4l5-4.5v14l-5-4.5H3z" fill="currentColor"/>'
_LENS = '<circle cx="10.5" cy="10.5" r="6.5"/><path d="M15.5 15.5L21 21"/>'
_SHAPES = {
    "microphone": '<rect x="9" y="3" width="6" height="11" rx="3"/><path d="M5.5 11a6.5 6.5 0 0 0 13 0M12 18v3"/>',
    "open": '<path d="M3 19V5h6l2 3h10v11z"/>',
    "play": '<path d="M7 5v14l12-7z" fill="currentColor"/>',
    "pause": '<path d="M7 5h3v14H7zM14 5h3v14h-3z" fill="currentColor"/>',
    "loop": '<path d="M4 12V7h15M16 4l3 3-3 3M20 12v5H5M8 20l-3-3 3-3"/>',
    "record": '<circle cx="12" cy="12" r="6" fill="currentColor"/>',
    "stop": '<path d="M7 7h10v10H7z" fill="currentColor"/>',
    "sound": _SPEAKER + '<path d="M15.5 9a4.5 4.5 0 0 1 0 6M18.5 6a9 9 0 0 1 0 12"/>',
    "silent": _SPEAKER + '<path d="M16 9.5l5 5M21 9.5l-5 5"/>',
    "teach": '<path d="M3 4h9l9 9-8 8-10-9z"/><circle cx="8" cy="9" r="1"/>',
    "export": '<path d="M12 3v12M7.5 11l4.5 4.5 4.5-4.5M4 16v4h16v-4"/>',
    "undo": '<path d="M8 5L4 9l4 4M4 9h10a5 5 0 0 1 0 10h-4"/>',
    "redo": '<path d="M16 5l4 4-4 4M20 9H10a5 5 0 0 0 0 10h4"/>',
    "save": '<path d="M4 4h13l3 3v13H4zM8 4v5h7V4M8 20v-6h8v6"/>',
    "zoom-in": _LENS + '<path d="M7.5 10.5h6M10.5 7.5v6"/>',
    "zoom-out": _LENS + '<path d="M7.5 10.5h6"/>',
    "fit": '<path d="M3 5v14M21 5v14M7 12h10M10 9l-3 3 3 3M14 9l3 3-3 3"/>',
    "up": '<path d="M6 15l6-6 6 6"/>',
    "down": '<path d="M6 9l6 6 6-6"/>',
    "words": '<path d="M4 4h16v12h-9l-4 4v-4H4zM8 8.5h8M8 12h5"/>',
    "quote": '<path d="M4 7h6v6c0 3-2 5-5 5M4 7v5h6M14 7h6v6c0 3-2 5-5 5M14 7v5h6"/>',
    "pencil": '<path d="M4 20l1-5L16 4l4 4L9 19zM13.5 6.5l4 4"/>',
    "person": '<circle cx="12" cy="8" r="4"/><path d="M4 21a8 7 0 0 1 16 0"/>',
    "call": '<path d="M4 15v-3a8 8 0 0 1 16 0v5a4 4 0 0 1-4 4h-3M4 13h3v5H4zM17 13h3v5h-3z"/>',
    "close": '<path d="M7 7l10 10M17 7L7 17"/>',
    "logo": '<path d="M2 18a10 10 0 0 1 20 0z"/><g stroke="none">'
    + "".join(
        f'<circle cx="{x}" cy="{y}" r="3" fill="{stream_colour(stream_id)}"/>'
        for stream_id, (x, y) in enumerate(((4.5, 11.5), (19.5, 11.5), (12, 7.5)), 1)
    )
    + "</g>",
}


def icon(name: str, colour: str | None = None) -> QIcon:
    colours = theme()
    made = QIcon(_picture(name, colour or colours.text))
    made.addPixmap(_picture(name, blend(colours.window, colours.quiet, 0.6).name()), QIcon.Mode.Disabled)
    return made


def swatch(stream_id: int) -> QIcon:
    """A square of a stream's colour."""
    picture = QPixmap(12, 12)
    picture.fill(colour_of(stream_id))
    return QIcon(picture)


def _picture(name: str, ink: str) -> QPixmap:
    drawing = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none" stroke="{ink}" stroke-width="1.8" '
        f'stroke-linecap="round" stroke-linejoin="round">{_SHAPES[name].replace("currentColor", ink)}</svg>'
    )
    picture = QPixmap(_PIXELS, _PIXELS)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        QSvgRenderer(QByteArray(drawing.encode())).render(painter)
    return picture
