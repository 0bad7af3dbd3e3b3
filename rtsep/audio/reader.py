"""Audio files, read a block at a time. Every command and every function reads through this."""

import itertools
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from types import TracebackType
from typing import Self

import numpy as np

from rtsep.audio._composite import SideBySide
from rtsep.audio.decoder import AudioDecoder
from rtsep.audio.opening import open_audio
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
            opened = [
                open_audio(path, full_name((path,)), self._warn, stack, track=track, rewindable=rewindable)
                for path in recording
            ]
            decoder = opened[0].decoder if len(opened) == 1 else self._paired(opened[0].decoder, opened[1].decoder)
            self._channels, told = chosen_channels(decoder.channel_count, channels, self.name)
            self._closing = stack.pop_all()
        if isinstance(decoder, SideBySide) and decoder.channel_count > 2:  # the other tracks need no decoding
            used = sorted(set(self._channels))
            decoder, self._channels = SideBySide([decoder.sides[at] for at in used]), [*map(used.index, self._channels)]
        self._decoder = decoder
        self.warnings += told
        self.sample_rate = decoder.sample_rate
        self.channel_count = len(self._channels)
        self.time_reference = next((each.time_reference for each in opened if each.time_reference is not None), None)
        """A Broadcast WAV's timecode, in frames since midnight."""
        self.frames = decoder.frames or None
        """None where it is unknown. For a compressed or damaged file it may be an estimate."""

    def seek(self, frame: int) -> None:
        """Make the next `blocks` start at `frame`. Past the end there are none."""
        self._position = max(0, frame)

    def blocks(self, seconds: float = 1.0) -> Iterator[Float32]:
        """Blocks (frames, channels) from where the last one ended. Only the last of the file is shorter."""
        self._stop_decoding()
        self._chunks = self._decoder.chunks(self._position)
        chunks = (chunk[:, self._channels] for chunk in self._chunks)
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

    def _paired(self, left: AudioDecoder, right: AudioDecoder) -> AudioDecoder:
        if (left.channel_count, right.channel_count) != (1, 1):
            counts = f"{left.channel_count} and {right.channel_count}"
            raise InputError(f"{self.name}: a left and a right file need one channel each, not {counts}")
        if left.sample_rate != right.sample_rate:
            rates = f"{left.sample_rate} and {right.sample_rate} Hz"
            raise InputError(f"{self.name}: a left and a right file need the same sample rate, not {rates}")
        uneven = "the left and the right file differ in length; the shorter one ends in silence"
        return SideBySide([left, right], lambda: self._warn(uneven))
