"""Tells the gaps in a track from the jitter of its timestamps: after jitter they come back, and after a gap never."""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32

LONGEST_GAP_SECONDS = 60
_ROUNDING_SECONDS = 0.0015
"""Many containers keep whole milliseconds, and a file may have been through one."""
_MOST_DRIFT_SECONDS = 0.1
_RESTART_SECONDS = 1.0
_CONTEXT_PIECES, _CONTEXT_FRAMES = 64, 1 << 17


class Piece(NamedTuple):
    samples: Float32
    sample_rate: int
    stamp_seconds: float | None
    follows_damage: bool = False

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.sample_rate


def with_gaps(pieces: Iterable[Piece], start_seconds: float) -> Iterator[tuple[float, Piece]]:
    """Each piece, after the seconds of silence that belong before it. The silence is counted from `start_seconds`."""
    past: deque[float] = deque(maxlen=_CONTEXT_PIECES)
    settled_seconds = packet_seconds = 0.0
    # The silence that timestamps can ask for is bounded, or a small file could run for days.
    allowed_seconds: float = LONGEST_GAP_SECONDS
    for piece, lags in _with_coming_lags(pieces, start_seconds):
        lag, gap = lags[0] - settled_seconds, 0.0
        if lag < -_RESTART_SECONDS and max(lags) - settled_seconds < -_RESTART_SECONDS:
            settled_seconds = lags[0]
            past.clear()
        elif lag > _ROUNDING_SECONDS and not past:
            gap = lag
        elif lag > _MOST_DRIFT_SECONDS or (past and min(lag, lag - past[-1]) > _ROUNDING_SECONDS):
            coming = itertools.takewhile(lambda each: each > -_RESTART_SECONDS, np.array(lags) - settled_seconds)
            gap = _gap_seconds(past, list(coming), max(packet_seconds, piece.seconds))
        settled_seconds += gap
        past.append(lags[0] - settled_seconds)
        gap = gap if gap <= allowed_seconds else 0.0
        packet_seconds = piece.seconds
        allowed_seconds += packet_seconds - gap
        yield gap, piece


def _with_coming_lags(pieces: Iterable[Piece], start_seconds: float) -> Iterator[tuple[Piece, Sequence[float]]]:
    """A lag is how much later a piece is stamped than the sound before it ends. Each piece's own comes first."""
    waiting: deque[Piece] = deque()
    lags: deque[float] = deque()
    lag, end_seconds = 0.0, start_seconds
    for piece in pieces:
        lag = lag if piece.stamp_seconds is None else piece.stamp_seconds - end_seconds
        end_seconds += piece.seconds
        waiting.append(piece)
        lags.append(lag)
        if len(waiting) >= min(_CONTEXT_PIECES, max(16, _CONTEXT_FRAMES / (len(piece.samples) + 1))):
            yield waiting.popleft(), lags
            lags.popleft()
    while waiting:
        yield waiting.popleft(), lags
        lags.popleft()


def _gap_seconds(past: Sequence[float], coming: Sequence[float], packet_seconds: float) -> float:
    lags, least = np.array([*past, *coming]), min(coming)
    jitter = float((np.maximum.accumulate(lags) - lags).max())
    is_step = min(least, least - min(past)) > max(_ROUNDING_SECONDS, 2 * jitter)
    if not is_step and least <= _MOST_DRIFT_SECONDS:
        return 0.0
    gap = float(np.median([lag for lag in coming if lag <= least + jitter]))
    # Most often whole packets were lost, and their length is more exact than a rounded timestamp.
    whole = round(gap / packet_seconds) * packet_seconds
    return whole if abs(gap - whole) <= min(jitter, _ROUNDING_SECONDS) else gap
