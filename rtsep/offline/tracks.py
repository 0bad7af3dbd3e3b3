"""What the first pass returns: plain values on the grid of the tracker's rounds, of about 24 ms each.

The arrays are as the causal stages saw things, and so a little late. The methods take those lags out.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rtsep.dsp.arrays import Float32, Floats
from rtsep.offline.diarisation.grid import runs
from rtsep.offline.diarisation.result import Microphones, OtherSource, Span, SpatialCovariance, Trajectory
from rtsep.who.source import ACTIVE_SECONDS, SPEAKING_SECONDS

_ONSET_LAG_SECONDS, _BIRTH_LAG_SECONDS = 0.1, 0.4
_TRACKING_LAG_SECONDS, _FIRST_FIX_SECONDS = 0.2, 0.6
_LEAST_MOVE_DEG = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class SourceTrack:
    """One source, from the round in which it was found to the last in which it was there. Arrays are (rounds,)."""

    first_round: int
    round_seconds: float
    azimuth_deg: Float32
    """NaN throughout for a source that was told apart only by its sound."""
    is_active: NDArray[np.bool_]
    """Whether it counted as sounding, as a live report has it."""
    is_observed: NDArray[np.bool_]
    """Whether the tracker gave it a DOA observation in that round."""
    power: Float32
    """Of its image from 100 Hz to 5 kHz, before the post-filter. 0 while it was not separated."""
    speech_power: Float32
    """The part of that which is speech."""
    has_stream: bool
    is_fixed: bool
    """Whether the user asked for its stream, by a direction or a range."""
    voice_share: float
    """The part of its active rounds in which it counted as a voice."""
    label: str | None

    @property
    def is_voice(self) -> bool:
        return self.voice_share > 0.5

    @property
    def is_placed(self) -> bool:
        return not np.isnan(self.azimuth_deg[0])

    @property
    def seconds(self) -> Floats:
        """When each of its rounds ended."""
        return (self.first_round + 1 + np.arange(len(self.is_active))) * self.round_seconds

    def active_spans(self) -> tuple[Span, ...]:
        """When it truly sounded."""
        hold_seconds = SPEAKING_SECONDS if self.is_voice else ACTIVE_SECONDS
        spans: list[Span] = []
        for first, end in (self.first_round + runs(self.is_active)).tolist():
            is_birth = first == self.first_round
            start_seconds = first * self.round_seconds - (_BIRTH_LAG_SECONDS if is_birth else _ONSET_LAG_SECONDS)
            end_seconds = max(end * self.round_seconds - hold_seconds, (first + 1) * self.round_seconds)
            if spans and start_seconds <= spans[-1][1]:
                start_seconds = spans.pop()[0]
            spans.append((max(0.0, start_seconds), end_seconds))
        return tuple(spans)

    def trajectory(self, start_seconds: float = 0.0, end_seconds: float = np.inf) -> Trajectory | None:
        """Where it truly was meanwhile, in steps of a degree or more. None if it has no direction."""
        if not self.is_placed:
            return None
        last = len(self.azimuth_deg) - 1
        settled = min(last, round(_FIRST_FIX_SECONDS / self.round_seconds))
        rounds = (np.array([start_seconds, end_seconds]) + _TRACKING_LAG_SECONDS) / self.round_seconds
        first, end = np.clip(rounds - self.first_round, settled, last).astype(int).tolist()
        points = [(start_seconds, self.azimuth_deg.item(first))]
        for index, azimuth_deg in enumerate(self.azimuth_deg[first : end + 1].tolist(), self.first_round + first):
            if abs(azimuth_deg - points[-1][1]) >= _LEAST_MOVE_DEG:
                points.append((max(start_seconds, index * self.round_seconds - _TRACKING_LAG_SECONDS), azimuth_deg))
        return Trajectory(*np.array(points).T)

    def as_other_source(self) -> OtherSource:
        return OtherSource(
            self.active_spans(), self.trajectory(), self.label, self.is_voice, self.has_stream, self.is_fixed
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class FirstPass:
    microphones: Microphones
    round_seconds: float
    has_direction: NDArray[np.bool_]
    """(rounds,), over the whole recording. It is false for one channel, and from when one of two stops."""
    tracks: tuple[SourceTrack, ...]
    """In the order in which they were found. Those that proved to be one place are joined."""
    covariances: tuple[SpatialCovariance, ...]
    """What the separator learned of each source in its first seconds."""
