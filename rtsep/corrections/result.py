"""An output folder as it lies on the disk."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rtsep.corrections._stored_reports import STEPS_PER_SECOND, StoredReports, read_reports, step_count
from rtsep.corrections._stored_scene import stored_scene
from rtsep.corrections._wav_file import WavFile, opened, opened_unchanged, wav_file
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.names import BACKGROUND, FRAMES, SUMMARY, stream_file_name
from rtsep.results.scene import Scene
from rtsep.results.staging import settle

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
    """By id, the background's among them."""
    frames: int
    reports: StoredReports
    powers: Mapping[int, Float32]
    """By id as `files`: the mean square, `STEPS_PER_SECOND` times a second."""

    @property
    def sample_rate(self) -> int:
        return self.scene.sample_rate

    @property
    def channel_count(self) -> int:
        return self.files[BACKGROUND_ID].channel_count

    @property
    def time_reference(self) -> int | None:
        return self.files[BACKGROUND_ID].time_reference

    @property
    def duration_seconds(self) -> float:
        return self.frames / self.sample_rate

    @property
    def title(self) -> str:
        """The name of the file or the device that it came from."""
        live = self.fields.get("live")
        return str(self.fields.get("input") or (isinstance(live, dict) and live.get("source")) or self.folder.name)

    def check_unchanged(self) -> None:
        """Raises `InputError` if anything has written to the folder since it was read."""
        for file in self.files.values():
            opened_unchanged(file.path, file.stamp).close()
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
    """Raises `InputError` unless `folder` holds a whole result."""
    folder = folder.absolute()
    settle(folder)
    if not (folder / SUMMARY).exists():
        raise InputError(_why_no_result(folder))
    with opened(folder / SUMMARY) as summary:
        content = summary.read()
    scene, fields = stored_scene(folder / SUMMARY, content)
    names = {BACKGROUND_ID: BACKGROUND} | {stream.id: stream_file_name(stream.id) for stream in scene.streams}
    files = {stream_id: wav_file(folder / name) for stream_id, name in names.items()}
    for file in files.values():
        if (file.sample_rate, file.channel_count) != (scene.sample_rate, files[BACKGROUND_ID].channel_count):
            raise InputError(f"{file.path} has another sample rate or other channels than the rest of its folder")
    # After a crash, some files are a moment longer than others.
    frames = max(file.frames for file in files.values())
    if not frames:
        raise InputError(f"{folder} holds no audio")
    reports, powers = read_reports(folder / FRAMES, frames / scene.sample_rate)
    silence = np.zeros(step_count(frames / scene.sample_rate), np.float32)
    return Result(
        folder=folder,
        scene=scene,
        fields=fields,
        digest=hashlib.sha256(content).hexdigest(),
        files=files,
        frames=frames,
        reports=reports,
        powers={stream_id: powers.get(stream_id, silence) for stream_id in files},
    )


def _why_no_result(folder: Path) -> str:
    if not folder.is_dir():
        return f"{folder} is a file, not an output folder" if folder.exists() else f"{folder} does not exist"
    inside = sorted(path.parent.name for path in folder.glob(f"[!.]*/{SUMMARY}"))
    advice = f": choose one of those in it, such as {', '.join(inside[:_MOST_SUGGESTED])}" if inside else ""
    return f"{folder} is not an output folder, as it has no {SUMMARY}{advice}"
