"""An output folder as it lies on the disk."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rtsep.corrections._stored_audio import read_audio
from rtsep.corrections._stored_reports import STEPS_PER_SECOND, StoredReports, read_reports, step_count
from rtsep.corrections._wav_file import WavFile, opened, opened_unchanged
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.names import FRAMES, SUMMARY, TRANSCRIPT
from rtsep.results.ownership import own_files
from rtsep.results.scene import Scene
from rtsep.results.staging import settle
from rtsep.results.stored_scene import input_title, stored_scene, summary_fields
from rtsep.results.transcript import Transcript
from rtsep.results.transcript_files import stored_transcript

__all__ = ["STEPS_PER_SECOND", "Result", "read_result", "result_folder"]

_MOST_SUGGESTED = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Result:
    """It holds the summary and the levels. Audio and reports are read when they are asked for."""

    folder: Path
    scene: Scene
    fields: Mapping[str, Any]
    """All of scene.json."""
    digest: str
    """Of scene.json, which differs between any two states of a folder."""
    files: Mapping[int, WavFile]
    """By id, the background's among them. The streams in `faults` have none, and are read as silence."""
    faults: Mapping[int, str]
    """By id, a sentence on each file that is missing, damaged, or no longer lines up with the rest."""
    frames: int
    channel_count: int
    reports: StoredReports
    powers: Mapping[int, Float32]
    """By id, the background's too: the mean square, `STEPS_PER_SECOND` times a second."""
    transcript: Transcript | None
    transcript_fault: str | None
    """Why its transcript.json cannot be read."""

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.faults.values(), *filter(None, [self.transcript_fault]))

    @property
    def sample_rate(self) -> int:
        return self.scene.sample_rate

    @property
    def time_reference(self) -> int | None:
        """A program that saves a file again may drop it."""
        return next((file.time_reference for file in self.files.values() if file.time_reference is not None), None)

    @property
    def duration_seconds(self) -> float:
        return self.frames / self.sample_rate

    @property
    def title(self) -> str:
        """The name of the file or the device that it came from."""
        return input_title(self.folder, self.fields)

    def check_unchanged(self) -> None:
        """Raises `InputError` if anything has written to the folder since it was read."""
        for file in self.files.values():
            opened_unchanged(file.path, file.stamp).close()
        if self.reports.stamp:
            opened_unchanged(self.reports.path, self.reports.stamp).close()
        with opened(self.folder / SUMMARY) as summary:
            if hashlib.sha256(summary.read()).hexdigest() != self.digest:
                raise InputError(f"{self.folder} has changed since it was opened: open it again")


def result_folder(path: Path) -> Path | None:
    """The folder that a user means by `path`, unless it is some other file."""
    if os.path.isdir(path):  # noqa: PTH112 (this raises nothing)
        return path
    return path.parent if path.name == SUMMARY else None


def read_result(folder: Path) -> Result:
    """Raises `InputError` unless `folder` holds a result. Any file of it but scene.json may be missing."""
    folder = folder.absolute()
    settle(folder)
    if not (folder / SUMMARY).exists():
        raise InputError(_why_no_result(folder))
    with opened(folder / SUMMARY) as summary:
        content = summary.read()
    fields = summary_fields(folder / SUMMARY, content)
    scene = stored_scene(folder / SUMMARY, fields, content)
    audio = read_audio(folder, scene, is_live="live" in fields)
    if not audio.frames:
        raise InputError(f"{folder} holds no audio")
    reports, powers = read_reports(folder / FRAMES, audio.frames / scene.sample_rate)
    silence = np.zeros(step_count(audio.frames / scene.sample_rate), np.float32)
    transcript = transcript_fault = None
    if TRANSCRIPT in own_files(fields) and (folder / TRANSCRIPT).exists():
        try:
            transcript = _read_transcript(folder / TRANSCRIPT, scene)
        except InputError as error:
            transcript_fault = str(error)
    return Result(
        folder=folder,
        scene=scene,
        fields=fields,
        digest=hashlib.sha256(content).hexdigest(),
        files=audio.files,
        faults=audio.faults,
        frames=audio.frames,
        channel_count=audio.channel_count,
        reports=reports,
        powers={stream_id: powers.get(stream_id, silence) for stream_id in (*audio.files, *audio.faults)},
        transcript=transcript,
        transcript_fault=transcript_fault,
    )


def _read_transcript(path: Path, scene: Scene) -> Transcript:
    with opened(path) as file:
        transcript = stored_transcript(path, file.read())
    known_ids = {BACKGROUND_ID, *(stream.id for stream in scene.streams)}
    if stray := next((word for word in transcript.words if word.stream not in known_ids), None):
        raise InputError(f"{path} gives a word at {stray.start:g} s to stream {stray.stream}, which does not exist")
    return transcript


def _why_no_result(folder: Path) -> str:
    if not folder.is_dir():
        return f"{folder} is a file, not an output folder" if folder.exists() else f"{folder} does not exist"
    inside = sorted(path.parent.name for path in folder.glob(f"[!.]*/{SUMMARY}"))
    advice = f": choose one of those in it, such as {', '.join(inside[:_MOST_SUGGESTED])}" if inside else ""
    return f"{folder} is not an output folder, as it has no {SUMMARY}{advice}"
