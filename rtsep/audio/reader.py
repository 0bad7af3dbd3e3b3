"""Audio files, read a block at a time. Every command and every function reads through this."""

import itertools
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from types import TracebackType
from typing import Self

import numpy as np

from rtsep.audio.decoder import CHUNK_FRAMES, AudioDecoder
from rtsep.audio.opening import open_decoder
from rtsep.audio.recording import PathLike, full_name, recording_of
from rtsep.dsp.arrays import Float32
from rtsep.dsp.blocks import in_blocks
from rtsep.errors import InputError


def chosen_channels(channel_count: int, channels: Sequence[int] | None, name: str) -> tuple[list[int], list[str]]:
    """The indices of `channels`, which count from 1, and what the user should be told about the choice."""
    if channels is None:
        told = [f"using the first two of {channel_count} channels; --channels L,R chooses others"]
        return list(range(min(2, channel_count))), told if channel_count > 2 else []
    if not 1 <= len(channels) <= 2:
        raise InputError(f"channels: give a left and a right one, as in 1,2, not {len(channels)}")
    for channel in channels:
        if channel not in range(1, channel_count + 1):
            raise InputError(f"{name} has no channel {channel:g}: its channels are 1 to {channel_count}")
    return [int(channel) - 1 for channel in channels], []


class AudioReader:
    """One or two chosen channels of a file, of standard input (`-`), or of a left and a right mono file."""

    def __init__(
        self,
        path: PathLike | Sequence[PathLike],
        channels: Sequence[int] | None = None,
        *,
        track: int | None = None,
        rewindable: bool = True,
    ) -> None:
        """`channels` and `track` count from 1. A pipe that must be `rewindable` is first copied to a temporary file."""
        recording = recording_of(path)
        self.name = full_name(recording)
        self.warnings: list[str] = []
        """More may come while it is read."""
        self._position = 0
        self._chunks: Generator[Float32, None, None] | None = None
        with ExitStack() as stack:
            self._decoders = [
                open_decoder(path, full_name((path,)), self._warn, stack, track=track, rewindable=rewindable)
                for path in recording
            ]
            if len(self._decoders) == 2:
                self._check_sides(*self._decoders)
            count = sum(decoder.channel_count for decoder in self._decoders)
            self._channels, told = chosen_channels(count, channels, self.name)
            self._closing = stack.pop_all()
        self.warnings += told
        self.sample_rate = self._decoders[0].sample_rate
        self.channel_count = len(self._channels)
        self.frames = max(decoder.frames or 0 for decoder in self._decoders) or None
        """None where it is unknown. For a compressed or damaged file it may be an estimate."""

    def seek(self, frame: int) -> None:
        """Make the next `blocks` start at `frame`. Past the end there are none."""
        self._position = max(0, frame)

    def blocks(self, seconds: float = 1.0) -> Iterator[Float32]:
        """Blocks (frames, channels) from where the last one ended. Only the last of the file is shorter."""
        self._stop_decoding()
        self._chunks = chunks = self._chosen_chunks(self._position)
        for block in in_blocks(chunks, max(1, round(seconds * self.sample_rate))):
            self._position += len(block)
            yield block
        if not self._position:
            raise InputError(f"{self.name} is empty: it holds no samples")

    def all_blocks(self) -> Iterator[Float32]:
        self.seek(0)
        return self.blocks()

    def first_seconds(self, most_seconds: int) -> Float32:
        """The start, (frames, channels), after any whole seconds of digital silence. Of silence alone, a second."""
        blocks = self.blocks()
        first = next(blocks)
        sounding = itertools.dropwhile(lambda block: not block.any(), itertools.chain([first], blocks))
        return np.concatenate(list(itertools.islice(sounding, most_seconds)) or [first])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        with self._closing:
            self._stop_decoding()

    def _stop_decoding(self) -> None:
        if self._chunks:
            self._chunks.close()

    def _warn(self, text: str) -> None:
        """Each kind of fault is told once. The kind is what stands before a colon."""
        if not any(told.partition(":")[0] == text.partition(":")[0] for told in self.warnings):
            self.warnings.append(text)

    def _check_sides(self, left: AudioDecoder, right: AudioDecoder) -> None:
        if (left.channel_count, right.channel_count) != (1, 1):
            counts = f"{left.channel_count} and {right.channel_count}"
            raise InputError(f"{self.name}: a left and a right file need one channel each, not {counts}")
        if left.sample_rate != right.sample_rate:
            rates = f"{left.sample_rate} and {right.sample_rate} Hz"
            raise InputError(f"{self.name}: a left and a right file need the same sample rate, not {rates}")

    def _chosen_chunks(self, start_frame: int) -> Generator[Float32, None, None]:
        with ExitStack() as stack:
            sides = [stack.enter_context(closing(decoder.chunks(start_frame))) for decoder in self._decoders]
            for chunk in sides[0] if len(sides) == 1 else self._side_by_side(*sides):
                yield chunk[:, self._channels]

    def _side_by_side(self, *sides: Iterator[Float32]) -> Iterator[Float32]:
        nothing = np.zeros((0, 1), np.float32)
        for pieces in itertools.zip_longest(*(in_blocks(side, CHUNK_FRAMES) for side in sides), fillvalue=nothing):
            frames = max(map(len, pieces))
            if min(map(len, pieces)) < frames:
                self._warn("the left and the right file differ in length; the shorter one ends in silence")
            yield np.hstack([np.pad(piece, ((0, frames - len(piece)), (0, 0))) for piece in pieces])
