"""A person's stream as the models hear it, and where in it there is speech."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
import soxr
from faster_whisper.vad import VadOptions, get_speech_timestamps

from rtsep.corrections.corrected import Corrected
from rtsep.dsp.arrays import Float32
from rtsep.dsp.downmix import downmix_weights
from rtsep.results.scene import PAUSE_SECONDS, Stream
from rtsep.results.spans import Span, Spans, bridged, united, within

RATE = 16000
_RMS = 0.05
_MARGIN_SECONDS = 0.3
"""A turn's first and last consonants are often outside its `active` span."""
_BLOCK_SECONDS = 60
_VAD = VadOptions(threshold=0.5, min_silence_duration_ms=round(1000 * PAUSE_SECONDS), speech_pad_ms=400)


def voice(corrected: Corrected, stream_id: int, span: Span) -> Float32:
    """(samples,), at `RATE`."""
    rate = corrected.result.sample_rate
    start_frame, end_frame = (round(seconds * rate) for seconds in span)
    audio = np.nan_to_num(corrected.audio([stream_id], start_frame, end_frame - start_frame)[stream_id])
    return np.asarray(soxr.resample(audio @ downmix_weights(audio.T @ audio), rate, RATE), np.float32)


def levelled(audio: Float32) -> Float32:
    """Both models hear less in a very quiet recording."""
    rms = np.sqrt(np.square(audio, dtype=np.float64).mean())
    return (audio * (_RMS / rms)).astype(np.float32) if rms else audio


def padded_turns(stream: Stream, duration_seconds: float) -> Spans:
    """Its `active` spans with a margin, and joined across short pauses."""
    turns = bridged(stream.active, PAUSE_SECONDS)
    return within(((start - _MARGIN_SECONDS, end + _MARGIN_SECONDS) for start, end in turns), (0.0, duration_seconds))


def speech_in(corrected: Corrected, stream_id: int, turns: Spans, tell: Callable[[], None]) -> Spans:
    """The parts of `turns` that Silero's VAD also takes for speech. Whisper would find words in any sound."""
    found = []
    for start, end in _blocks(turns):
        if len(audio := voice(corrected, stream_id, (start, end))):
            for each in get_speech_timestamps(levelled(audio), _VAD):
                found.append((start + each["start"] / RATE, min(end, start + (each["end"] + 1) / RATE)))
        tell()
    return united(found)


def _blocks(spans: Spans) -> Iterator[Span]:
    for start, end in spans:
        edges = np.linspace(start, end, 2 + int((end - start) / _BLOCK_SECONDS)).tolist()
        yield from itertools.pairwise(edges)
