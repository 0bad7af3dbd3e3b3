"""Both ends of the input ring. What is lost on the way in is counted, so that times stay true."""

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.live.devices.shared import Shared


class Inlet:
    """The callback's end."""

    def __init__(self, shared: Shared) -> None:
        self._shared = shared
        self._follows_another = bool(shared.beat_seconds[0])
        self._lost_frames = 0

    def lose(self, frames: int) -> None:
        """The device lost so many frames before the next block."""
        self._lost_frames += frames
        self._shared.glitches[0] += 1

    def put(self, block: Float32, now_seconds: float, *, overflowed: bool = False) -> None:
        """`block` is (frames, channels). `overflowed` says that the device lost input before it."""
        shared = self._shared
        if shared.beat_seconds[0] and (overflowed or self._follows_another):
            # No device says how much it lost; the clock does.
            elapsed_frames = round((now_seconds - shared.beat_seconds[0]) * shared.layout.sample_rate)
            self._lost_frames += max(1, elapsed_frames - len(block))
            shared.glitches[0] += overflowed
        self._follows_another = False
        shared.beat_seconds[0] = now_seconds
        fits = len(block) <= shared.audio.capacity - shared.audio.waiting
        if (
            fits
            and self._lost_frames
            and shared.gaps.write(np.array([[shared.audio.written, self._lost_frames]], float))
        ):
            self._lost_frames = 0
        if self._lost_frames or not shared.audio.write(block):
            shared.glitches[0] += not self._lost_frames
            self._lost_frames += len(block)


def take_input(shared: Shared, most_frames: int) -> tuple[int, Float32]:
    """The worker's end: how many frames were lost, and the block (frames, channels) that came after them."""
    # A gap is posted before the audio that follows it, so count the audio first.
    frames, lost_frames = min(most_frames, shared.audio.waiting), 0
    while shared.gaps.waiting:
        position, lost = shared.gaps.peek(1)[0]
        if position > shared.audio.taken:
            frames = min(frames, int(position) - shared.audio.taken)
            break
        lost_frames += int(lost)
        shared.gaps.drop(1)
    return lost_frames, shared.audio.read(frames).astype(np.float32, copy=False)
