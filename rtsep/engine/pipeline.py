"""One hop through every stage. Each has a `step` that keeps its own schedule, and hands on a named result."""

from collections.abc import Sequence
from typing import NamedTuple

from rtsep.dsp.arrays import Float32
from rtsep.dsp.frame import Frame
from rtsep.dsp.stft import Transform
from rtsep.engine._reporter import Reporter
from rtsep.engine._streamer import Streamer
from rtsep.engine.intake import Intake
from rtsep.engine.results import Report
from rtsep.engine.settings import Settings
from rtsep.rigs.bank import Guess
from rtsep.rigs.builtin import builtin_rig
from rtsep.rigs.names import AUTO
from rtsep.rigs.rig import Rig
from rtsep.separation.stage import SeparationStage
from rtsep.speech.denoiser import Denoiser, Speech
from rtsep.speech.embedding import FrameEmbedding, SpeakerEmbedder
from rtsep.what.model import SoundModel
from rtsep.what.stage import Naming
from rtsep.where.locator import Locator
from rtsep.who.manager import Assignment, LiveAssignment, SourceManager

_HOPS_AT_ONCE = 24


class Plan(NamedTuple):
    """What a pass over a recording knows in advance, or can do without. A live run has the defaults."""

    guess: Guess | None = None
    """The rig that `auto` found."""
    assignment: Assignment | None = None
    refines: bool = True
    is_call: bool = False
    finds_sources: bool = True


class Hop(NamedTuple):
    """One finished hop. It is the one before the newest."""

    streams: dict[int, Float32]
    background: Float32
    report: Report | None


class Pipeline:
    """All of the engine's state, apart from the samples that do not fill a hop yet."""

    def __init__(
        self, transform: Transform, channel_count: int, settings: Settings, models: Sequence[SoundModel], plan: Plan
    ) -> None:
        self.transform = transform
        self.frames = Intake(transform, channel_count, is_call=plan.is_call)
        self.speech = Denoiser(transform)
        self._voices = SpeakerEmbedder()
        self.where = Locator(transform, _given_rig(settings.rig), plan.guess)
        self.where.finds_sources = plan.finds_sources
        self.live_assignment = LiveAssignment(settings, stereo=channel_count == 2)
        self.who = SourceManager(plan.assignment or self.live_assignment)
        self.separate = SeparationStage(transform, self.where.guess, settings.cleaning_db, refines=plan.refines)
        self.what = Naming(transform, models)
        self._streams = Streamer(transform, channel_count)
        self.reports = Reporter(self.where, self.who, self.separate, self.what)

    def run(self, hops: Sequence[Float32]) -> list[Hop]:
        """Take hops (frames, channels), which the pipeline then owns.

        The first stages need nothing from the later ones. Each takes several hops in a row, while it is in the cache.
        """
        finished: list[Hop] = []
        for start in range(0, len(hops), _HOPS_AT_ONCE):
            some = hops[start : start + _HOPS_AT_ONCE]
            frames = list(map(self.frames.step, some))
            speeches = list(map(self.speech.step, frames))
            embeddings = list(map(self._embedding, frames, speeches))
            finished += map(self._step, some, frames, speeches, embeddings)
        return finished

    def _embedding(self, frame: Frame, speech: Speech) -> FrameEmbedding | None:
        """One for each of the tracker's rounds."""
        count = self.where.hops_per_round
        return None if (frame.hops + 1) % count else self._voices.hear(speech, count * self.transform.hop_seconds)

    def _step(self, hop: Float32, frame: Frame, speech: Speech, embedding: FrameEmbedding | None) -> Hop:
        places = self.where.step(frame, speech)
        active = self.who.step(frame, embedding, places, self.separate.images, self.what.names)
        images = self.separate.step(frame, speech, places.guess, active.targets)
        self.what.step(frame, active.targets, images)
        audio = self._streams.step(hop, active, images)
        self.what.hear(frame, active.targets, audio.streams, audio.background)
        return Hop(audio.streams, audio.background, self.reports.step(frame, active, audio))


def _given_rig(rig: str | Rig) -> Rig | None:
    if isinstance(rig, Rig):
        return rig
    return None if rig == AUTO else builtin_rig(rig)
