"""The steady floor under a changing power spectrum, by minimum statistics."""

import math

import numpy as np

from rtsep.dsp.arrays import Float32, Integers
from rtsep.dsp.kernel import kernel

_SPANS = 8


class NoiseFloor:
    """The least smoothed power of each bin over the last few seconds. Digital silence is passed over."""

    def __init__(self, bins: int, hop_seconds: float, *, smoothing_seconds: float, memory_seconds: float) -> None:
        self.levels: Float32 = np.zeros((2 + _SPANS, bins), np.float32)
        """The floor, the smoothed power, and its least value in each of the last spans."""
        self.levels[2:] = np.inf
        self.power: Float32 = self.levels[0]
        """The floor, (bins,). It is zero until the smoothing has settled."""
        self.clock: Integers = np.array(
            [0, round(2 * smoothing_seconds / hop_seconds), max(1, round(memory_seconds / _SPANS / hop_seconds))]
        )
        """In hops: the time so far, the time to settle, and a span."""
        self.step = 1 - math.exp(-hop_seconds / smoothing_seconds)

    def update(self, power: Float32) -> None:
        follow_floor(power, self.levels, self.clock, self.step)


@kernel
def follow_floor(power: Float32, levels: Float32, clock: Integers, step: float) -> None:
    """`NoiseFloor.update`, for other kernels to call."""
    floor, smoothed, minima = levels[0], levels[1], levels[2:]
    hops, settling_hops, span_hops = clock[0], clock[1], clock[2]
    total = np.float32(0)
    for f in range(len(power)):
        total += power[f]
    if total == 0:
        return
    clock[0] += 1
    share = np.float32(max(step, 1 / (hops + 1)))
    for f in range(len(power)):
        smoothed[f] += share * (power[f] - smoothed[f])
    if hops < settling_hops:
        return
    settled = hops - settling_hops
    newest = minima[settled // span_hops % len(minima)]
    if settled % span_hops == 0:
        for f in range(len(power)):
            newest[f] = floor[f] = smoothed[f]
        for span in range(len(minima)):
            for f in range(len(power)):
                floor[f] = min(floor[f], minima[span, f])
    for f in range(len(power)):
        newest[f] = min(newest[f], smoothed[f])
        floor[f] = min(floor[f], smoothed[f])
