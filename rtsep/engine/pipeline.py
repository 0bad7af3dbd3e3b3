"""One hop through every stage. Each has a `step` that keeps its own schedule, and hands on a named result.

All that a stage needs from another is an argument. `Feedback` is all that goes back, to the next hop.
"""

from collections.abc import Sequence
from typing import NamedTuple

from rtsep.dsp.arrays import Float32
from rtsep.engine._reporter import Reporter
from rtsep.engine.analysis import AnalysedHop, Analyser
from rtsep.engine.results import Report
from rtsep.engine.synthesis import Synthesiser
from rtsep.separation.stage import Images, SeparationStage
from rtsep.what.everyday.listener import EverydaySounds
from rtsep.what.stage import EventDetector, Names, Naming
from rtsep.where.locator import Locator
from rtsep.who.manager import SourceManager


class Feedback(NamedTuple):
    images: Images
    """They tell the source manager who speaks and who is loud."""
    names: Names
    """They give a source its label and its atoms. Where there is no direction, they are the sources."""
    everyday: EverydaySounds | None = None
    """What the everyday model has heard in the finished audio, for the naming."""


class Hop(NamedTuple):
    """One finished hop. It is the one before the newest."""

    streams: dict[int, Float32]
    background: Float32
    report: Report | None
    speech: dict[int, Float32]


class Pipeline:
    """All of the engine's state, apart from the samples that do not fill a hop yet."""

    def __init__(
        self,
        analyser: Analyser,
        where: Locator,
        who: SourceManager,
        separate: SeparationStage,
        what: Naming,
        *,
        finds_speech: bool = False,
    ) -> None:
        """`finds_speech` fills `Output.speech`. A pass that knows its talkers in advance has no need of it."""
        self.transform, self.channel_count = analyser.transform, analyser.channel_count
        self.analyser, self.where, self.who, self.separate, self.what = analyser, where, who, separate, what
        self._synthesiser = Synthesiser(self.transform, self.channel_count, finds_speech=finds_speech)
        self._reporter = Reporter(where, what)
        self._last = Feedback(separate.no_images(), what.names)

    def run(self, hops: Sequence[Float32]) -> list[Hop]:
        """Take hops (frames, channels), which the pipeline then owns."""
        return [self._step(hop) for hop in self.analyser.run(hops)]

    def _step(self, hop: AnalysedHop) -> Hop:
        (samples, frame, speech, embedding), last = hop, self._last
        places = self.where.step(frame, speech)
        active, routes = self.who.step(frame, embedding, places, last.images, last.names)
        images = self.separate.step(frame, speech, places.guess, active.targets)
        names = self.what.step(frame, active.targets, images, last.everyday)
        audio = self._synthesiser.step(samples, active, routes, images)
        everyday = self.what.hear_everyday(frame, active.targets, audio.streams, audio.background)
        self._last = Feedback(images, names, everyday)
        return Hop(audio.streams, audio.background, self._reporter.step(frame, active, audio), audio.speech)

    def report(self, now_seconds: float) -> Report:
        """One out of turn, for the end of the input."""
        return self._reporter.report(self.who.active, now_seconds)

    def listen_for(self, detector: EventDetector | None) -> None:
        """Change the library. What was heard under the old one is dropped."""
        self.what.listen_for(detector, self.analyser.intake.hops * self.transform.hop_seconds)
        self._last = Feedback(self._last.images, self.what.names)
