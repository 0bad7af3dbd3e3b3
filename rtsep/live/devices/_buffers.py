"""Finds the smallest buffer that a device holds, by trying."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from typing import Any

SIZES_SECONDS = (0.008, 0.012, 0.016, 0.022, 0.03, 0.045, 0.07)
SAFE_SECONDS = 0.03
_SETTLING_SECONDS, _TRIAL_SECONDS = 0.08, 0.2
_LEAST_SHARE = 0.7
Opener = Callable[[float, Callable[..., None]], Any]
"""Gives sounddevice's stream for a buffer's size in seconds and a callback."""


def next_size_seconds(size_seconds: float) -> float:
    return next((each for each in SIZES_SECONDS if each > size_seconds), size_seconds)


def smallest_held_seconds(opened: Opener, sample_rate: int) -> float:
    """If no smaller one holds, it is `SAFE_SECONDS`."""
    for size_seconds in SIZES_SECONDS[: SIZES_SECONDS.index(SAFE_SECONDS)]:
        with suppress(Exception):  # a size that is refused has failed its trial
            if _holds(opened, size_seconds, sample_rate):
                return size_seconds
    return SAFE_SECONDS


def has_glitch(flags: Any) -> bool:  # noqa: ANN401 (sounddevice has no annotations)
    return bool(getattr(flags, "input_overflow", False) or getattr(flags, "output_underflow", False))


def _holds(opened: Opener, size_seconds: float, sample_rate: int) -> bool:
    calls: list[tuple[int, bool]] = []

    def listen(block: Any, frames: int, _times: object, flags: object) -> None:  # noqa: ANN401
        block[:] = 0  # silence for an output, and nobody's loss for an input
        calls.append((frames, has_glitch(flags)))

    with closing(opened(size_seconds, listen)) as stream:
        stream.start()
        time.sleep(_SETTLING_SECONDS)
        calls.clear()
        time.sleep(_TRIAL_SECONDS)
        heard = list(calls)
    keeps_up = sum(frames for frames, _ in heard) > _LEAST_SHARE * _TRIAL_SECONDS * sample_rate
    return keeps_up and not any(glitch for _, glitch in heard)
