"""One input out of several decoders: side by side, or one after another."""

import itertools
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing

import numpy as np

from rtsep.audio._converter import converted
from rtsep.audio.decoder import CHUNK_FRAMES, AudioDecoder, Warn
from rtsep.dsp.arrays import Float32
from rtsep.dsp.blocks import in_blocks


class SideBySide:
    """Mono decoders of one rate, as channels. The shorter ones end in silence, and then `on_uneven` is called."""

    def __init__(self, sides: Sequence[AudioDecoder], on_uneven: Callable[[], None] = lambda: None) -> None:
        self.sides, self._on_uneven = sides, on_uneven
        self.sample_rate, self.channel_count = sides[0].sample_rate, len(sides)
        self.frames = max(side.frames or 0 for side in sides) or None

    def chunks(self, start_frame: int) -> Generator[Float32, None, None]:
        nothing = np.zeros((0, 1), np.float32)
        with ExitStack() as stack:
            sides = [stack.enter_context(closing(side.chunks(start_frame))) for side in self.sides]
            for pieces in itertools.zip_longest(*(in_blocks(side, CHUNK_FRAMES) for side in sides), fillvalue=nothing):
                frames = max(map(len, pieces))
                if min(map(len, pieces)) < frames:
                    self._on_uneven()
                yield np.hstack([np.pad(piece, ((0, frames - len(piece)), (0, 0))) for piece in pieces])


class EndToEnd:
    """At the highest rate and with the most channels that any part has."""

    def __init__(self, parts: Sequence[AudioDecoder], warn: Warn) -> None:
        self.sample_rate = max(part.sample_rate for part in parts)
        self.channel_count = max(part.channel_count for part in parts)
        self.frames = sum(self._scaled(part.frames or 0, part) for part in parts) or None
        self._parts, self._warn = parts, warn
        self._true_frames: dict[int, int] = {}

    def chunks(self, start_frame: int) -> Generator[Float32, None, None]:
        for index, part in enumerate(self._parts):
            if start_frame and index < len(self._parts) - 1 and start_frame >= (frames := self._length(index)):
                start_frame -= frames
                continue
            # Whole seconds fall on a frame at both rates, and the resampler needs a run-up.
            seconds = max(0, start_frame // self.sample_rate - 1)
            frame = seconds * self.sample_rate
            with closing(part.chunks(seconds * part.sample_rate)) as chunks:
                pieces = ((chunk, part.sample_rate) for chunk in chunks)
                for chunk in converted(pieces, self.sample_rate, self.channel_count, self._warn):
                    yield chunk[max(0, start_frame - frame) :]
                    frame += len(chunk)
            if not start_frame:
                self._true_frames[index] = frame
            start_frame = 0

    def _length(self, index: int) -> int:
        """A stated length may be an estimate, so the part's end is decoded."""
        if index not in self._true_frames:
            part = self._parts[index]
            near_end = max(0, (part.frames or 0) - part.sample_rate)
            rest = sum(map(len, part.chunks(near_end)))
            self._true_frames[index] = self._scaled(near_end + rest if rest else sum(map(len, part.chunks(0))), part)
        return self._true_frames[index]

    def _scaled(self, frames: int, part: AudioDecoder) -> int:
        return round(frames * self.sample_rate / part.sample_rate)
