"""What the engine gives back. Times are in seconds from the start of the input."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from rtsep.dsp.arrays import Float32, Floats

BACKGROUND_ID = 0
SPEECH = "speech"
"""The label of the class of all voices."""


@dataclass(frozen=True, kw_only=True)
class StreamState:
    """One open stream at one moment."""

    id: int
    azimuth: float | None
    """Degrees, positive to the left. None where the input has no direction."""
    level_db: float
    """RMS since the last report, relative to full scale, and no lower than −120."""
    label: str | None
    active: bool
    """Whether its source is sounding. An open stream may be waiting through a pause."""
    is_voice: bool = False
    """Whether its source speaks, whatever its label. Only a voice is cleaned."""
    may_be: tuple[str, ...] = ()
    """If it is someone who talks: `speech`, and the label of each taught voice that has not been ruled out."""


@dataclass(frozen=True, kw_only=True)
class BinauralState:
    """What the binaural sparse code says of the last half second. Among several sources it leans to the loudest."""

    azimuth: float | None
    """None when there was no onset to judge by."""
    confidence: float
    """The decoder's probability that the source is within 10° of `azimuth`."""
    left: float
    """The mean activity of the units that prefer the left, above what a source straight ahead gives."""
    right: float


@dataclass(frozen=True, kw_only=True)
class Event:
    """A stretch in which a known sound was heard."""

    start: float
    end: float
    label: str
    stream: int | None = None
    """The id of the stream that it was in. None for a sound in the background. For talk, that of who spoke most."""
    azimuth: float | None = None


@dataclass(frozen=True, kw_only=True)
class Report:
    """The state of the scene. There are about ten reports a second."""

    time: float
    streams: tuple[StreamState, ...]
    presence: Mapping[str, float]
    """For each known label, from 0 to 1. An event starts at 0.5."""
    theta: Mapping[str, float]
    """iCPA's presence parameter in the mixture, for each label's best atom: near 1 if present, near 0 if not."""
    theta_deviation: Mapping[str, float]
    """The standard deviation of each `theta`, from 1 (nothing is known) down toward 0."""
    sounding: tuple[str, ...]
    """The labels whose events are under way."""
    rig: str
    """The rig in use. With `auto` it is the present estimate, and `auto` until there is one."""
    right_gain: float
    """A gain mismatch that `auto` found on the right channel: 1 for none, negative for inverted polarity."""
    binaural: BinauralState
    input_level_db: float
    background_level_db: float
    warnings: tuple[str, ...]
    """What is wrong with the input just now: any of `mono`, `identical`, `dead-left`, `dead-right`,
    `clipping`, `zeros` and `not-finite`."""
    right_delay_ms: float = 0.0
    """How late `auto` found the right channel to be. It is negative if the left one is."""
    same_as: Mapping[int, int] = field(default_factory=dict)
    """By id, every stream so far that proved to be an earlier source, and that one's stream."""
    possible_voices: tuple[str, ...] = ()
    """The labels of the taught voices that a talker who has no stream yet may be."""


@dataclass(frozen=True, kw_only=True)
class Output:
    """A stretch of finished audio. Every array is float32 (frames, channels), and they add up to the input."""

    start_frame: int
    """The input frame that the arrays start at. The latency is taken out."""
    streams: Mapping[int, Float32]
    """By id, each stream that was open at any time in the stretch."""
    background: Float32
    reports: tuple[Report, ...]
    events: tuple[Event, ...]
    """The events that have just ended."""
    speech: Mapping[int, Float32] = field(default_factory=dict)
    """By id, with 0 for the background: the part that is speech, for those that had any. It is no part of the sum."""


@dataclass(frozen=True, kw_only=True)
class DiarisedOutput(Output):
    """One of a second pass, which knows who talks when more finely than reports can say."""

    turns: tuple[tuple[int, float, float], ...]
    """The stream's id, the start and the end of each speaker's turn that starts in this stretch."""


@dataclass(frozen=True, kw_only=True)
class Insight:
    """What the models hold just now. The arrays are the caller's to keep."""

    map_azimuths_deg: Floats
    direction_map: Floats
    """From 0 to 1: how much of the last second's evidence pointed at each of `map_azimuths_deg`."""
    code: dict[int, Floats]
    """By stream id, the L1 coefficients of its atoms in the newest frame. They scale with the input's amplitude."""
    code_azimuths_deg: dict[int, float]
    field_frequencies_hz: Floats
    field_lags_seconds: Floats
    receptive_field: Floats
    """(lags, frequencies), of the efficient code's unit at 1.5 kHz. It has no frequencies if no sound is known."""
