"""Recordings for calibration."""

from collections.abc import Sequence
from pathlib import Path

from rtsep._errors import InputError
from rtsep.files._reader import AudioReader
from rtsep.where._calibration import Take

_MOST_SECONDS = 60


def read_take(path: Path, azimuth_deg: float, channels: Sequence[int] | None) -> Take:
    with AudioReader(path, channels) as reader:
        audio = reader.first_seconds(_MOST_SECONDS)
    if reader.channel_count != 2 or reader.sample_rate < 8000:
        raise InputError(f"{path}: calibration needs two channels, at 8 kHz or more")
    try:
        return Take(audio, reader.sample_rate, azimuth_deg)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
