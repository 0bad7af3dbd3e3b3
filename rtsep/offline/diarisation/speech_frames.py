"""What the networks that ship make of a recording: the denoiser's speech in each frame, and its speaker embeddings."""

import array
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.blocks import in_blocks
from rtsep.dsp.stft import Transform
from rtsep.offline.diarisation.grid import FRAME_SAMPLES, FRAME_SECONDS, RATE
from rtsep.speech.bands import EDGES_HZ
from rtsep.speech.denoiser import Denoiser, Speech
from rtsep.speech.embedding import EMBEDDING_SIZE, SpeakerEmbedder
from rtsep.speech.similarity import Embedding

_HOPS_PER_FRAME = 3
_FRAMES_PER_SUM = 4
"""Embeddings are kept as sums over so many frames, which takes 15 MB for an hour."""
_EMBEDDING_LAG_FRAMES = 3
_RANGES = np.eye(3)[np.digitize(EDGES_HZ[1:], [800, 3000])] * (np.diff(EDGES_HZ) * (EDGES_HZ[1:] > 90))[:, None]
"""(bands, 3): from the bands' mean powers to the power of the bass, the middle and the treble."""


class SpeechFrames(NamedTuple):
    probability: Floats
    """(frames,): that someone is speaking, or has only just paused."""
    speech_power: Floats
    """(frames, 3): in the bass, the middle and the treble."""
    power: Floats
    """(frames,): of all sound."""
    embedding_sums: Floats
    """(frames / `_FRAMES_PER_SUM`, 2, EMBEDDING_SIZE + 1): the live engine's embeddings, and those for phrases.

    The last column counts the frames of clear speech.
    """

    def embedding(self, frames: Integers, *, of_phrase: bool) -> Embedding:
        rows = np.minimum((frames + _EMBEDDING_LAG_FRAMES) // _FRAMES_PER_SUM, len(self.embedding_sums) - 1)
        total = self.embedding_sums[rows, int(of_phrase)].sum(axis=0, dtype=float) / _FRAMES_PER_SUM
        return Embedding(total[:-1], total[-1] * FRAME_SECONDS)


def denoised(blocks: Iterable[Float32]) -> Iterator[Speech]:
    """One result for each whole frame of blocks (samples, channels) at `RATE`."""
    transform = Transform(RATE, 2 * FRAME_SECONDS / _HOPS_PER_FRAME)
    denoiser, history = Denoiser(transform), np.zeros((2, transform.size), np.float32)
    for hops, hop in enumerate(in_blocks(blocks, FRAME_SAMPLES // _HOPS_PER_FRAME)):
        if len(hop) == transform.hop_frames:
            history[:, : -len(hop)], history[0, -len(hop) :] = history[:, len(hop) :], hop[:, 0]
            history[1, -len(hop) :] = hop[:, -1]
            speech = denoiser.hear(hops, transform.analyse(history))
            if (hops + 1) % _HOPS_PER_FRAME == 0:
                yield speech


def speech_frames(speeches: Iterable[Speech]) -> SpeechFrames:
    embedders = SpeakerEmbedder(), SpeakerEmbedder("phrase_embedding")
    levels, sums, totals = array.array("d"), bytearray(), np.zeros((2, EMBEDDING_SIZE + 1))
    for frame, speech in enumerate(speeches, 1):
        levels.extend((speech.probability, (speech.band_power @ _RANGES).sum()))
        levels.extend(speech.band_power * speech.band_gains @ _RANGES)
        for embedder, total in zip(embedders, totals, strict=True):
            if embedding := embedder.hear(speech, FRAME_SECONDS):
                total[:-1] += embedding.vector
                total[-1] += 1
        if frame % _FRAMES_PER_SUM == 0:
            sums += totals.astype(np.float16).tobytes()
            totals.fill(0)
    sums += totals.astype(np.float16).tobytes()
    rows = np.frombuffer(levels).reshape(-1, 5)
    return SpeechFrames(rows[:, 0], rows[:, 2:], rows[:, 1], np.frombuffer(sums, np.float16).reshape(-1, *totals.shape))
