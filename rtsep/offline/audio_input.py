"""A whole recording, which each step reads for itself, so that memory does not grow with its length."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.blocks import in_blocks
from rtsep.engine.buffering import checked_samples


class AudioInput(NamedTuple):
    sample_rate: int
    channel_count: int
    read: Callable[[], Iterable[Float32]]
    """Each call gives its blocks (frames, channels) from the start."""

    def blocks(self) -> Iterator[Float32]:
        """Of one second each, but for the last."""
        return in_blocks((checked_samples(block, self.channel_count) for block in self.read()), self.sample_rate)

    def hops(self, hop_frames: int) -> Iterator[list[Float32]]:
        """About a second's hops at a time, which the caller may change. Zeros fill up the last."""
        for block in in_blocks(self.blocks(), self.sample_rate // hop_frames * hop_frames):
            padded = np.ascontiguousarray(np.pad(block, ((0, -len(block) % hop_frames), (0, 0))))
            yield list(padded.reshape(-1, hop_frames, self.channel_count))


class Progress:
    """Tells how many of a recording's seconds the work done so far is worth."""

    def __init__(self, tell: Callable[[float], None], total_cost: float = 1.0) -> None:
        self._tell, self._total_cost = tell, total_cost
        self._done_seconds = 0.0

    def counted(self, audio: AudioInput, cost: float) -> AudioInput:
        """The same input. One reading of it is so much of the total cost."""

        def read() -> Iterator[Float32]:
            for block in audio.blocks():
                yield block
                self._done_seconds += cost / self._total_cost * len(block) / audio.sample_rate
                self._tell(self._done_seconds)

        return audio._replace(read=read)
