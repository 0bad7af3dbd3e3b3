"""The stages that need only the input: the STFT, the denoiser with its VAD, and the speaker embedding."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rtsep.dsp.arrays import Float32
from rtsep.dsp.frame import Frame
from rtsep.engine.intake import Intake
from rtsep.speech.denoiser import Denoiser, Speech
from rtsep.speech.embedding import FrameEmbedding, SpeakerEmbedder

_HOPS_AT_ONCE = 24


class AnalysedHop(NamedTuple):
    samples: Float32
    """(frames, channels), with unusable ones set to zero."""
    frame: Frame
    speech: Speech
    embedding: FrameEmbedding | None
    """At the end of each of the tracker's rounds that has clear speech."""


class Analyser:
    def __init__(self, intake: Intake, hops_per_round: int) -> None:
        self.intake, self.transform, self.channel_count = intake, intake.transform, intake.channel_count
        self._denoiser, self._embedder = Denoiser(self.transform), SpeakerEmbedder()
        self._hops_per_round = hops_per_round

    def run(self, hops: Sequence[Float32]) -> Iterator[AnalysedHop]:
        """Take hops (frames, channels). Each stage takes several in a row, while it is in the cache."""
        for start in range(0, len(hops), _HOPS_AT_ONCE):
            some = hops[start : start + _HOPS_AT_ONCE]
            frames = list(map(self.intake.step, some))
            speeches = list(map(self._denoiser.step, frames))
            embeddings = list(map(self._embedding, frames, speeches))
            yield from map(AnalysedHop, some, frames, speeches, embeddings)

    def _embedding(self, frame: Frame, speech: Speech) -> FrameEmbedding | None:
        if (frame.hops + 1) % self._hops_per_round:
            return None
        return self._embedder.hear(speech, self._hops_per_round * self.transform.hop_seconds)
