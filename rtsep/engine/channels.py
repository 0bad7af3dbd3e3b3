"""Whether two channels hold any direction, or one is dead, or both are copies of one microphone."""

import math

_NEGLIGIBLE_RATIO, _HISS_RATIO = 1e-5, 1e-3
"""Of the power: what counts as nothing, and the most that two copies' own hiss may be."""
_STEADY_RATIO, _FLOOR_RISE_SECONDS = 3.0, 4.0
_RECENT_SECONDS, _LASTING_SECONDS = 0.15, 120.0
_DEAD_HOLD_SECONDS, _COPY_HOLD_SECONDS = 1.5, 30.0
DEAD_LAG_SECONDS = _DEAD_HOLD_SECONDS - _RECENT_SECONDS * math.log(_NEGLIGIBLE_RATIO)
"""About how long after a channel has stopped it counts as dead."""
_ALONE_SECONDS, _ANSWER_SECONDS = 0.3, 0.02


class ChannelJudge:
    def __init__(self, hop_seconds: float, *, is_call: bool) -> None:
        self.has_direction = is_call
        self.fault: str | None = None
        """Why there is no direction."""
        self.is_call = is_call
        """Whether each channel has sounded while the other was silent, as when a recorder gives each side its own."""
        self._hop_seconds = hop_seconds
        self._recent, self._lasting = [0.0] * 3, [0.0] * 3
        self._alone_seconds = [0.0, 0.0]
        self._floor, self._ceiling = math.inf, 0.0
        self._faulty_seconds = self._judged_seconds = self._stereo_seconds = self._seconds = 0.0

    @property
    def pan_deg(self) -> float:
        """Where a sound of the recent balance would be in a pan-potted mix."""
        left, right = math.sqrt(self._recent[0]), math.sqrt(self._recent[1])
        return 90 * (left - right) / (left + right + 1e-30)

    @property
    def silent_channel(self) -> int | None:
        """The one that has been silent for a while, all told, as the other sounded. None if neither has, or both."""
        if self.is_call or max(self._alone_seconds) <= _ALONE_SECONDS:
            return None
        return int(self._alone_seconds[0] > self._alone_seconds[1])

    def hear(self, left: float, right: float, crossed: float) -> None:
        """Take one hop's sums of l², r² and l r, which are not all zero."""
        self._seconds += self._hop_seconds
        for means, memory_seconds in ((self._recent, _RECENT_SECONDS), (self._lasting, _LASTING_SECONDS)):
            step = self._hop_seconds / min(memory_seconds, self._seconds)
            means[0] += step * (left - means[0])
            means[1] += step * (right - means[1])
            means[2] += step * (crossed - means[2])
        if min(left, right) < _NEGLIGIBLE_RATIO * (left + right):
            self._alone_seconds[right > left] += self._hop_seconds
            self.is_call |= min(self._alone_seconds) > _ANSWER_SECONDS and max(self._alone_seconds) > _ALONE_SECONDS
        fault, is_sure = self._fault()
        if is_sure:
            self.fault = fault
            self._judged_seconds += self._hop_seconds
            self._stereo_seconds += self._hop_seconds * (fault is None)
            self._faulty_seconds = self._faulty_seconds + self._hop_seconds if fault else 0.0
        # A mix may hold one centred or hard-panned source for a while, and is stereo all the same.
        hold_seconds = _COPY_HOLD_SECONDS if self.fault == "identical" else _DEAD_HOLD_SECONDS
        if self._stereo_seconds < _RECENT_SECONDS:
            hold_seconds = min(hold_seconds, self._judged_seconds / 2)
        self.has_direction = self.is_call or self._faulty_seconds <= hold_seconds

    def _fault(self) -> tuple[str | None, bool]:
        """What is wrong just now, and whether this moment shows it. Between sounds, copies have only their hiss."""
        left, right, crossed = self._recent
        whole = left + right
        if min(left, right) < _NEGLIGIBLE_RATIO * whole:
            return "dead-left" if left < right else "dead-right", True
        # The power that lies off the line along which all has come so far.
        angle = math.atan2(2 * self._lasting[2], self._lasting[0] - self._lasting[1])
        apart = (whole - (left - right) * math.cos(angle)) / 2 - crossed * math.sin(angle)
        if min(apart, whole - 2 * crossed) < _NEGLIGIBLE_RATIO * whole:
            self._floor = min(self._floor, _NEGLIGIBLE_RATIO * whole)
            return "identical", True
        self._floor = min(apart, self._floor * (1 + self._hop_seconds / _FLOOR_RISE_SECONDS))
        self._ceiling = max(apart, self._ceiling * (1 - self._hop_seconds / _FLOOR_RISE_SECONDS))
        if not self._ceiling / _STEADY_RATIO < apart < _STEADY_RATIO * self._floor:
            return None, True
        return "identical", apart < _HISS_RATIO * whole
