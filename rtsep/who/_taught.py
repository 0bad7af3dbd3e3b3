"""Which source is a taught voice, and which may be one. Muting someone is far worse than letting another through."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from rtsep.speech.embedding import EMBEDDING_SIZE, FrameEmbedding
from rtsep.speech.similarity import Embedding, same_speaker_llr
from rtsep.what.model import SoundModel
from rtsep.what.voices import LEAST_SECONDS, TAUGHT_VOICE_LLR, known_voice, taught_voice_llr
from rtsep.who.source import Source

RULED_OUT_LLR = -3.0
"""In nats: twenty to one against."""
_WINDOW_SECONDS, _LATEST_SECONDS, _PAUSE_SECONDS = 3.0, 1.0, 0.35


def namesakes(sources: Sequence[Source]) -> list[Source]:
    """Those that were recognised as a taught voice which another of them is more like."""
    found: list[Source] = []
    for voice in {source.recognised for source in sources if source.recognised and source.recognised.speaker_embedding}:
        rivals = [source for source in sources if source.recognised is voice]
        if len(rivals) > 1:
            llr = {source: taught_voice_llr(source.voice.embedding, voice) for source in rivals}
            found += sorted(rivals, key=llr.__getitem__, reverse=True)[1:]
    return found


def possible_voices(source: Source | None, placed: Sequence[Source], voices: Sequence[SoundModel]) -> tuple[str, ...]:
    """The taught voices that a placed source may be. None stands for speech that has no source yet."""
    return tuple(voice.label for voice in voices if _may_be(source, placed, voice))


def _may_be(source: Source | None, placed: Sequence[Source], voice: SoundModel) -> bool:
    llr = taught_voice_llr(source.voice.embedding, voice) if source else 0.0
    holder = next((other for other in placed if other.recognised is voice and other.stream.is_open), None)
    if holder is None or holder is source:
        return llr > RULED_OUT_LLR
    # Nobody is in two places, so another source needs evidence of its own, as when they have changed seats.
    has_spoken = source is not None and source.voice.seconds >= LEAST_SECONDS
    return has_spoken and llr > min(TAUGHT_VOICE_LLR, taught_voice_llr(holder.voice.embedding, voice) + RULED_OUT_LLR)


class TurnRecogniser:
    """With no direction, all talk is one source. Its last few seconds say whose turn it is."""

    def __init__(self) -> None:
        self.speaker: SoundModel | None = None
        """The taught voice that is talking, or talked last."""
        self._ruled_out: set[SoundModel] = set()
        self._sums = deque([Embedding(np.zeros(EMBEDDING_SIZE), 0.0)])
        """Running sums over the window, so that any end of it is one difference."""
        self._turn_seconds = self._heard_seconds = 0.0

    def possible_voices(self, voices: Sequence[SoundModel]) -> tuple[str, ...]:
        return tuple(voice.label for voice in voices if voice not in self._ruled_out)

    def hear(self, embedding: FrameEmbedding | None, voices: Sequence[SoundModel], now_seconds: float) -> None:
        """Call once a round."""
        if self.speaker not in voices:
            self.speaker = None
        if now_seconds - self._heard_seconds > _PAUSE_SECONDS:  # anyone may speak next
            self._turn_seconds, self._ruled_out = 0.0, set()
        if embedding is None or not voices:
            return
        self._heard_seconds, self._turn_seconds = now_seconds, self._turn_seconds + embedding.seconds
        self._sums.append(
            Embedding(self._sums[-1].vector + embedding.vector, self._sums[-1].seconds + embedding.seconds)
        )
        while self._sums[-1].seconds - self._sums[0].seconds > _WINDOW_SECONDS:
            self._sums.popleft()
        window = self._last(_WINDOW_SECONDS)
        stays = self.speaker is not None and taught_voice_llr(window, self.speaker) > 0
        self.speaker = known_voice(window, voices) or (self.speaker if stays else None)
        if self._turn_seconds >= _LATEST_SECONDS:
            # Someone may cut in with no pause, so the latest second must speak against them too.
            turn, latest = self._last(self._turn_seconds), self._last(_LATEST_SECONDS)
            self._ruled_out = {
                voice for voice in voices if _llr(turn, voice) < RULED_OUT_LLR and _llr(latest, voice) < 0
            }

    def _last(self, seconds: float) -> Embedding:
        end = self._sums[-1]
        start = next(each for each in self._sums if end.seconds - each.seconds <= seconds)
        return Embedding(end.vector - start.vector, end.seconds - start.seconds)


def _llr(heard: Embedding, voice: SoundModel) -> float:
    assert voice.speaker_embedding
    return same_speaker_llr(heard, voice.speaker_embedding, same_recording=False)
