"""Recent observations, faint ones too. A source that outruns its track leaves a line of them behind."""

from collections import deque

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.where.track import GATE_DEG, MAX_DEG_PER_S, MOVING_DEG_PER_S, Track

_MOST_OBSERVATIONS, _SECONDS = 400, 3.5
_FEWEST_OBSERVATIONS, _LINE_SHARE, _SPAN_SHARE = 4, 0.7, 0.35


class DoaHistory:
    def __init__(self) -> None:
        self._observations: deque[tuple[float, float]] = deque(maxlen=_MOST_OBSERVATIONS)

    def add(self, azimuth_deg: float, now_seconds: float) -> None:
        self._observations.append((now_seconds, azimuth_deg))

    def forget(self) -> None:
        self._observations.clear()

    def path(self, track: Track, azimuth_deg: float, now_seconds: float) -> Floats | None:
        """Rows of seconds and degrees, if the observations from a track to a direction show a steady move to there."""
        observations, way_deg = np.array(self._observations).reshape(-1, 2), azimuth_deg - track.azimuth_deg
        ages_seconds, behind_deg = (
            now_seconds - observations[:, 0],
            (azimuth_deg - observations[:, 1]) * np.sign(way_deg),
        )
        is_between = (
            (ages_seconds < _SECONDS) & (behind_deg > GATE_DEG / 4) & (behind_deg < abs(way_deg) - GATE_DEG / 2)
        )
        speeds = np.linspace(2 * MOVING_DEG_PER_S, MAX_DEG_PER_S, 15)[:, None]
        on_lines = (np.abs(behind_deg - speeds * ages_seconds) < GATE_DEG / 2) & is_between
        best = int(on_lines.sum(axis=1).argmax())
        on_line, since_left = on_lines[best], ages_seconds < abs(way_deg) / speeds[best] - 0.5
        # Had the source stayed, its own place would still be getting observations.
        stayed = np.sum(since_left & (np.abs(behind_deg - abs(way_deg)) < GATE_DEG / 2))
        if on_line.sum() < max(_FEWEST_OBSERVATIONS, _LINE_SHARE * np.sum(is_between & since_left), stayed):
            return None
        return observations[on_line] if np.ptp(behind_deg[on_line]) > _SPAN_SHARE * abs(way_deg) else None
