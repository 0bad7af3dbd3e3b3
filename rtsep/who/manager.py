"""Who is separated, and who has a stream."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from rtsep.dsp.frame import Frame
from rtsep.separation.stage import Images
from rtsep.separation.targets import Targets
from rtsep.speech.embedding import FrameEmbedding
from rtsep.what.model import SoundModel
from rtsep.what.stage import Names
from rtsep.where.locator import Places
from rtsep.who._identity import StreamIds
from rtsep.who._named import NamedSources
from rtsep.who._placed import PlacedSources
from rtsep.who.rules import Rules
from rtsep.who.source import Source

_LONE_SHARE = 0.75


class ActiveSources(NamedTuple):
    """The sources just now."""

    placed: list[Source]
    """Those to separate that have a direction."""
    named: list[Source]
    """Those that are told apart only by their sound."""
    inactive: list[Source]
    """Those whose streams are open, and silent."""
    targets: Targets
    same_as: Mapping[int, int]

    @property
    def sources(self) -> list[Source]:
        """Those to separate, in the order of their images."""
        return self.placed + self.named


class Round(NamedTuple):
    """What a round has brought."""

    frame: Frame
    places: Places
    names: Names
    frame_embedding: FrameEmbedding | None
    speaker: Source | None
    """The source that had this speech to itself."""


class Assignment(Protocol):
    """What decides on the sources: live, from what is heard, and in a second pass, from what the first noted."""

    @property
    def same_as(self) -> Mapping[int, int]:
        """By id, the earliest stream of the same source."""
        ...

    def assign(self, heard: Round, /) -> tuple[list[Source], list[Source]]:
        """The placed sources, and the named ones."""
        ...


class LiveAssignment:
    def __init__(self, rules: Rules, *, stereo: bool, compares_voices: bool = True) -> None:
        """A first pass leaves the comparing of voices until it has heard them all."""
        self._ids = StreamIds()
        self.placed = PlacedSources(rules, self._ids, stereo=stereo, compares_voices=compares_voices)
        self._named = NamedSources(rules, self._ids)

    @property
    def same_as(self) -> Mapping[int, int]:
        return self._ids.same_as

    def assign(self, heard: Round) -> tuple[list[Source], list[Source]]:
        frame, names = heard.frame, heard.names
        self.placed.update(heard.places.tracks, frame.seconds, heard.speaker)
        by_name = not (frame.has_direction or self.placed.has_fixed_streams)
        if by_name or self._named.sources:
            separable = [model for model in names.sounding if not model.everyday]
            self._named.update(separable if by_name and names.known else None, names.known, frame.seconds)
        if by_name and heard.speaker and heard.speaker.azimuth_deg is None:
            self._ids.bequeath(heard.speaker, frame.pan_deg)
        return self.placed.sources, self._named.sources


class SourceManager:
    """The stage. It assigns the sources anew whenever the tracks have had their round."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self.active = ActiveSources([], [], [], Targets(), {})
        self._names: Names | None = None
        self._known: Sequence[SoundModel] = ()
        self._assigned_seconds = 0.0

    def step(
        self, frame: Frame, frame_embedding: FrameEmbedding | None, places: Places, images: Images, names: Names
    ) -> ActiveSources:
        """`images` and `names` are those of the last hop."""
        if names is not self._names:
            self._names = names
            for source in self.active.placed:
                source.model = names.of_sources.get(source.key, source.model) or source.expected
            self._forget_unknown(names)
        if places.are_fresh or frame.hops == 0:
            seconds, self._assigned_seconds = frame.seconds - self._assigned_seconds, frame.seconds
            talkers = [source for source in self.active.placed if source.speech_score.is_voice]
            for row, source in enumerate(self.active.sources, 1):
                trust = source.own_speech_share if any(other is not source for other in talkers) else 1.0
                source.speech_score.hear(images, row, seconds, frame.seconds, trust)
            speaker = self._lone_speaker(images) if frame_embedding else None
            if frame_embedding and speaker:
                speaker.voice.hear(frame_embedding)
            assigned, named = self._assignment.assign(Round(frame, places, names, frame_embedding, speaker))
            placed = [source for source in assigned if source.is_separated]
            inactive = [source for source in assigned if not source.is_separated]
            targets = Targets([s.target(frame.seconds) for s in placed], [s.named_target(frame.seconds) for s in named])
            self.active = ActiveSources(placed, list(named), inactive, targets, self._assignment.same_as)
        return self.active

    def _forget_unknown(self, names: Names) -> None:
        """Nothing names a source while it is inactive, so it keeps its name unless the library has lost that."""
        for source in (*self.active.placed, *self.active.inactive) if names.known is not self._known else ():
            source.model = source.model if source.model in names.known else None
        self._known = names.known

    def _lone_speaker(self, images: Images) -> Source | None:
        spoken = images.powers[1][1:]
        most = max(spoken, default=0.0)
        source = self.active.sources[spoken.index(most)] if most > _LONE_SHARE * sum(spoken) else None
        return source if source and source.is_voice else None
