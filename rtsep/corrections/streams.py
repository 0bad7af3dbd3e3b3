"""One correction in one call, for scripts."""

import os
from pathlib import Path

from rtsep.corrections.corrected import Corrected, Correction, Merge, Rename
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import save_corrected
from rtsep.results.scene import Scene


def rename_stream(folder: str | os.PathLike[str], stream_id: int, name: str | None) -> Scene:
    """Give a stream of an output folder a name, or with None take its name away. Returns the new summary.

    The name reaches scene.json, speakers.rttm, turns.txt and scene.png, all or none. No audio changes.
    """
    return _correct(Path(folder), Rename(stream_id, name))


def merge_streams(folder: str | os.PathLike[str], stream_id: int, into_id: int) -> Scene:
    """Add a stream of an output folder to another, or with `into_id` 0 to the background. Returns the new summary.

    Its file goes, and the rest still add up to the input. The folder is rewritten all or nothing.
    """
    return _correct(Path(folder), Merge(stream_id, into_id))


def _correct(folder: Path, correction: Correction) -> Scene:
    corrected = Corrected.of(read_result(folder)).after(correction)
    save_corrected(corrected, folder)
    return corrected.scene
