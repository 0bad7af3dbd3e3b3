"""Recent votes, faint ones too. A source that outruns its track leaves a line of them behind."""

from collections import deque

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.where.track import GATE_DEG, MAX_DEG_PER_S, MOVING_DEG_PER_S, Track

_VOTES, _SECONDS = 400, 3.5
_FEWEST_VOTES, _LINE_SHARE, _SPAN_SHARE = 4, 0.7, 0.35


class Trail:
    def __init__(self) -> None:
        self._votes: deque[tuple[float, float]] = deque(maxlen=_VOTES)

    def add(self, azimuth_deg: float, now_seconds: float) -> None:
        self._votes.append((now_seconds, azimuth_deg))

    def forget(self) -> None:
        self._votes.clear()

    def path(self, track: Track, azimuth_deg: float, now_seconds: float) -> Floats | None:
        """Rows of seconds and degrees, if the votes between a track and a direction show a steady move to there."""
        votes, way_deg = np.array(self._votes).reshape(-1, 2), azimuth_deg - track.azimuth_deg
        ages_seconds, behind_deg = now_seconds - votes[:, 0], (azimuth_deg - votes[:, 1]) * np.sign(way_deg)
        is_between = (
            (ages_seconds < _SECONDS) & (behind_deg > GATE_DEG / 4) & (behind_deg < abs(way_deg) - GATE_DEG / 2)
        )
        speeds = np.linspace(2 * MOVING_DEG_PER_S, MAX_DEG_PER_S, 15)[:, None]
        on_lines = (np.abs(behind_deg - speeds * ages_seconds) < GATE_DEG / 2) & is_between
        best = int(on_lines.sum(axis=1).argmax())
        on_line, since_left = on_lines[best], ages_seconds < abs(way_deg) / speeds[best] - 0.5
        # Had the source stayed, its own place would still be getting votes.
        stayed = np.sum(since_left & (np.abs(behind_deg - abs(way_deg)) < GATE_DEG / 2))
        if on_line.sum() < max(_FEWEST_VOTES, _LINE_SHARE * np.sum(is_between & since_left), stayed):
            return None
        return votes[on_line] if np.ptp(behind_deg[on_line]) > _SPAN_SHARE * abs(way_deg) else None
