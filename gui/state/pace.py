"""How far slow work has come, and how long the rest will take."""

import math
import time

from ..messages.news import Progress

_SURE_SECONDS = 5.0


class Pace:
    def __init__(self) -> None:
        self.share: float | None = None
        self._left_seconds: float | None = None
        self._first: tuple[float, float] | None = None

    def follow(self, progress: Progress) -> None:
        if progress.total:
            self.share, now_seconds = progress.done / progress.total, time.monotonic()
            first_share, first_seconds = self._first = self._first or (self.share, now_seconds)
            if now_seconds - first_seconds > _SURE_SECONDS and self.share > first_share:
                self._left_seconds = (1 - self.share) * (now_seconds - first_seconds) / (self.share - first_share)

    def words(self) -> str:
        """To follow the work's name, as in ": 40%, about 3 min left". Empty until something is known."""
        share = "" if self.share is None else f": {self.share:.0%}"
        if self._left_seconds is None:
            return share
        left = "under a minute" if self._left_seconds < 60 else f"about {math.ceil(self._left_seconds / 60)} min"
        return f"{share}, {left} left"
