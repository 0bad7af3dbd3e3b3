"""Decides which sources there are, where they are, and which of them has which stream."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from rtsep.dsp.frame import Frame
from rtsep.speech.embedding import FrameEmbedding
from rtsep.what.model import SoundModel
from rtsep.what.stage import Names
from rtsep.where.locator import Places
from rtsep.who._identity import StreamIds
from rtsep.who._named import NamedSources
from rtsep.who._placed import PlacedSources
from rtsep.who._taught import TurnRecogniser, possible_voices
from rtsep.who.rules import Rules
from rtsep.who.source import Source


class Assigned(NamedTuple):
    placed: list[Source]
    """Those that have a direction."""
    named: list[Source]
    """Those that are told apart only by their sound."""
    same_as: Mapping[int, int]
    """By id, the earliest stream of the same source."""
    possible_voices: tuple[str, ...] = ()
    """The labels of the taught voices that speech with no source may be."""


class Assignment(Protocol):
    """Live, it goes by what is heard. In a file's second pass, it goes by the diarisation."""

    def assign(
        self, frame: Frame, places: Places, names: Names, speaker: Source | None, embedding: FrameEmbedding | None, /
    ) -> Assigned:
        """Called once a round. `embedding` is of its speech, and `speaker` is the source that had that to itself."""
        ...


class LiveAssignment:
    def __init__(self, rules: Rules, *, stereo: bool, compares_voices: bool = True) -> None:
        """A first pass leaves the comparing of voices until it has heard them all."""
        self._ids = StreamIds()
        self.placed = PlacedSources(rules, self._ids, stereo=stereo, compares_voices=compares_voices)
        self._named = NamedSources(rules, self._ids)
        self._compares_voices, self._turns = compares_voices, TurnRecogniser()
        self._known: Sequence[SoundModel] = ()
        self._voices: list[SoundModel] = []
        self._class: SoundModel | None = None

    def assign(
        self, frame: Frame, places: Places, names: Names, speaker: Source | None, embedding: FrameEmbedding | None
    ) -> Assigned:
        if names.known is not self._known:
            self._known, self._class = names.known, next((model for model in names.known if model.is_class), None)
            self._voices = [model for model in names.known if model.speaker_embedding and self._compares_voices]
        self.placed.update(places.tracks, frame.seconds, speaker)
        by_name = not (frame.has_direction or self.placed.has_fixed_streams)
        if by_name or self._named.sources:
            self._turns.hear(embedding, self._voices, frame.seconds)
            self._update_named(names.sounding if by_name and names.known else None, frame.seconds)
        if by_name and speaker and speaker.azimuth_deg is None:
            self._ids.bequeath(speaker, frame.pan_deg)
        placed, named, in_turn = self.placed.sources, self._named.sources, self._turns.possible_voices(self._voices)
        for source in placed:
            source.possible_voices = possible_voices(source, placed, self._voices)
        for source in named:
            source.possible_voices = in_turn
        unplaced = in_turn if by_name else possible_voices(None, placed, self._voices)
        return Assigned(placed, list(named), self._ids.same_as, unplaced)

    def _update_named(self, sounding: Sequence[SoundModel] | None, now_seconds: float) -> None:
        """A library that lacks the class of speech has only its voices' atoms to go by."""
        speaker = self._class and (self._turns.speaker or self._class)
        present = [speaker if speaker and model.is_speech else model for model in sounding or () if not model.everyday]
        self._named.update(None if sounding is None else present, self._known, now_seconds)
        if speaker:
            self._named.give_turn(speaker)
