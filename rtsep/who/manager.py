"""The source manager: keeps what is known of each source, and says which of them are separated into which streams."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rtsep.dsp.frame import Frame
from rtsep.separation.stage import Images
from rtsep.separation.targets import Targets
from rtsep.speech.embedding import FrameEmbedding
from rtsep.what.model import SoundModel
from rtsep.what.stage import Names
from rtsep.where.locator import Places
from rtsep.who._loudness import LoudnessMeter
from rtsep.who._taught import namesakes
from rtsep.who.assignment import Assignment
from rtsep.who.source import Source
from rtsep.who.stream import Route

_LONE_SHARE = 0.75


class ActiveSources(NamedTuple):
    """The sources just now. The same value comes back until the next round."""

    placed: list[Source]
    """Those to separate that have a direction."""
    named: list[Source]
    """Those that are told apart only by their sound."""
    inactive: list[Source]
    """Those that are silent, and left out of the separation. Their streams may be open."""
    targets: Targets
    same_as: Mapping[int, int]
    speaker: Source | None = None
    """The one that had this round's speech to itself."""
    possible_voices: tuple[str, ...] = ()
    """The labels of the taught voices that speech with no source may be."""

    @property
    def sources(self) -> list[Source]:
        """Those to separate, in the order of their images."""
        return self.placed + self.named


class SourceManager:
    """The stage. It assigns the sources anew whenever the tracks have had their round."""

    def __init__(self, assignment: Assignment, hop_seconds: float) -> None:
        self.active = ActiveSources([], [], [], Targets(), {})
        self._assignment, self._hop_seconds = assignment, hop_seconds
        self._loudness = LoudnessMeter()
        self._names: Names | None = None
        self._known: Sequence[SoundModel] = ()
        self._class: SoundModel | None = None
        self._round_seconds = 0.0

    def step(
        self, frame: Frame, embedding: FrameEmbedding | None, places: Places, last_images: Images, last_names: Names
    ) -> tuple[ActiveSources, list[Route]]:
        """The sources, and where this hop of each one's image goes."""
        if last_names is not self._names:
            self._take_names(last_names)
        if places.are_fresh or frame.hops == 0:
            self._measure(last_images, frame.seconds)
            speaker = self._lone_speaker(last_images) if embedding else None
            if embedding and speaker:
                speaker.voice.hear(embedding)
            all_placed, all_named, same_as, possible = self._assignment.assign(
                frame, places, last_names, speaker, embedding
            )
            for source in (*all_placed, *all_named):
                source.is_speech = self._is_speech(source)
            placed = [source for source in all_placed if source.is_separated]
            named = [source for source in all_named if source.is_separated]
            inactive = [source for source in (*all_placed, *all_named) if not source.is_separated]
            targets = Targets([s.target(frame.seconds) for s in placed], [s.named_target(frame.seconds) for s in named])
            self.active = ActiveSources(placed, named, inactive, targets, same_as, speaker, possible)
        routes = [each.stream.advance(self._hop_seconds, is_inactive=each.is_inactive) for each in self.active.sources]
        return self.active, routes

    def _take_names(self, names: Names) -> None:
        """Nothing names a source while it is inactive, so it keeps its name unless the library has lost that."""
        for source in self.active.placed:
            source.recognised = names.of_sources.get(source.key, source.recognised)
        if names.known is not self._known:
            for source in (*self.active.placed, *self.active.inactive):
                source.recognised = source.recognised if source.recognised in names.known else None
            self._class = next((model for model in names.known if model.is_class), None)
        for source in namesakes([*self.active.placed, *self.active.inactive]):
            source.recognised = self._class if source.is_voice else None
        self._names, self._known = names, names.known

    def _is_speech(self, source: Source) -> bool:
        """A lesson may be too short to show that it is of a voice. With no class of speech, every voice is speech."""
        if source.model is None:
            return source.is_voice and self._class is None
        return source.model.is_speech or (source.model.taught and source.is_voice)

    def _measure(self, images: Images, now_seconds: float) -> None:
        """Learn from the images which sources speak, and which are loud."""
        seconds, self._round_seconds = now_seconds - self._round_seconds, now_seconds
        sources = self.active.sources
        talkers = [source for source in self.active.placed if source.speech_score.is_voice]
        for row, source in enumerate(sources, 1):
            trust = source.own_speech_share if any(other is not source for other in talkers) else 1.0
            source.speech_score.hear(images, row, seconds, now_seconds, trust)
        for source in self._loudness.loud_sources(sources, images, now_seconds):
            source.loud_seconds = now_seconds

    def _lone_speaker(self, images: Images) -> Source | None:
        spoken = images.powers[1][1:]
        most = max(spoken, default=0.0)
        source = self.active.sources[spoken.index(most)] if most > _LONE_SHARE * sum(spoken) else None
        return source if source and source.is_voice else None
