"""A mixing desk's controls, by stream id."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rtsep.engine.results import BACKGROUND_ID as BACKGROUND_ID


@dataclass(frozen=True, kw_only=True)
class Faders:
    """The background has the id `BACKGROUND_ID`."""

    soloed: frozenset[int] = frozenset()
    """If there are any, only they sound, muted or not."""
    muted: frozenset[int] = frozenset()
    gains_db: Mapping[int, float] = field(default_factory=dict)
    is_bypassed: bool = False
    """Leave every stream as it is, so that they add up to the input."""

    def is_heard(self, stream_id: int) -> bool:
        return self.is_bypassed or (stream_id in self.soloed if self.soloed else stream_id not in self.muted)

    def gain(self, stream_id: int) -> float:
        if self.is_bypassed:
            return 1.0
        return 10 ** (self.gains_db.get(stream_id, 0.0) / 20) if self.is_heard(stream_id) else 0.0
