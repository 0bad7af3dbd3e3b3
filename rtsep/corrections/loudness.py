"""How loud each speaker is, by ITU-R BS.1770."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import pyloudnorm

from rtsep.corrections.corrected import Corrected
from rtsep.dsp.arrays import Float32
from rtsep.results.spans import Spans

_PIECE_SECONDS = 60


def loudness_lufs(corrected: Corrected, stream_id: int, turns: Spans, tell: Callable[[float], None]) -> float | None:
    """Of a stream in its `turns`, since between them it holds only a trace of the others. None if that is silent.

    The library takes a whole signal at once, so a long one is measured by the minute, and the powers are averaged.
    `tell` gets the seconds of each piece as it is done.
    """
    meter = pyloudnorm.Meter(rate := corrected.result.sample_rate)
    energy = frames = 0.0
    for piece in _pieces(corrected, stream_id, turns):
        if (rms := math.sqrt(np.square(piece, dtype=np.float64).mean())) and len(piece) > meter.block_size * rate:
            # At a fixed level, or the standard's absolute gate would drop all of a very quiet recording.
            power = 10 ** (meter.integrated_loudness(piece.astype(np.float64) * (0.1 / rms)) / 10) * (rms / 0.1) ** 2
            energy, frames = energy + power * len(piece), frames + len(piece)
        tell(len(piece) / rate)
    return 10 * math.log10(energy / frames) if energy > 0 else None


def _pieces(corrected: Corrected, stream_id: int, turns: Spans) -> Iterator[Float32]:
    rate = corrected.result.sample_rate
    most_frames = _PIECE_SECONDS * rate
    parts: list[Float32] = []
    for start_seconds, end_seconds in turns:
        end_frame = round(end_seconds * rate)
        for frame in range(round(start_seconds * rate), end_frame, most_frames):
            parts.append(corrected.audio([stream_id], frame, min(most_frames, end_frame - frame))[stream_id])
            if sum(map(len, parts)) >= most_frames:
                yield np.concatenate(parts)
                parts = []
    if parts:
        yield np.concatenate(parts)
