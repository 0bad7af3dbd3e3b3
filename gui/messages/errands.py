"""The slow work that the window can ask for, which `host.tasks` does, and the values that go with it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from .choices import Choices, Input

TaskName = Literal[
    "analyse",
    "calibrate",
    "change_sound",
    "check_take",
    "download_everyday",
    "export_finished",
    "own_sounds",
    "remember_voice",
    "save",
    "separate",
    "teach",
]


@dataclass(frozen=True, kw_only=True)
class Separating:
    """How a whole file is to be separated."""

    input: Input
    choices: Choices
    channels: tuple[int, ...]
    pins_deg: tuple[float, ...]
    """Each has a stream from the first sample."""
    two_pass: bool


class Calibrated(NamedTuple):
    found_deg: list[float]
    error_deg: float
    warnings: list[str]


def lock_of(analysis_folder: Path) -> Path:
    """A window holds this while it shows an analysis from the cache, so that no other clears that away."""
    return analysis_folder.with_name(f"{analysis_folder.name}.lock")
