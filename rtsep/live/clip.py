"""A short recording into memory."""

import time
from collections.abc import Sequence
from contextlib import closing

import numpy as np

from rtsep.audio.reader import chosen_channels
from rtsep.dsp.arrays import Float32
from rtsep.errors import RtsepError
from rtsep.live.devices.inlet import take_input
from rtsep.live.devices.link import Link
from rtsep.live.devices.listing import choose_device, list_entries
from rtsep.live.devices.shared import Shared, layout_for


def record_clip(
    seconds: float, device: int | str | None = None, channels: Sequence[int] | None = None
) -> tuple[Float32, int]:
    """The audio (frames, one or two channels) and its sample rate. Raises `RtsepError` if the device stops."""
    chosen = choose_device(list_entries(), device, "input")
    indices, _ = chosen_channels(chosen.input_channels, channels, chosen.name)
    shared = Shared(layout_for(chosen.sample_rate, max(indices) + 1, 4.0))
    blocks = [np.zeros((0, len(indices)), np.float32)]
    left_frames = round(seconds * chosen.sample_rate)
    with closing(Link("record", chosen, shared, block_frames=512, retry_seconds=0, tell=lambda _: None)) as link:
        while left_frames > 0:
            if link.error:
                raise RtsepError(f"the input device {chosen.name!r} stopped: check its cable and the sound server")
            time.sleep(0.02)
            blocks.append(take_input(shared, left_frames)[1][:, indices])
            left_frames -= len(blocks[-1])
    return np.concatenate(blocks), chosen.sample_rate
