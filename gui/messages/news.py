"""What the window hears from its processes. Nothing here loads the engine."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsep.corrections.result import Result
from rtsep.dsp.arrays import Floats
from rtsep.engine.results import Event, Insight, Report
from rtsep.live.devices.listing import Device

from .commands import Open

FRAMES_PER_SECOND = 30
PLOT_SECONDS = 20
COLUMNS_PER_SECOND = 50
LOWEST_BAND_HZ, HIGHEST_BAND_HZ, BAND_COUNT = 62.5, 16000.0, 96
SPECTROGRAM_RANGE_DB = 60


class Level(NamedTuple):
    """Relative to full scale."""

    rms_db: float
    peak_db: float


@dataclass(frozen=True, kw_only=True)
class Frame:
    """What has happened since the last frame. By id, the background is among the streams."""

    reports: tuple[Report, ...]
    report_seconds: tuple[float, ...]
    """For each report, the place in the file, or else the time since the start."""
    has_jumped: bool
    """Whether `reports` take the place of all earlier ones."""
    events: tuple[Event, ...]
    """In a file's own time, wherever it was sought to."""
    columns: dict[int, NDArray[np.uint8]]
    """By id, new spectrogram columns (columns, `BAND_COUNT`). All have the same length."""
    levels: dict[int, Level]
    input_levels: tuple[Level, ...]
    """For each channel. It is empty when no audio came."""
    warnings: tuple[str, ...] | None
    """Sentences about the input, if a report came."""
    models: Insight | None
    pins_deg: dict[int, float]
    position_seconds: float
    is_playing: bool
    recorded_seconds: float
    captured_share: float
    load: float
    delay_seconds: float
    dropouts: int
    underruns: int


@dataclass(frozen=True, kw_only=True)
class Opened:
    request: Open
    name: str
    sample_rate: int
    channels: tuple[int, ...]
    """The left and the right one, counted from 1."""
    duration_seconds: float | None
    output_name: str | None
    estimates_rig: bool
    cleaning_db: float | None = None
    """None for finished streams."""


def opened_result(request: Open, result: Result, output_name: str | None) -> Opened:
    assert request.input.path
    return Opened(
        request=request,
        name=request.input.path.name,
        sample_rate=result.sample_rate,
        channels=tuple(range(1, result.channel_count + 1)),
        duration_seconds=result.duration_seconds,
        output_name=output_name,
        estimates_rig=result.scene.rig_estimated,
    )


@dataclass(frozen=True)
class Known:
    """What is listened for."""

    taught_labels: frozenset[str]


@dataclass(frozen=True)
class NotOpened:
    request: Open
    sentence: str


@dataclass(frozen=True)
class LibraryRefused:
    sentence: str


@dataclass(frozen=True)
class Closed:
    sentence: str | None = None
    """What went wrong, unless it was asked to close."""


@dataclass(frozen=True)
class Notice:
    sentence: str
    is_error: bool = False


@dataclass(frozen=True)
class Recording:
    folder: Path | None
    """None once it has stopped."""


@dataclass(frozen=True)
class Saved:
    folder: Path


@dataclass(frozen=True)
class Pinned:
    stream_id: int


@dataclass(frozen=True)
class Captured:
    audio: Floats
    """(frames, channels)."""
    sample_rate: int


@dataclass(frozen=True)
class Devices:
    devices: tuple[Device, ...]


@dataclass(frozen=True)
class MicrophoneOffered:
    name: str
    """What other programs list it as."""


@dataclass(frozen=True)
class MicrophoneRefused:
    sentence: str


@dataclass(frozen=True)
class Progress:
    """In seconds of audio, or in bytes for a download."""

    done: float
    total: float | None
    is_download: bool = False


@dataclass(frozen=True)
class Done:
    result: Any


@dataclass(frozen=True)
class Failed:
    sentence: str
