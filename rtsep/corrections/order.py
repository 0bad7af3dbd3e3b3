"""What is to be exported, as a plain value. `export` carries it out."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rtsep.results.spans import Span

Format = Literal["wav16", "wav24", "wav", "flac", "m4a", "mp3"]
Project = Literal["reaper", "audacity"]
TranscriptFormat = Literal["txt", "docx", "srt", "vtt", "json"]

FORMATS: dict[Format, str] = {
    "wav16": "WAV, 16-bit",
    "wav24": "WAV, 24-bit",
    "wav": "WAV, 32-bit float",
    "flac": "FLAC, 24-bit",
    "m4a": "M4A (AAC)",
    "mp3": "MP3",
}
PROJECTS: dict[Project, str] = {"reaper": "Reaper project", "audacity": "Audacity list and labels"}
TRANSCRIPTS: dict[TranscriptFormat, str] = {
    "txt": "Text",
    "docx": "Word",
    "srt": "SRT",
    "vtt": "WebVTT",
    "json": "JSON",
}
DEFAULT_FORMAT: Format = "wav24"
DEFAULT_TRANSCRIPTS = tuple(TRANSCRIPTS)

TARGET_LUFS = -23.0
"""EBU R 128."""
OFFERED_LUFS = {-16.0: "-16 LUFS, for podcasts", TARGET_LUFS: "-23 LUFS, for broadcast"}
LUFS_RANGE = -70.0, -5.0


@dataclass(frozen=True, kw_only=True)
class Order:
    folder: Path
    gains: Mapping[int, float]
    """By id, the streams to take, and the factor on each. Only their words and turns are exported."""
    is_mix: bool
    """Whether they are added up into one file, or get a file each."""
    format: Format | None = "wav"
    """None for no audio, and so no projects."""
    is_mono: bool = False
    stretch: Span | None = None
    """Times in the transcript and the projects count from its start, as the audio's do."""
    levels_speakers: bool = False
    """Whether each person, and then a mix of them, is brought to `target_lufs`."""
    target_lufs: float = TARGET_LUFS
    projects: tuple[Project, ...] = ()
    transcripts: tuple[TranscriptFormat, ...] = ()
