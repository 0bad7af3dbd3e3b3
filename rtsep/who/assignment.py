"""Decides which sources there are, where they are, and which of them has which stream."""

from collections.abc import Mapping
from typing import NamedTuple, Protocol

from rtsep.dsp.frame import Frame
from rtsep.what.stage import Names
from rtsep.where.locator import Places
from rtsep.who._identity import StreamIds
from rtsep.who._named import NamedSources
from rtsep.who._placed import PlacedSources
from rtsep.who.rules import Rules
from rtsep.who.source import Source


class Assigned(NamedTuple):
    placed: list[Source]
    """Those that have a direction."""
    named: list[Source]
    """Those that are told apart only by their sound."""
    same_as: Mapping[int, int]
    """By id, the earliest stream of the same source."""


class Assignment(Protocol):
    """Live, it goes by what is heard. In a file's second pass, it goes by the diarisation."""

    def assign(self, frame: Frame, places: Places, names: Names, speaker: Source | None, /) -> Assigned:
        """Called once a round. `speaker` is the source that had this round's speech to itself."""
        ...


class LiveAssignment:
    def __init__(self, rules: Rules, *, stereo: bool, compares_voices: bool = True) -> None:
        """A first pass leaves the comparing of voices until it has heard them all."""
        self._ids = StreamIds()
        self.placed = PlacedSources(rules, self._ids, stereo=stereo, compares_voices=compares_voices)
        self._named = NamedSources(rules, self._ids)

    def assign(self, frame: Frame, places: Places, names: Names, speaker: Source | None) -> Assigned:
        self.placed.update(places.tracks, frame.seconds, speaker)
        by_name = not (frame.has_direction or self.placed.has_fixed_streams)
        if by_name or self._named.sources:
            separable = [model for model in names.sounding if not model.everyday]
            self._named.update(separable if by_name and names.known else None, names.known, frame.seconds)
        if by_name and speaker and speaker.azimuth_deg is None:
            self._ids.bequeath(speaker, frame.pan_deg)
        return Assigned(self.placed.sources, list(self._named.sources), self._ids.same_as)
