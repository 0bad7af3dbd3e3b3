"""Who is separated, and who has a stream."""

import itertools
from typing import NamedTuple, Protocol

from rtsep.dsp.frame import Frame
from rtsep.separation.stage import Images
from rtsep.separation.targets import Targets
from rtsep.what.stage import Names
from rtsep.where.locator import Places
from rtsep.who._named import NamedRoster
from rtsep.who._placed import PlacedRoster
from rtsep.who.rules import Rules
from rtsep.who.source import Source


class Cast(NamedTuple):
    """The sources to separate now."""

    placed: list[Source]
    """Those that have a direction."""
    named: list[Source]
    """Those that are told apart only by their sound."""
    targets: Targets

    @property
    def sources(self) -> list[Source]:
        """In the order of their images."""
        return self.placed + self.named


class Seating(Protocol):
    """What decides on the sources: live, from what is heard, and in a second pass, from what the first noted."""

    def seat(self, frame: Frame, places: Places, names: Names, /) -> tuple[list[Source], list[Source]]:
        """The placed sources, and the named ones."""
        ...


class LiveSeating:
    def __init__(self, rules: Rules, *, stereo: bool) -> None:
        stream_ids = itertools.count(1)
        self.placed = PlacedRoster(rules, stream_ids, stereo=stereo)
        self._named = NamedRoster(rules, stream_ids)

    def seat(self, frame: Frame, places: Places, names: Names) -> tuple[list[Source], list[Source]]:
        self.placed.update(places.tracks, frame.seconds)
        by_name = not (frame.has_direction or self.placed.has_fixed_streams)
        if by_name or self._named.sources:
            self._named.update(names.sounding if by_name and names.known else None, names.known, frame.seconds)
        return self.placed.sources, self._named.sources


class Roster:
    """The stage. It seats the sources anew whenever the tracks have had their round."""

    def __init__(self, seating: Seating) -> None:
        self._seating = seating
        self.cast = Cast([], [], Targets())
        self._names: Names | None = None
        self._seated_seconds = 0.0

    def step(self, frame: Frame, places: Places, images: Images, names: Names) -> Cast:
        """`images` and `names` are those of the last hop."""
        if names is not self._names:
            self._names = names
            for source in self.cast.placed:
                source.model = names.of_sources.get(source.key) or source.expected
        if places.are_fresh or frame.hops == 0:
            for row, source in enumerate(self.cast.sources, 1):
                source.voicing.hear(images, row, frame.seconds - self._seated_seconds, frame.seconds)
            self._seated_seconds = frame.seconds
            placed, named = self._seating.seat(frame, places, names)
            targets = Targets([s.target() for s in placed], [s.named_target(frame.seconds) for s in named])
            self.cast = Cast(list(placed), list(named), targets)
        return self.cast
