"""Recordings for calibration."""

from collections.abc import Sequence

import numpy as np

from rtsep.audio.reader import AudioReader
from rtsep.audio.recording import Recording
from rtsep.errors import InputError
from rtsep.what.lesson import without_offset
from rtsep.where.calibration import Take

_MOST_SECONDS = 60
_PEAK = 0.5


def read_take(
    recording: Recording, azimuth_deg: float, channels: Sequence[int] | None, track: int | None = None
) -> tuple[Take, list[str]]:
    """The take, and warnings about its file."""
    with AudioReader(recording, channels, track=track, rewindable=False) as reader:
        if reader.channel_count != 2 or reader.sample_rate < 8000:
            raise InputError(f"{reader.name}: calibration needs two channels, at 8 kHz or more")
        audio = without_offset(reader.first_seconds(_MOST_SECONDS))
    try:
        take = Take(audio * (_PEAK / (float(np.abs(audio).max()) or 1)), reader.sample_rate, azimuth_deg)
    except InputError as error:
        raise InputError(f"{reader.name}: {error}") from None
    return take, [f"{reader.name}: {warning}" for warning in reader.warnings]
