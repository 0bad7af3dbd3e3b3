"""Audio files, read a block at a time."""

from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np
import soundfile

from rtsep._arrays import Float32
from rtsep._errors import InputError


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
    """One or two chosen channels of a file."""

    def __init__(self, path: Path, channels: Sequence[int] | None = None) -> None:
        self.name = str(path)
        try:
            self._raw = path.open("rb")
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        try:
            if path.stat().st_size == 0:
                raise InputError(f"{path} is empty")
            self._file = soundfile.SoundFile(self._raw.fileno(), closefd=False)
            self._channels, self.warnings = chosen_channels(self._file.channels, channels, self.name)
        except soundfile.LibsndfileError as error:
            self._raw.close()
            raise InputError(f"{path} is not audio that rtsep can read ({error.error_string.rstrip('.')})") from None
        except InputError:
            self._raw.close()
            raise
        self.sample_rate: int = self._file.samplerate
        self.channel_count = len(self._channels)
        self.frames: int | None = self._file.frames

    def seek(self, frame: int) -> None:
        """Make the next `blocks` start at `frame`, or at the end if that comes first."""
        self._file.seek(max(0, min(frame, self._file.frames)))

    def blocks(self, seconds: float = 1.0) -> Iterator[Float32]:
        """Blocks (frames, channels) to the end of the file."""
        total = self._file.tell()
        try:
            while len(block := self._file.read(round(seconds * self.sample_rate), "float32", always_2d=True)):
                total += len(block)
                yield block[:, self._channels]
        except soundfile.LibsndfileError as error:
            raise InputError(f"{self.name} is damaged after {total / self.sample_rate:.1f} s ({error})") from None
        if not total:
            raise InputError(f"{self.name} is empty: it holds no samples")

    def first_seconds(self, most_seconds: int) -> Float32:
        """The start of the file, (frames, channels), or all of it if it is shorter."""
        return np.concatenate(list(islice(self.blocks(), most_seconds)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._file.close()
        self._raw.close()
