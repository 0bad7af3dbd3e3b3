"""A lane's picture: its waveform, over its turns."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PyQt6.QtGui import QColor, QImage

from rtsep.corrections.result import STEPS_PER_SECOND
from rtsep.dsp.arrays import Float32, Floats
from rtsep.results.spans import Span, Spans

from ..state.overview import Overview
from ..widgets.theme import Theme, blend

_CREST = 3.5
"""About how far the peaks of talk stand above its level, so that the two views of it are of one size."""
_HEIGHT_EXPONENT = 0.8
"""Under 1, so that a quiet talker shows."""
_WAVE, _TURN = 1, 2


def outline(overview: Overview, stream_id: int, shown: Span, columns: int, peaks: Float32 | None) -> Floats:
    """(2, columns): the lower and upper edge, from -1 to 1. It is the `peaks` where there are any, else the level."""
    powers = overview.powers.get(stream_id, np.zeros(0, np.float32))
    steps = ((np.linspace(*shown, columns + 1) - overview.start_seconds) * STEPS_PER_SECOND).astype(np.int64)
    steps = np.clip(steps, 0, len(powers))
    padded = np.append(powers[steps[0] : steps[-1] + 1], np.float32(0))
    level = np.sqrt(np.maximum.reduceat(padded, steps - steps[0])[:-1]) / overview.top_rms
    edges = np.stack([-level, level])
    if peaks is not None:
        edges = np.where(np.isfinite(peaks), peaks / (_CREST * overview.top_rms), edges)
        # Each column reaches its neighbour, or a steep slope would be dots.
        edges[:, 1:] = np.minimum(edges[0, 1:], edges[1, :-1]), np.maximum(edges[1, 1:], edges[0, :-1])
    return np.asarray(np.sign(edges) * np.minimum(1, np.abs(edges)) ** _HEIGHT_EXPONENT)


def covered(spans: Spans, shown: Span, columns: int) -> NDArray[np.bool_]:
    """For each column, whether one of `spans` touches it."""
    places = (np.array(spans).reshape(-1, 2) - shown[0]) * (columns / (shown[1] - shown[0]))
    starts, ends = (np.clip(each, 0, columns).astype(np.int64) for each in (places[:, 0], np.ceil(places[:, 1])))
    return np.cumsum(np.bincount(starts, minlength=columns + 1) - np.bincount(ends, minlength=columns + 1))[:-1] > 0


@lru_cache(maxsize=64)
def _shades(colour: str, colours: Theme) -> list[int]:
    """For the ground, the wave, a turn, and the wave in a turn."""
    return [blend(colours.well, colour, share).rgb() for share in (0, 0.5, 0.22, 1)]


def picture(edges: Floats, in_turn: NDArray[np.bool_], rows: int, colour: QColor, colours: Theme) -> QImage:
    """Outside the turns the waveform is paler, as it is mostly what leaks in from the others."""
    middle, reach = (rows - 1) / 2, max(1, rows / 2 - 2)
    bottoms, tops = np.rint(middle - reach * edges).astype(np.int16)
    heights = np.arange(rows, dtype=np.int16)[:, None]
    pixels = ((heights >= tops) & (heights <= bottoms)).view(np.uint8) * np.uint8(_WAVE)
    pixels += in_turn.view(np.uint8) * np.uint8(_TURN)
    image = QImage(pixels.tobytes(), len(in_turn), rows, len(in_turn), QImage.Format.Format_Indexed8)
    image.setColorTable(_shades(colour.name(), colours))
    return image.convertToFormat(QImage.Format.Format_RGB32)
