"""What every way of decoding audio provides."""

from collections.abc import Callable, Generator
from typing import Protocol

from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError

MOST_CHANNELS = 128
HIGHEST_FILE_RATE = 384000
CHUNK_FRAMES = 16384

Warn = Callable[[str], None]


class NoSoundError(InputError):
    """A video or a picture that has no sound track."""


class AudioDecoder(Protocol):
    sample_rate: int
    channel_count: int
    frames: int | None
    """None where it is unknown. For a compressed or damaged file it may be an estimate."""

    def chunks(self, start_frame: int) -> Generator[Float32, None, None]:
        """Pieces (frames, every channel) of any size, from `start_frame` to the end. A new call ends the last."""
        ...


def check_track(name: str, track: int | None, track_count: int) -> None:
    if track is not None and track not in range(1, track_count + 1):
        has = "it has only one" if track_count == 1 else f"its tracks are 1 to {track_count}"
        raise InputError(f"{name} has no sound track {track!r}: {has}")


def check_shape(name: str, sample_rate: int, channel_count: int) -> None:
    if not 1 <= channel_count <= MOST_CHANNELS:
        raise InputError(f"{name} declares {channel_count} channels, and rtsep reads from 1 to {MOST_CHANNELS}")
    if not 1 <= sample_rate <= HIGHEST_FILE_RATE:
        raise InputError(f"{name}: a sample rate of {sample_rate} Hz is not supported: resample to 8 to 192 kHz")
