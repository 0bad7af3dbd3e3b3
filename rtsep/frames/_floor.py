"""The steady floor under a changing power spectrum, by minimum statistics."""

import math

import numpy as np

from rtsep._arrays import Float32
from rtsep._kernel import kernel

_SPANS = 8


class NoiseFloor:
    """The least smoothed power of each bin over the last few seconds. Digital silence is passed over."""

    def __init__(self, bins: int, hop_seconds: float, *, smoothing_seconds: float, memory_seconds: float) -> None:
        self.power: Float32 = np.zeros(bins, np.float32)
        """The floor, (bins,). It is zero until the smoothing has settled."""
        self._step = 1 - math.exp(-hop_seconds / smoothing_seconds)
        self._settling_hops = round(2 * smoothing_seconds / hop_seconds)
        self._span_hops = max(1, round(memory_seconds / _SPANS / hop_seconds))
        self._smoothed = np.zeros(bins, np.float32)
        self._minima = np.full((_SPANS, bins), np.inf, np.float32)
        self._hops = 0

    def update(self, power: Float32) -> None:
        self._hops += _follow(
            power,
            self._smoothed,
            self._minima,
            self.power,
            self._step,
            self._hops,
            self._settling_hops,
            self._span_hops,
        )


@kernel
def _follow(
    power: Float32,
    smoothed: Float32,
    minima: Float32,
    floor: Float32,
    step: float,
    hops: int,
    settling_hops: int,
    span_hops: int,
) -> int:
    total = np.float32(0)
    for f in range(len(power)):
        total += power[f]
    if total == 0:
        return 0
    share = np.float32(max(step, 1 / (hops + 1)))
    for f in range(len(power)):
        smoothed[f] += share * (power[f] - smoothed[f])
    if hops < settling_hops:
        return 1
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
    return 1
