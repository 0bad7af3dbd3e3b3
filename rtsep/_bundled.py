"""The data in `rtsep.presets`."""

from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def bundled_path(name: str) -> Path:
    return Path(str(files("rtsep.presets"))) / name


@cache
def bundled_arrays(name: str) -> dict[str, NDArray[Any]]:
    """The arrays of a bundled .npz file. They are shared among callers, so they are read-only."""
    with np.load(bundled_path(name), allow_pickle=False) as archive:
        arrays = dict(archive)
    for array in arrays.values():
        array.flags.writeable = False
    return arrays
