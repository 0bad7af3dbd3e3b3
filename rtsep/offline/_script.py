"""What a first pass learned of each source, and the seating that acts it out for a second."""

import bisect
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rtsep.dsp.arrays import Float32
from rtsep.dsp.frame import Frame
from rtsep.separation.separator import Separator
from rtsep.what.model import SoundModel
from rtsep.what.stage import Names
from rtsep.where.locator import Places
from rtsep.who.source import ACTIVE_SECONDS, Source

LEAD_SECONDS = 4.0
"""A source is separated from this long before it was noticed, so that no onset is clipped."""
_TRACKING_LAG_SECONDS, _NAMING_LAG_SECONDS = 0.2, 2.0
_FIRST_FIX_SECONDS = 0.6
_LEARNING_SECONDS = 12.0
_STILL_DEG = 10.0
_NOTED_DEG = 1.0


class State(NamedTuple):
    seconds: float
    azimuth_deg: float | None
    model: SoundModel | None
    active: bool
    is_voice: bool


@dataclass
class Appearance:
    """A stretch in which a source was separated, with a stream or without."""

    key: int
    stream_id: int | None
    end_seconds: float
    states: list[State] = field(default_factory=list)
    """Only the changes."""
    learned: Float32 | None = None

    @property
    def start_seconds(self) -> float:
        return self.states[0].seconds - LEAD_SECONDS

    def state_at(self, seconds: float) -> State:
        return self.states[max(0, bisect.bisect_right(self.states, seconds, key=lambda state: state.seconds) - 1)]


class Script:
    """Its memory grows only with the changes that it notes: some kilobytes for a minute of lively talk."""

    def __init__(self) -> None:
        self.appearances: list[Appearance] = []
        """In the order of their starts."""
        self._latest: dict[int, Appearance] = {}

    def note(self, sources: Sequence[Source], separator: Separator | None, now_seconds: float) -> None:
        for source in sources:
            stream_id = source.stream_id if source.is_streaming else None
            latest = self._latest.get(source.key)
            # One that ends by losing its stream is over; one that gains a stream has had it all along.
            if (
                latest is None
                or now_seconds - latest.end_seconds > LEAD_SECONDS
                or (latest.stream_id and not stream_id)
            ):
                latest = self._latest[source.key] = Appearance(source.key, stream_id, now_seconds)
                self.appearances.append(latest)
            latest.stream_id, latest.end_seconds = stream_id, now_seconds
            state = State(
                now_seconds, source.azimuth_deg, source.model, source.is_active(now_seconds), source.voicing.is_voice
            )
            if not latest.states or _differ(state, latest.states[-1]):
                latest.states.append(state)
            first = latest.states[0]
            if separator and now_seconds - first.seconds < _LEARNING_SECONDS and _moved_deg(state, first) < _STILL_DEG:
                latest.learned = separator.learned(source.key)


class ScriptedSeating:
    """A `Seating` that goes by the scripts, whatever is heard."""

    def __init__(self, placed: Script, named: Script) -> None:
        self._placed, self._named = _Performance(placed), _Performance(named)

    def seat(self, frame: Frame, _places: Places, _names: Names, /) -> tuple[list[Source], list[Source]]:
        return self._placed.sources_at(frame.seconds), self._named.sources_at(frame.seconds)


class _Performance:
    def __init__(self, script: Script) -> None:
        self._coming = sorted(script.appearances, key=lambda appearance: -appearance.start_seconds)
        self._playing: dict[int, tuple[Source, Appearance]] = {}

    def sources_at(self, now_seconds: float) -> list[Source]:
        for key, (source, appearance) in list(self._playing.items()):
            source.open &= now_seconds <= appearance.end_seconds + ACTIVE_SECONDS
            if now_seconds > appearance.end_seconds + ACTIVE_SECONDS and not source.is_streaming:
                del self._playing[key]
        for place in range(len(self._coming) - 1, -1, -1):
            appearance = self._coming[place]
            if appearance.start_seconds > now_seconds:
                break
            if appearance.key not in self._playing:
                del self._coming[place]
                is_open = appearance.stream_id is not None
                source = Source(appearance.key, None, None, appearance.stream_id, is_open, learned=appearance.learned)
                source.gain = float(is_open and now_seconds == 0)
                self._playing[appearance.key] = source, appearance
        for source, appearance in self._playing.values():
            _direct(source, appearance, now_seconds)
        return [source for source, _ in self._playing.values()]


def _direct(source: Source, appearance: Appearance, now_seconds: float) -> None:
    noticed_seconds, soon_seconds = appearance.states[0].seconds, now_seconds + _TRACKING_LAG_SECONDS
    source.azimuth_deg = appearance.state_at(max(soon_seconds, noticed_seconds + _FIRST_FIX_SECONDS)).azimuth_deg
    later = appearance.state_at(max(now_seconds, noticed_seconds) + _NAMING_LAG_SECONDS)
    source.expected = later.model
    if later.is_voice:
        source.voicing.expect()
    source.model = source.model or source.expected
    # A state stays active for a while after its sound.
    sounds = all(appearance.state_at(seconds).active for seconds in (soon_seconds, now_seconds + ACTIVE_SECONDS))
    if sounds and soon_seconds >= noticed_seconds:
        source.heard_seconds = now_seconds


def _moved_deg(new: State, old: State) -> float:
    return math.fabs((new.azimuth_deg or 0.0) - (old.azimuth_deg or 0.0))


def _differ(new: State, old: State) -> bool:
    return _moved_deg(new, old) >= _NOTED_DEG or new[2:] != old[2:]
