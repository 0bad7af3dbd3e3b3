"""How long to wait before a delay that has grown is taken back."""

import math

_LEAST_SECONDS, _MOST_SECONDS = 10.0, 640.0
_REGRET_SECONDS = 60.0


class Patience:
    """Trouble soon after the delay was taken back doubles the wait, so that it does not go up and down for ever."""

    def __init__(self, now_seconds: float) -> None:
        self._wait_seconds = _LEAST_SECONDS
        self._troubled_seconds, self._eased_seconds = now_seconds, -math.inf

    def is_over(self, now_seconds: float) -> bool:
        return now_seconds - self._troubled_seconds >= self._wait_seconds

    def note_easing(self, now_seconds: float) -> None:
        self._eased_seconds = now_seconds

    def note_trouble(self, now_seconds: float) -> bool:
        """Returns whether it shows that the delay was taken back too soon."""
        if is_too_soon := now_seconds - self._eased_seconds < _REGRET_SECONDS:
            self._wait_seconds = min(2 * self._wait_seconds, _MOST_SECONDS)
        elif now_seconds - self._troubled_seconds > 2 * _MOST_SECONDS:
            self._wait_seconds = _LEAST_SECONDS
        self._troubled_seconds, self._eased_seconds = now_seconds, -math.inf
        return is_too_soon
