"""What the timeline draws, whether it comes from a finished result or grows with a live session."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from rtsep.corrections.corrected import Corrected
from rtsep.dsp.arrays import Float32
from rtsep.engine.results import Event
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.scene import Stream
from rtsep.results.spans import Spans
from rtsep.results.speakers import talk_shares, title_of

_QUIETEST_TOP_POWER = 1e-12
_TOP_PERCENTILE, _HEADROOM = 99.8, 1.2
_MOST_SCALE_STEPS = 4000


@dataclass(frozen=True, kw_only=True, eq=False)
class Overview:
    start_seconds: float = 0.0
    end_seconds: float = 0.0
    streams: tuple[Stream, ...] = ()
    """One for each source."""
    powers: Mapping[int, Float32] = field(default_factory=dict)
    """By id, the mean square in steps of time from `start_seconds` on."""
    events: tuple[Event, ...] = ()
    corrected: Corrected | None = None
    """Where the audio can be read, if it is finished."""

    @property
    def ids(self) -> list[int]:
        return [*(stream.id for stream in self.streams), BACKGROUND_ID]

    @cached_property
    def shares(self) -> dict[int, float]:
        return talk_shares(self.streams)

    @cached_property
    def top_rms(self) -> float:
        """What fills a lane. All lanes share it, and one slam of a door does not set it."""
        samples = [own[:: 1 + len(own) // _MOST_SCALE_STEPS] for own in self.powers.values()]
        tops = [float(np.percentile(own[own > 0], _TOP_PERCENTILE)) for own in samples if own.any()]
        return _HEADROOM * float(np.sqrt(max([_QUIETEST_TOP_POWER, *tops])))

    def stream(self, stream_id: int | None) -> Stream | None:
        return next((stream for stream in self.streams if stream.id == stream_id), None)

    def title(self, stream_id: int) -> str:
        return title_of(stream) if (stream := self.stream(stream_id)) else "Background"

    def turns(self, stream_id: int | None) -> Spans:
        return stream.active if (stream := self.stream(stream_id)) else ()


def is_same_event(first: Event, second: Event) -> bool:
    """As when a file is played a second time."""
    return first.label == second.label and first.start < second.end and second.start < first.end
