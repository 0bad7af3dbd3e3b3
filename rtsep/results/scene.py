"""What a whole input held, as plain values."""

from collections.abc import Mapping
from dataclasses import dataclass

from rtsep.engine.results import SPEECH as SPEECH
from rtsep.engine.results import Event

PAUSE_SECONDS = 1.0
"""A shorter pause does not end a turn."""


@dataclass(frozen=True, kw_only=True)
class Stream:
    """One stream over the whole input. Times are in seconds."""

    id: int
    azimuth: float | None
    """Its typical direction in degrees, positive to the left. None where the input has no direction."""
    label: str | None
    start: float
    """Its audio is silent before this."""
    end: float
    """When its source last sounded."""
    active: tuple[tuple[float, float], ...]
    """From when to when its source sounded. A run bridges the shortest pauses, to keep to 200 in ten minutes."""
    name: str | None = None
    """What the user calls it."""
    same_as: int | None = None
    """The id of an earlier stream that turned out to be the same source."""
    is_person: bool = False
    """Whether it is someone who talks, and so has a share of the talk and a place in speakers.rttm."""


@dataclass(frozen=True, kw_only=True)
class Scene:
    """The summary of one input, as in scene.json."""

    sample_rate: int
    duration: float
    latency_ms: float
    rig: str
    rig_estimated: bool
    """Whether `auto` chose the rig. The azimuths are then estimates too."""
    streams: tuple[Stream, ...]
    presence: Mapping[str, float]
    events: tuple[Event, ...]
    warnings: tuple[str, ...]
    """Sentences about what was wrong with the input."""
    everyday: bool = False
    """Whether the everyday model was listening."""
