"""What the window asks of the engine's process."""

from dataclasses import dataclass
from pathlib import Path

from rtsep.corrections.corrected import Corrected
from rtsep.mixing.faders import Faders
from rtsep.results.spans import Span

from .choices import Choices, Input


@dataclass(frozen=True)
class Open:
    """Take the place of what is open. If the file or a choice is unusable, that goes on."""

    input: Input
    choices: Choices
    start_seconds: float = 0.0
    is_playing: bool = True
    is_looping: bool = False
    pins_deg: tuple[float, ...] = ()
    is_finished: bool = False
    """Play the result of the last `Show`, with no engine."""


@dataclass(frozen=True)
class Show:
    """The finished streams as they now are."""

    corrected: Corrected
    is_saving: bool = False
    """Whether its files are about to be replaced."""


@dataclass(frozen=True)
class Close:
    pass


@dataclass(frozen=True)
class Play:
    is_playing: bool
    stretch: Span | None = None
    """Play only this, until the next `Seek`: from where it is if that lies within, or else from its start."""


@dataclass(frozen=True)
class Loop:
    is_looping: bool


@dataclass(frozen=True)
class Seek:
    seconds: float


@dataclass(frozen=True)
class Hear:
    faders: Faders
    is_audible: bool


@dataclass(frozen=True)
class Clean:
    cleaning_db: float


@dataclass(frozen=True)
class Pin:
    azimuth_deg: float


@dataclass(frozen=True)
class MovePin:
    stream_id: int
    azimuth_deg: float


@dataclass(frozen=True)
class Unpin:
    stream_id: int


@dataclass(frozen=True)
class Record:
    folder: Path | None
    """None ends the recording."""


@dataclass(frozen=True)
class OfferMicrophone:
    """Offer the mix to other programs as a microphone, until the session ends."""

    is_offered: bool


@dataclass(frozen=True)
class Capture:
    """Send back the next seconds of a stream, or of the input if `stream_id` is None."""

    stream_id: int | None
    seconds: float


@dataclass(frozen=True)
class CancelCapture:
    pass


@dataclass(frozen=True)
class ListenFor:
    """Read these libraries again, and go on with no restart."""

    sounds: tuple[str, ...] | None


@dataclass(frozen=True)
class ListDevices:
    pass
