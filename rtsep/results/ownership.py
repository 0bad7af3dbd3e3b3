"""Which files of a folder are rtsep's own. scene.json says so, and all others are the user's."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rtsep.errors import InputError
from rtsep.results.names import ALWAYS_WRITTEN, CAPTURE, LISTED, STREAM_FILE, SUMMARY
from rtsep.results.stored_scene import summary_fields

Summary = Mapping[str, Any]
"""The fields of a scene.json. Nothing about them is checked, but that rtsep wrote them."""


def read_summary(folder: Path) -> dict[str, Any] | None:
    """The folder's scene.json, if rtsep wrote it."""
    try:
        return (
            summary_fields(folder / SUMMARY, (folder / SUMMARY).read_bytes()) if (folder / SUMMARY).is_file() else None
        )
    except (OSError, InputError):
        return None


def finished_summary(folder: Path) -> dict[str, Any] | None:
    """The folder's scene.json, if rtsep wrote it and none of the results is missing."""
    summary = read_summary(folder)
    return summary if all((folder / name).is_file() for name in own_files(summary)) else None


def listed_streams(summary: Summary) -> list[dict[str, Any]]:
    streams = summary.get("streams")
    return [stream for stream in streams if isinstance(stream, dict)] if isinstance(streams, list) else []


def own_files(summary: Summary | None) -> set[str]:
    if summary is None:
        return set()
    streams = filter(STREAM_FILE.fullmatch, (str(stream.get("file")) for stream in listed_streams(summary)))
    return {*ALWAYS_WRITTEN, *streams, *(name for key, name in LISTED.items() if summary.get(key) == name)}


def result_names(folder: Path, names: Iterable[str], *, with_capture: bool) -> set[str]:
    """Those of the folder's `names` that are rtsep's results, perhaps with a live session's raw capture."""
    summary = read_summary(folder)
    if summary is None:
        return set()
    capture = {CAPTURE} if with_capture and summary.get("live") else set()
    return own_files(summary) | capture | set(filter(STREAM_FILE.fullmatch, names))


def is_live_recording(folder: Path) -> bool:
    return (folder / CAPTURE).exists() and bool((read_summary(folder) or {}).get("live"))
