"""Smooth shapes and plain text on a white sheet. Pillow draws them, since Matplotlib would double the start-up."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

_FINENESS = 3
"""Shapes are drawn this much larger and then shrunk, which smooths their edges."""
Point = tuple[float, float]
"""In pixels from the top left."""


class Text(NamedTuple):
    words: str
    place: Point
    anchor: str
    """As Pillow has it: l, m or r for the side at `place`, then a, m or s for the top, the middle or the baseline."""
    pixels: int = 15
    colour: str = "black"
    bold: bool = False

    @property
    def font(self) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
        return _font(self.pixels, self.bold)


class Sheet:
    def __init__(self, width: int, height: int) -> None:
        self.size = width, height
        self.texts: list[Text] = []
        """They go on top of the shapes."""
        self._image = Image.new("RGB", (width * _FINENESS, height * _FINENESS), "white")
        self._pen = ImageDraw.Draw(self._image)

    def line(self, points: Iterable[Point], colour: str, width: float = 1.0) -> None:
        self._pen.line(_fine(points), colour, max(1, round(width * _FINENESS)))

    def polygon(self, points: Iterable[Point], colour: str) -> None:
        self._pen.polygon(_fine(points), colour)

    def ring(self, centre: Point, radius: float, colour: str) -> None:
        x, y = centre
        self._pen.ellipse(_fine([(x - radius, y - radius), (x + radius, y + radius)]), "white", colour, 2 * _FINENESS)

    def save(self, path: Path) -> None:
        image = self._image.reduce(_FINENESS)
        pen = ImageDraw.Draw(image)
        for text in self.texts:
            pen.text(text.place, text.words, text.colour, text.font, text.anchor)
        image.save(path, "png", compress_level=3)


def _fine(points: Iterable[Point]) -> list[Point]:
    """A whole coordinate lands in the middle of a pixel."""
    return [((x + 0.5) * _FINENESS - 0.5, (y + 0.5) * _FINENESS - 0.5) for x, y in points]


@cache
def _font(pixels: int, bold: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    """DejaVu has most alphabets, and Matplotlib brings it along. Failing that, Pillow tries the system's fonts."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    package = find_spec("matplotlib")
    with suppress(OSError):
        folder = Path(package.origin).parent if package and package.origin else Path()
        return ImageFont.truetype(folder / "mpl-data" / "fonts" / "ttf" / name, pixels)
    return ImageFont.load_default(pixels)
