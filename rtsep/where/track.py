"""One source's direction, from the votes that it gets."""

import math

STILL_VOTES = 150.0
FIT_SECONDS = 0.6
MOVING_DEG_PER_S = 5.0
MOVING_T_SCORE = 6.0
MAX_DEG_PER_S = 45.0
COAST_SECONDS = 0.6
GATE_DEG = 12.0
SIDE_BLUR = 0.8
SPEED_DOUBT = 0.5
ACTIVE_VOTES = 2.5
AWAKE_SECONDS = 4.0


def blur(azimuth_deg: float) -> float:
    """How much coarser directions are at `azimuth_deg` than straight ahead."""
    return 1 + SIDE_BLUR * (azimuth_deg / 75) ** 2


def _sums_of(votes: float, azimuth_deg: float) -> tuple[float, ...]:
    """Of 1, t, t², a, t·a and a², where t counts from the last vote, and a is a vote's azimuth."""
    return votes, 0.0, 0.0, votes * azimuth_deg, 0.0, votes * azimuth_deg**2


class Track:
    """Holds two guesses: a long mean for a source that stays put, and a line through late votes for one that moves."""

    def __init__(self, key: int, azimuth_deg: float, now_seconds: float, votes: float) -> None:
        self.key = key
        self.azimuth_deg = azimuth_deg
        self.speed_deg_per_s = 0.0
        self.active_seconds = now_seconds
        """When it last had more than stray votes."""
        self._heard_seconds = now_seconds
        self._mean_weight = votes
        self._fitted_deg = azimuth_deg
        self._sums = _sums_of(votes, azimuth_deg)

    def advance(self, now_seconds: float) -> None:
        """Carry a moving source on through a short pause."""
        coasted_seconds = COAST_SECONDS * math.tanh((now_seconds - self._heard_seconds) / COAST_SECONDS)
        self.azimuth_deg = min(90.0, max(-90.0, self._fitted_deg + self.speed_deg_per_s * coasted_seconds))

    def distance(self, azimuth_deg: float, now_seconds: float) -> float:
        """How far off a direction is, where 1 is the furthest that this track would claim."""
        drift_deg = SPEED_DOUBT * abs(self.speed_deg_per_s) * min(now_seconds - self._heard_seconds + 0.3, 2.0)
        return abs(azimuth_deg - self.azimuth_deg) / (GATE_DEG * blur(self.azimuth_deg) + drift_deg)

    def move_to(self, azimuth_deg: float) -> None:
        """The same source, under another rig. What its votes said of its motion no longer holds."""
        self.azimuth_deg = self._fitted_deg = azimuth_deg
        self.speed_deg_per_s = 0.0
        self._mean_weight = min(self._mean_weight, ACTIVE_VOTES)
        self._sums = _sums_of(min(self._sums[0], ACTIVE_VOTES), azimuth_deg)

    def is_awake(self, now_seconds: float) -> bool:
        return now_seconds - self.active_seconds < AWAKE_SECONDS

    def reluctance(self, azimuth_deg: float, now_seconds: float) -> float:
        """Of two tracks that claim a vote, the lower gets it. One that was sounding just now has the better claim."""
        return self.distance(azimuth_deg, now_seconds) + min(1.0, (now_seconds - self.active_seconds) / AWAKE_SECONDS)

    def vote(self, azimuth_deg: float, weight: float, now_seconds: float) -> None:
        gap = now_seconds - self._heard_seconds
        self._heard_seconds = now_seconds
        fade = math.exp(-gap / FIT_SECONDS)
        n, t, tt, a, ta, aa = [fade * total for total in self._sums]
        t, tt, ta = t - gap * n, tt - 2 * gap * t + gap**2 * n, ta - gap * a
        n, a, aa = n + weight, a + weight * azimuth_deg, aa + weight * azimuth_deg**2
        self._sums = n, t, tt, a, ta, aa
        if n >= ACTIVE_VOTES:
            self.active_seconds = now_seconds

        spread = tt - t * t / n + 1e-3 * n
        speed = (ta - t * a / n) / spread
        scatter = max((aa - a * a / n - speed**2 * spread) / n, 1.0)
        sure = MOVING_T_SCORE / 2 if self.speed_deg_per_s * speed > 0 else MOVING_T_SCORE
        if abs(speed) > MOVING_DEG_PER_S and speed**2 * spread > sure**2 * scatter:
            self.speed_deg_per_s = min(MAX_DEG_PER_S, max(-MAX_DEG_PER_S, speed))
            self._fitted_deg = (a - self.speed_deg_per_s * t) / n
            self._mean_weight = min(self._mean_weight, n / 2)
            self.advance(now_seconds)
        else:
            self.speed_deg_per_s = 0.0
            self._mean_weight = min(self._mean_weight + weight, STILL_VOTES)
            self.azimuth_deg += weight / self._mean_weight * (azimuth_deg - self.azimuth_deg)
