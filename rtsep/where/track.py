"""One place that sound comes from, and all that its observations have shown of it."""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from rtsep.where._onsets import OnsetFrame

STILL_SUPPORT, MEAN_DOA_SUPPORT = 150.0, 1500.0
"""How much support the present direction and the mean DOA are means over. One clear frame gives 1 to 4."""
FIT_SECONDS = 0.6
MOVING_DEG_PER_S = 5.0
MOVING_T_SCORE = 6.0
MAX_DEG_PER_S = 45.0
COAST_SECONDS = 0.6
GATE_DEG = 12.0
SIDE_BLUR = 0.8
SPEED_DOUBT = 0.5
ACTIVE_SUPPORT = 2.5
AWAKE_SECONDS = 4.0
SETTLED_SUPPORT = 120.0
_RETURN_SECONDS, _WALK_SECONDS = 0.8, 1.5
_SEATED_SUPPORT, _FALSE_START_SECONDS, _LEAP_SECONDS = 300.0, 1.0, 3.0
_TURN_SECONDS = 0.5
_JUDGED_SUPPORT, _TALKER_SHARE = 40.0, 0.5
_SAMPLES, _SAMPLE_SECONDS = 12, 0.1


def blur(azimuth_deg: float) -> float:
    """How much coarser directions are at `azimuth_deg` than straight ahead."""
    return 1 + SIDE_BLUR * (azimuth_deg / 75) ** 2


def _sums_of(support: float, azimuth_deg: float) -> tuple[float, ...]:
    """Of 1, t, t², a, t·a and a², where t counts from the last observation, and a is an observation's azimuth."""
    return support, 0.0, 0.0, support * azimuth_deg, 0.0, support * azimuth_deg**2


class _Seat(NamedTuple):
    """A mean DOA of long standing, which a track has just left."""

    azimuth_deg: float
    support: float
    left_seconds: float


class Track:
    """Its direction is a short mean, or a fitted line while it moves. Its mean DOA is a long mean.

    Someone who leans stays within a gate of the mean DOA, and is looked for there. Someone who walks drags it along.
    """

    def __init__(self, key: int, azimuth_deg: float, now_seconds: float, support: float) -> None:
        self.key, self.born_seconds = key, now_seconds
        self.azimuth_deg = self.mean_doa_deg = azimuth_deg
        self.speed_deg_per_s = 0.0
        self.support = support
        """All that it ever got."""
        self.active_seconds = self.heard_seconds = now_seconds
        """When it last had more than stray observations, and when it last had any."""
        self.rival_support = 0.0
        """What the others have had since it was last active."""
        self.samples: deque[OnsetFrame] = deque(maxlen=_SAMPLES)
        """Some of its clearest onsets. They are what was measured, and place it under any rig."""
        self.speech_share = 0.0
        """How much of its recent onsets was speech."""
        self._judged_support = 0.0
        self.merged_into: Track | None = None
        self._recent_weight = self._mean_doa_weight = support
        self._fitted_deg = azimuth_deg
        self._sums = _sums_of(support, azimuth_deg)
        self._walked_seconds = self._sampled_seconds = -math.inf
        self._usual_evidence = 0.0
        self._seat: _Seat | None = None
        self._leaned_deg = 0.0, 0.0
        """The furthest from its mean DOA that it has been while seated, to the right and to the left."""

    @property
    def is_walking(self) -> bool:
        """Whether it was leaving its mean DOA when it was last heard."""
        return self.heard_seconds - self._walked_seconds < _WALK_SECONDS

    @property
    def seat_deg(self) -> float:
        return self._seat.azimuth_deg if self._seat else self.mean_doa_deg

    @property
    def is_settled(self) -> bool:
        """Whether it has sounded so much that it claims any observation near it, however long ago that was."""
        return self.support > SETTLED_SUPPORT

    @property
    def _is_seated(self) -> bool:
        """Whether it is a talker who has long been where they are."""
        return self._mean_doa_weight > _SEATED_SUPPORT and self.speech_share > _TALKER_SHARE

    def has_stopped(self, now_seconds: float) -> bool:
        return now_seconds - self._walked_seconds > _WALK_SECONDS

    def has_passed(self, azimuth_deg: float, now_seconds: float) -> bool:
        """Whether it is on the move, and away from that direction."""
        return not self.has_stopped(now_seconds) and self.speed_deg_per_s * (azimuth_deg - self.azimuth_deg) < 0

    def may_lean_to(self, azimuth_deg: float, now_seconds: float) -> bool:
        """Whether it is in mid-turn, and has been followed to within a gate of that direction before."""
        (right_deg, left_deg), gate_deg = self._leaned_deg, GATE_DEG * blur(self.mean_doa_deg)
        is_talking = self._is_seated and now_seconds - self.active_seconds < _TURN_SECONDS
        return is_talking and right_deg - gate_deg < azimuth_deg - self.mean_doa_deg < left_deg + gate_deg

    def is_awake(self, now_seconds: float) -> bool:
        return now_seconds - self.active_seconds < AWAKE_SECONDS

    def advance(self, now_seconds: float) -> None:
        """Carry a moving source on through a short pause. One that only leaned goes back to its mean DOA."""
        silent_seconds = now_seconds - self.heard_seconds
        if silent_seconds > _RETURN_SECONDS and not self.is_walking:
            self.azimuth_deg, self.speed_deg_per_s = self.mean_doa_deg, 0.0
            self._recent_weight = min(self._recent_weight, STILL_SUPPORT / 4)
        elif self.speed_deg_per_s:
            coasted_seconds = COAST_SECONDS * math.tanh(silent_seconds / COAST_SECONDS)
            self.azimuth_deg = min(90.0, max(-90.0, self._fitted_deg + self.speed_deg_per_s * coasted_seconds))

    def check_walk(self, tracks: Sequence["Track"], now_seconds: float) -> None:
        """As one turn dies away under the next, the observations sweep from seat to seat, and can sweep a track along.

        It goes back to its seat if the walk was over at once, or has soon ended on someone else's.
        """
        if not self._seat:
            return
        seat, silent_seconds = self._seat, now_seconds - self.active_seconds
        is_brief = silent_seconds > _RETURN_SECONDS and self.active_seconds - seat.left_seconds < _FALSE_START_SECONDS
        has_leapt = (not self.speed_deg_per_s or silent_seconds > _RETURN_SECONDS / 2) and any(
            abs(other.seat_deg - self.mean_doa_deg) < GATE_DEG * blur(self.mean_doa_deg) / 2
            for other in tracks
            if other is not self and other.is_settled
        )
        if is_brief or has_leapt:
            self.move_to(seat.azimuth_deg)
            self._mean_doa_weight, self._walked_seconds = seat.support, -math.inf
            self.samples.clear()
        elif now_seconds - seat.left_seconds > _LEAP_SECONDS:
            self._seat = None

    def distance(self, azimuth_deg: float, now_seconds: float) -> float:
        """How far off a direction is, where 1 is the furthest that this track would claim."""
        drift_deg = SPEED_DOUBT * abs(self.speed_deg_per_s) * min(now_seconds - self.heard_seconds + 0.3, 2.0)
        off_deg = abs(azimuth_deg - self.azimuth_deg)
        if not self.is_walking:
            off_deg = min(off_deg, abs(azimuth_deg - self.mean_doa_deg))
        elif self._seat:  # the walk may yet prove false
            off_deg = min(off_deg, abs(azimuth_deg - self._seat.azimuth_deg))
        return off_deg / (GATE_DEG * blur(self.azimuth_deg) + drift_deg)

    def reluctance(self, azimuth_deg: float, now_seconds: float) -> float:
        """Of two tracks that claim an observation, the lower gets it. One that just sounded has the better claim."""
        silence = min(1.0, (now_seconds - self.active_seconds) / AWAKE_SECONDS)
        return self.distance(azimuth_deg, now_seconds) + silence * (1.0 if self.is_walking else 0.3)

    def move_to(self, azimuth_deg: float) -> None:
        """The same source, under another rig. What its observations said of its motion no longer holds."""
        self.azimuth_deg = self.mean_doa_deg = self._fitted_deg = azimuth_deg
        self.speed_deg_per_s, self._seat = 0.0, None
        self._recent_weight, self._mean_doa_weight = (
            min(self._recent_weight, _SAMPLES),
            min(self._mean_doa_weight, 4 * _SAMPLES),
        )
        self._sums = _sums_of(min(self._sums[0], ACTIVE_SUPPORT), azimuth_deg)

    def follow(self, path: Sequence[Sequence[float]]) -> None:
        """Go along observations that it missed: seconds and degrees."""
        seat = self._seat_to_leave(path[-1][0])
        self.move_to(path[0][1])
        self._seat, self.heard_seconds, self._walked_seconds = seat, path[0][0], path[-1][0]
        for seconds, azimuth_deg in path:
            self.observe(azimuth_deg, ACTIVE_SUPPORT, seconds)

    def absorb(self, other: "Track") -> None:
        """Take over a track that proved to be the same source."""
        if other.support > self.support or other.is_walking:
            self.move_to(other.azimuth_deg)
            self.samples = other.samples
        self.support += other.support
        self.active_seconds = max(self.active_seconds, other.active_seconds)
        self.heard_seconds = max(self.heard_seconds, other.heard_seconds)
        self.rival_support = min(self.rival_support, other.rival_support)
        other.merged_into = self

    def stir(self, now_seconds: float) -> None:
        self.active_seconds, self.rival_support = now_seconds, 0.0

    def hear_speech(self, share: float, weight: float) -> None:
        self._judged_support = min(self._judged_support + weight, _JUDGED_SUPPORT)
        self.speech_share += weight / self._judged_support * (share - self.speech_share)

    def sample(self, frame: OnsetFrame, evidence: float, now_seconds: float) -> None:
        self._usual_evidence += 0.1 * (evidence - self._usual_evidence)
        has_room = len(self.samples) < _SAMPLES
        if has_room or (evidence > self._usual_evidence and now_seconds - self._sampled_seconds > _SAMPLE_SECONDS):
            self.samples.append(frame)
            self._sampled_seconds = now_seconds

    def observe(self, azimuth_deg: float, weight: float, now_seconds: float) -> None:
        gap = now_seconds - self.heard_seconds
        self.heard_seconds = now_seconds
        self.support += weight
        fade = math.exp(-gap / FIT_SECONDS)
        n, t, tt, a, ta, aa = [fade * total for total in self._sums]
        t, tt, ta = t - gap * n, tt - 2 * gap * t + gap**2 * n, ta - gap * a
        n, a, aa = n + weight, a + weight * azimuth_deg, aa + weight * azimuth_deg**2
        self._sums = n, t, tt, a, ta, aa
        if n >= ACTIVE_SUPPORT:
            self.stir(now_seconds)

        spread = tt - t * t / n + 1e-3 * n
        speed = (ta - t * a / n) / spread
        scatter = max((aa - a * a / n - speed**2 * spread) / n, 1.0)
        sure = MOVING_T_SCORE / 2 if self.speed_deg_per_s * speed > 0 else MOVING_T_SCORE
        if abs(speed) > MOVING_DEG_PER_S and speed**2 * spread > sure**2 * scatter:
            self.speed_deg_per_s = min(MAX_DEG_PER_S, max(-MAX_DEG_PER_S, speed))
            self._fitted_deg = (a - self.speed_deg_per_s * t) / n
            self._recent_weight = min(self._recent_weight, n / 2)
            self.advance(now_seconds)
        else:
            self.speed_deg_per_s = 0.0
            self._recent_weight = min(self._recent_weight + weight, STILL_SUPPORT)
            self.azimuth_deg += weight / self._recent_weight * (azimuth_deg - self.azimuth_deg)
        self._mean_doa_weight = min(self._mean_doa_weight + weight, MEAN_DOA_SUPPORT)
        self.mean_doa_deg += weight / self._mean_doa_weight * (azimuth_deg - self.mean_doa_deg)
        if abs(self.azimuth_deg - self.mean_doa_deg) > GATE_DEG * blur(self.mean_doa_deg):
            self._seat = self._seat_to_leave(now_seconds)
            self._walked_seconds, self._mean_doa_weight = now_seconds, min(self._mean_doa_weight, n)
        elif self._is_seated and not self.speed_deg_per_s:
            off_deg = self.azimuth_deg - self.mean_doa_deg
            self._leaned_deg = min(self._leaned_deg[0], off_deg), max(self._leaned_deg[1], off_deg)

    def _seat_to_leave(self, now_seconds: float) -> _Seat | None:
        return self._seat or (_Seat(self.mean_doa_deg, self._mean_doa_weight, now_seconds) if self._is_seated else None)
