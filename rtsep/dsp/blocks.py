"""Cuts audio into blocks of one size, however it was read."""

from collections.abc import Iterable, Iterator

import numpy as np

from rtsep.dsp.arrays import Float32


def in_blocks(chunks: Iterable[Float32], block_frames: int) -> Iterator[Float32]:
    """Only the last block is shorter."""
    waiting: list[Float32] = []
    count = 0
    for chunk in chunks:
        waiting.append(chunk)
        count += len(chunk)
        if count >= block_frames:
            joined, count = np.concatenate(waiting), count % block_frames
            whole = len(joined) - count
            yield from (joined[start : start + block_frames] for start in range(0, whole, block_frames))
            waiting = [joined[whole:]]
    if count:
        yield np.concatenate(waiting)
