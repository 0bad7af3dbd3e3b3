"""What to listen to, and how. These are plain values, which the window keeps and its processes act on."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from pydantic import Field

from rtsep._bundled import bundled_path
from rtsep.live.devices.listing import Device

NO_OUTPUT = "none"
MOST_CLEANING_DB, MOST_SPEAKERS = 60, 20
"""As in `Settings`, which the window does not load."""


@dataclass(frozen=True)
class Input:
    path: Path | None = None
    """A recording or an output folder. None for the microphone."""

    @property
    def is_demo(self) -> bool:
        return self == DEMO


MICROPHONE, DEMO = Input(), Input(bundled_path("demo.flac"))


@dataclass(frozen=True, kw_only=True)
class Choices:
    """As the command line's options of the same names. None is each one's default."""

    device: str | None = None
    output_device: str | None = None
    rig: str | None = None
    preset: str = "default"
    sounds: tuple[str, ...] | None = None
    channels: tuple[int, ...] | None = None
    track: int | None = None
    swapped: bool = False
    azimuths: str | None = None
    max_sources: int | None = None
    cleaning_db: Annotated[float, Field(ge=0, le=MOST_CLEANING_DB)] | None = None


def device_key(device: Device) -> str:
    """What a device is remembered by. Its index changes when others are plugged in."""
    return f"{device.name}, {device.host_api}"
