"""The sound of an export's files: which streams are in each, in how many channels, and how loud."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rtsep.corrections.corrected import Corrected
from rtsep.corrections.loudness import CEILING, LIMITER_REACH_SECONDS, limited, loudness_lufs
from rtsep.corrections.order import Order
from rtsep.dsp.arrays import Float32
from rtsep.dsp.downmix import downmix_weights
from rtsep.results.scene import PAUSE_SECONDS, Stream
from rtsep.results.spans import Span, Spans, bridged, total_seconds, within
from rtsep.results.speakers import title_of

_BLOCK_SECONDS = 2
_LEAST_TALK_SECONDS = 3
_TOLERANCE_LU = 0.2
_MOST_LEVELLING_PASSES = 5
_MOST_MAKE_UP_DB = 9.0
"""Making up for more than this of what the limiter takes would crush a voice."""


@dataclass
class Part:
    """One file."""

    name: str
    gains: dict[int, float]
    """By stream id."""


class Renderer:
    """`tell` gets the seconds of sound that were read, and whether `planned_seconds` had counted on them."""

    def __init__(self, corrected: Corrected, order: Order, stretch: Span, tell: Callable[[float, bool], None]) -> None:
        self._corrected, self._order, self._stretch, self._tell = corrected, order, stretch, tell
        self._rate = corrected.result.sample_rate
        self.channel_count = 1 if order.is_mono else corrected.result.channel_count
        self._is_downmixed = self.channel_count < corrected.result.channel_count
        self._needs_headroom = order.format != "wav" and not order.levels_speakers
        self._downmixes: dict[int, Float32] = {}
        self.warnings: list[str] = []

    def planned_seconds(self, parts: Sequence[Part]) -> float:
        """Of sound that `prepare` and `blocks` will read. Levelling takes more passes where peaks are limited."""
        passes = len(parts) * (1 + self._needs_headroom)
        passes += self._is_downmixed * sum(len(part.gains) for part in parts)
        passes += self._order.levels_speakers and self._order.is_mix
        talk_seconds = sum(total_seconds(self._talk(person)) for part in parts for person in self._people(part))
        return passes * total_seconds([self._stretch]) + self._order.levels_speakers * talk_seconds

    def prepare(self, parts: Sequence[Part]) -> None:
        """Sets the parts' gains."""
        if self._is_downmixed:
            self._downmixes = {stream_id: self._downmix(stream_id) for part in parts for stream_id in part.gains}
        if self._order.levels_speakers:
            self._level(parts)
        elif self._needs_headroom:
            self._make_headroom(parts)

    def blocks(self, part: Part) -> Iterator[Float32]:
        """Each (frames, `channel_count`)."""
        return self._read(part.gains, (self._stretch,), is_limited=self._order.levels_speakers)

    def _downmix(self, stream_id: int) -> Float32:
        blocks = self._read({stream_id: 1.0}, (self._stretch,))
        return downmix_weights(np.sum([block.T @ block for block in blocks], axis=0))[:, None]

    def _level(self, parts: Sequence[Part]) -> None:
        if not self._order.is_mix and not any(map(self._people, parts)):
            self.warnings.append("none of these streams is a person, so nothing was levelled")
        for part in parts:
            for person in self._people(part):
                # In a mix, the limiter is made up for once, in the sum.
                passes = 1 if self._order.is_mix else _MOST_LEVELLING_PASSES
                part.gains[person.id] *= self._gain(title_of(person), {person.id: 1.0}, self._talk(person), passes)
            if self._order.is_mix:
                gain = self._gain("the mix", part.gains, (self._stretch,), _MOST_LEVELLING_PASSES)
                part.gains = _scaled(part.gains, gain)

    def _gain(self, name: str, gains: Mapping[int, float], spans: Spans, most_passes: int) -> float:
        """The factor that brings this sum to the target. Each pass after the first measures it through the limiter."""
        target_lufs, peaks = self._order.target_lufs, [0.0]
        if (lufs := loudness_lufs(_noting_peaks(self._read(gains, spans), peaks), self._rate)) is None:
            self.warnings.append(f"{name} has too little sound to be levelled")
            return 1.0
        plain_db = gain_db = target_lufs - lufs
        if most_passes == 1 or max(peaks) * 10 ** (gain_db / 20) < CEILING:
            return 10 ** (gain_db / 20)
        for passes_left in reversed(range(most_passes - 1)):
            blocks = self._read(_scaled(gains, 10 ** (gain_db / 20)), spans, is_limited=True, is_planned=False)
            lufs = loudness_lufs(blocks, self._rate) or target_lufs
            if target_lufs - lufs < _TOLERANCE_LU or not passes_left:
                break
            gain_db = min(gain_db + target_lufs - lufs, plain_db + _MOST_MAKE_UP_DB)
        if target_lufs - lufs > 0.5:
            self.warnings.append(f"{name} reaches only {lufs:.1f} LUFS, since its peaks must stay under -1 dB")
        return 10 ** (gain_db / 20)

    def _make_headroom(self, parts: Sequence[Part]) -> None:
        """All files are lowered alike, so that they keep their balance. A lossy codec overshoots a little."""
        peak = max(float(np.abs(block).max()) for part in parts for block in self.blocks(part))
        if peak > (CEILING if self._order.format in ("m4a", "mp3") else 1.0):
            for part in parts:
                part.gains = _scaled(part.gains, CEILING / peak)
            self.warnings.append(f"all is {20 * math.log10(peak / CEILING):.1f} dB lower, so that nothing clips")

    def _people(self, part: Part) -> list[Stream]:
        return [stream for stream in self._corrected.streams if stream.is_person and stream.id in part.gains]

    def _talk(self, person: Stream) -> Spans:
        """Between turns a stream holds only a trace of the others, which must not be made loud.

        So someone who hardly talks in the stretch is judged by all their turns.
        """
        turns = bridged(person.active, PAUSE_SECONDS)
        return own if total_seconds(own := within(turns, self._stretch)) > _LEAST_TALK_SECONDS else turns

    def _read(
        self, gains: Mapping[int, float], spans: Spans, *, is_limited: bool = False, is_planned: bool = True
    ) -> Iterator[Float32]:
        rate = self._rate
        reach = round(LIMITER_REACH_SECONDS * rate) if is_limited else 0
        for start_frame, end_frame in ((round(start * rate), round(end * rate)) for start, end in spans):
            for frame in range(start_frame, end_frame, _BLOCK_SECONDS * rate):
                frames, before = min(_BLOCK_SECONDS * rate, end_frame - frame), min(reach, frame)
                block = self._sum(gains, frame - before, before + frames + reach)
                yield limited(block, rate)[before : before + frames] if is_limited else block
                self._tell(frames / rate, is_planned)

    def _sum(self, gains: Mapping[int, float], start_frame: int, frames: int) -> Float32:
        parts = [
            np.float32(gains[stream_id]) * (audio @ self._downmixes[stream_id] if self._downmixes else audio)
            for stream_id, audio in self._corrected.audio(gains, start_frame, frames).items()
        ]
        return np.asarray(np.sum(parts, axis=0), np.float32)


def _scaled(gains: Mapping[int, float], factor: float) -> dict[int, float]:
    return {stream_id: gain * factor for stream_id, gain in gains.items()}


def _noting_peaks(blocks: Iterator[Float32], peaks: list[float]) -> Iterator[Float32]:
    for block in blocks:
        peaks.append(float(np.abs(block).max()))
        yield block
