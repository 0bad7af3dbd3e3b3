"""What is to be exported, as a plain value. `export` carries it out."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rtsep.results.spans import Span

Format = Literal["wav", "flac", "m4a"]
TARGET_LUFS = -23.0
"""EBU R 128."""


@dataclass(frozen=True, kw_only=True)
class Order:
    folder: Path
    gains: Mapping[int, float]
    """By id, the streams to take, and the factor on each."""
    is_mix: bool
    """Whether they are added up into one file, or get a file each."""
    format: Format = "wav"
    stretch: Span | None = None
    levels_speakers: bool = False
    """Whether each person is first brought to `TARGET_LUFS`."""
