"""scene.png. Matplotlib is slow to load, so that waits until there is something to draw."""

import logging
import os
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path

from rtsep.files._summary import Scene
from rtsep.files._timeline import Column

_MATPLOTLIB_FOLDER = "MPLCONFIGDIR"


def draw_scene(path: Path, title: str, scene: Scene, columns: Sequence[Column]) -> None:
    load_matplotlib(path.parent)
    from rtsep.files._scene_figure import save_figure

    save_figure(path, title, scene, columns)


def load_matplotlib(writable_folder: Path) -> None:
    """Matplotlib insists on a folder for its list of fonts, even where only `writable_folder` can be written to."""
    if "matplotlib.font_manager" in sys.modules:
        return
    logger = logging.getLogger("matplotlib")
    with ExitStack() as stack:
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.ERROR)  # it warns at length when it falls back on a temporary folder
        if _MATPLOTLIB_FOLDER not in os.environ and not _has_temporary_folder():
            scratch = tempfile.TemporaryDirectory(prefix=".rtsep-", dir=writable_folder)
            os.environ[_MATPLOTLIB_FOLDER] = stack.enter_context(scratch)
            stack.callback(os.environ.pop, _MATPLOTLIB_FOLDER)
        import_module("matplotlib.figure")


def _has_temporary_folder() -> bool:
    try:
        return bool(tempfile.gettempdir())
    except FileNotFoundError:
        return False
