"""How fast two clocks part."""

import math
from collections import deque

import numpy as np

DEAD_BAND_SECONDS = 0.0015
"""A smaller change of the delay is not worth a slipped frame."""
_REMEMBERED_WINDOWS = 60
_LEAST_WINDOWS = 3
_STEP_SECONDS, _NOISY_STEP_SECONDS = 0.0015, 0.0035
"""No clock strays this far in a window. It is a gap, or a sound server changing its buffers."""
_LEAST_RISE_OVER_NOISE = 8.0


class Drift:
    """Fits a line to the offset between the clocks, which is measured once in each window of about a second."""

    def __init__(self) -> None:
        self.share = 0.0
        """Seconds that the offset grows by in a second. It stays zero until it stands out from the noise."""
        self._points = deque([(0.0, 0.0)], maxlen=_REMEMBERED_WINDOWS)
        """The time, and the offset without its steps, in seconds."""
        self._offset_seconds = math.nan
        self._noise_seconds = 0.0

    def add(self, offset_seconds: float, window_seconds: float) -> float:
        """Returns how far the clocks parted in this window, in seconds, leaving out any step."""
        parted_seconds, self._offset_seconds = offset_seconds - self._offset_seconds, offset_seconds
        expected_seconds = self.share * window_seconds
        step_seconds = min(_STEP_SECONDS + 3 * self._noise_seconds, _NOISY_STEP_SECONDS)
        if not abs(parted_seconds - expected_seconds) <= step_seconds:  # or there was no audio to measure
            return expected_seconds
        time_seconds, total_seconds = self._points[-1]
        self._points.append((time_seconds + window_seconds, total_seconds + parted_seconds))
        if len(self._points) >= _LEAST_WINDOWS:
            self._fit()
        return parted_seconds

    def skip_a_step(self) -> None:
        """The next offset cannot be compared with the last."""
        self._offset_seconds = math.nan

    def _fit(self) -> None:
        points = np.array(self._points)
        times, offsets = (points - points.mean(axis=0)).T
        slope = float(times @ offsets / (times @ times))
        self._noise_seconds = float(np.std(offsets - slope * times))
        least_rise_seconds = max(DEAD_BAND_SECONDS, _LEAST_RISE_OVER_NOISE * self._noise_seconds)
        self.share = slope if abs(slope) * (times[-1] - times[0]) > least_rise_seconds else 0.0
