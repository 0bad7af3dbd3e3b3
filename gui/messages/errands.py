"""The slow work that the window can ask for, which `host.tasks` does, and the values that go with it."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from rtsep.store.user_folders import data_folder

from .choices import Choices, Input

TaskName = Literal[
    "analyse",
    "calibrate",
    "change_sound",
    "check_take",
    "download_everyday",
    "download_voice_models",
    "export_finished",
    "own_sounds",
    "remember_voice",
    "save",
    "separate",
    "teach",
    "transcribe",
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
    speakers: int | None = None


class Calibrated(NamedTuple):
    found_deg: list[float]
    error_deg: float
    warnings: list[str]


def lock_of(analysis_folder: Path) -> Path:
    """A window holds this while it shows an analysis from the cache, so that no other clears that away."""
    return analysis_folder.with_name(f"{analysis_folder.name}.lock")


def unsaved_folder() -> Path:
    return data_folder() / "unsaved"


def unsaved_note_of(folder: Path) -> Path:
    """Where a result's unsaved corrections are kept. While this is there, the result is not cleared from the cache."""
    return unsaved_folder() / f"{hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:32]}.json"
