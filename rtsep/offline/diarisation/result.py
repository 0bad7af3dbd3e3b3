"""`Diarisation`: the people, their turns and their places, and the other sources. It holds plain values only.

Times are in seconds from the start of the recording, and are true: no detector's lag is left in them.
Azimuths are in degrees, positive to the left, under the rig of `Diarisation.microphones`.
"""

from dataclasses import dataclass

from rtsep.dsp.arrays import Float32, Floats
from rtsep.rigs.bank import Guess

Span = tuple[float, float]
"""A start and an end."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Each azimuth holds from its time to the next one's. The first also holds before, and the last after."""

    seconds: Floats
    """(points,), rising. There is at least one."""
    azimuths_deg: Floats


@dataclass(frozen=True, eq=False)
class Turn:
    """A stretch in which one person talks. Those of different people may overlap."""

    start_seconds: float
    end_seconds: float
    azimuth_deg: float | None = None
    """None where the input has no direction."""
    trajectory: Trajectory | None = None
    """How they leaned or walked meanwhile, where that is known. The separator then follows it."""


@dataclass(frozen=True, eq=False)
class Speaker:
    """One person, who gets one stream wherever they sit."""

    turns: tuple[Turn, ...]
    """In order, and at least one."""
    embedding: Floats | None = None
    """Of their voice. The separator does not use it."""
    label: str | None = None
    """The taught voice that they were recognised as."""


@dataclass(frozen=True, eq=False)
class OtherSource:
    """A source that is not one of the speakers."""

    active: tuple[Span, ...]
    """When it sounds, in order and apart."""
    trajectory: Trajectory | None
    """None where the input has no direction. The atoms of its `label` then separate it."""
    label: str | None = None
    is_voice: bool = False
    """Whether it is cleaned as speech is."""
    has_stream: bool = True
    """Otherwise it is separated all the same, so that it leaks into no stream, and goes to the background."""
    is_fixed: bool = False
    """Whether the user asked for its stream, which is then open throughout. These come first, in their order."""


@dataclass(frozen=True, eq=False)
class SpatialCovariance:
    """How sound from one place reached the microphones, from some time on."""

    seconds: float
    azimuth_deg: float
    sums: Float32
    """As `Separator.learned` gives them, (4, cells). They hold for one sample rate and latency."""


@dataclass(frozen=True)
class Microphones:
    guess: Guess | None = None
    """The rig that explains the recording best. None leaves it to the settings."""
    is_call: bool = False
    """Whether each channel holds one side of a call. The sides are then at 90° and −90°."""
    far_channel: int | None = None
    """On a call, the side that the other one's microphone may hear from loudspeakers: 0 for the left."""


@dataclass(frozen=True, eq=False)
class Diarisation:
    speakers: tuple[Speaker, ...]
    others: tuple[OtherSource, ...] = ()
    microphones: Microphones = Microphones()
    covariances: tuple[SpatialCovariance, ...] = ()
    """A source starts from the nearest of these, if one is at its place, and otherwise from the rig's model."""
