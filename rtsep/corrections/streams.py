"""One correction in one call, for scripts."""

import logging
import os
from collections.abc import Callable
from pathlib import Path

from rtsep.corrections.corrected import Corrected, Correction, Merge, Rename
from rtsep.corrections.result import read_result
from rtsep.corrections.saving import save_corrected
from rtsep.results.scene import Scene

_LOGGER = logging.getLogger("rtsep")


def rename_stream(folder: str | os.PathLike[str], stream_id: int, name: str | None) -> Scene:
    """Give a stream of an output folder a name, or with None take its name away. Returns the new summary.

    The name reaches scene.json, speakers.rttm, turns.txt, scene.png and the transcript, all or none. No audio changes.
    A file that was edited by hand is kept under another name, and the logger `rtsep` warns of that.
    """
    return correct_folder(Path(folder), Rename(stream_id, name))


def merge_streams(folder: str | os.PathLike[str], stream_id: int, into_id: int) -> Scene:
    """Add a stream of an output folder to another, or with `into_id` 0 to the background. Returns the new summary.

    Its file goes, and the rest still add up to the input. The folder is rewritten all or nothing.
    """
    return correct_folder(Path(folder), Merge(stream_id, into_id))


def correct_folder(folder: Path, correction: Correction, tell: Callable[[str], object] = _LOGGER.warning) -> Scene:
    """`tell` gets sentences on the files that are of no use, and on those that were kept under another name."""
    corrected = Corrected.of(read_result(folder)).after(correction)
    for sentence in (*corrected.result.warnings, *save_corrected(corrected, folder)):
        tell(sentence)
    return corrected.scene
