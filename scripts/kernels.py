"""Write presets/kernels.json: which kernels each kind of work needs, for a first run to compile on every core.

Run it after adding a kernel or changing one's arguments. A list that is out of date only costs users time.
"""

import gc
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numba
import numpy as np
import soundfile

import rtsep
from rtsep.dsp.kernel import has_cache
from rtsep.what.everyday.network import Layer, Yamnet

PRESETS = Path(__file__).resolve().parents[1] / "presets"
PATH = PRESETS / "kernels.json"
_INSTRUCTIONS_PER_SECOND = 600


def works() -> Iterator[tuple[str, Callable[[], object]]]:
    """Each needs those before it."""
    demo, rate = soundfile.read(PRESETS / "demo.flac", dtype="float32")
    yield "the engine", lambda: rtsep.separate(demo[: 3 * rate, :1], rate)
    yield "directions", lambda: rtsep.separate(demo[: 11 * rate], rate)
    yield "two passes", lambda: rtsep.separate(demo[4 * rate : 8 * rate], rate, two_pass=True)
    zeros = np.zeros((3, 3, 1), np.float32)
    layers = Layer(zeros, zeros[0, 0], 2), Layer(zeros[0, :1], zeros[0, 0], 1)
    stand_in = Yamnet((), np.ones(400, np.float32), np.ones((257, 64), np.float32), layers, layers[1])
    yield "everyday sounds", lambda: list(stand_in.judge(demo[:rate, 0].copy(), rate))


def loaded() -> dict[str, list[list[list[object]]]]:
    """The signatures of each kernel that this process has used."""

    def described(kind: Any) -> list[object]:  # noqa: ANN401
        if isinstance(kind, numba.types.Array):
            return [str(kind.dtype), kind.ndim, kind.layout, not kind.mutable]
        return [str(numba.types.unliteral(kind)).replace("bool", "boolean")]

    kernels = [each for each in gc.get_objects() if isinstance(each, numba.core.dispatcher.Dispatcher)]
    return {
        f"{each.py_func.__module__}:{each.py_func.__name__}": [list(map(described, own)) for own in each.signatures]
        for each in kernels
        if each.signatures and has_cache(each)
    }


def _seconds(name: str) -> float:
    """A guess at its compiling time from the size of its code, so that the list is the same on any computer."""

    def size(function: Any, seen: set[object]) -> int:  # noqa: ANN401
        seen.add(function)
        named = (function.py_func.__globals__.get(each) for each in function.py_func.__code__.co_names)
        inner = sum(size(each, seen) for each in named if hasattr(each, "py_func") and each not in seen)
        return int(len(function.py_func.__code__.co_code) // 2 + inner)

    return round(0.2 + size(resolve_name(name), set()) / _INSTRUCTIONS_PER_SECOND, 1)


def listed() -> dict[str, list[dict[str, Any]]]:
    """The slowest first, so that the processes finish together."""
    groups, known = {}, dict[str, list[list[list[object]]]]()
    for group, work in works():
        work()
        now = loaded()
        new = {name: [each for each in own if each not in known.get(name, ())] for name, own in now.items()}
        entries = [{"name": name, "seconds": _seconds(name), "signatures": own} for name, own in new.items() if own]
        groups[group], known = sorted(entries, key=lambda entry: (-_seconds(str(entry["name"])), entry["name"])), now
    return groups


if __name__ == "__main__":
    lines = {
        group: ",\n".join(json.dumps(entry, separators=(",", ":")) for entry in own) for group, own in listed().items()
    }
    PATH.write_text("{\n" + ",\n".join(f'"{group}": [\n{text}\n]' for group, text in lines.items()) + "\n}\n", "utf-8")
