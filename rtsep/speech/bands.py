"""The speech network's view of a frame: 128 bands, as levels that do not depend on the input's own."""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.fastmath import fine_log
from rtsep.dsp.kernel import kernel

BAND_COUNT, FEATURE_COUNT = 128, 3
STEP_SECONDS = 0.016
"""The time from one frame of the network to the next."""
EDGES_HZ = np.concatenate([np.arange(64) * 31.25, np.geomspace(2000, 7600, 65)]) - 31.25 / 4
"""Below 2 kHz the bands resolve a low voice's harmonics."""
MEMORY_SHAPE = (3, BAND_COUNT)
_LEVEL_STEP, _BAND_STEP = STEP_SECONDS / 2.0, STEP_SECONDS / 1.0
_DEPTH = np.float32(1e-7)
_SILENT_LEVEL = -3.0


def overlaps(frequencies_hz: Floats) -> Float32:
    """The share of each bin that lies in each band, (bands, bins)."""
    width_hz = frequencies_hz[1]
    low = np.maximum(EDGES_HZ[:-1, None], frequencies_hz - width_hz / 2)
    high = np.minimum(EDGES_HZ[1:, None], frequencies_hz + width_hz / 2)
    return np.asarray(np.maximum(high - low, 0) / width_hz, np.float32)


@kernel
def fill_features(power: Float32, memory: Floats, clock: Integers, features: Float32) -> bool:
    """Write each band's log level over the recent loudness, over its own mean, and over its last level.

    `power` is each band's mean power. `features` is (FEATURE_COUNT, bands). `memory` and `clock` (1,) start as zeros.
    Digital silence leaves them as they are, and returns False.
    """
    total = 0.0
    for band in range(BAND_COUNT):
        total += power[band]
    if total < 1e-30:
        for band in range(BAND_COUNT):
            features[0, band], features[1, band], features[2, band] = _SILENT_LEVEL, 0, 0
        return False
    clock[0] += 1
    # A mean of fourth roots, which a bang does not hold up for long.
    memory[0, 0] += max(_LEVEL_STEP, 1 / clock[0]) * (np.sqrt(np.sqrt(total / BAND_COUNT)) - memory[0, 0])
    scale, shift = np.float32(memory[0, 0] ** -4), 4 * np.log(memory[0, 0])
    for band in range(BAND_COUNT):
        features[0, band] = fine_log(power[band] * scale + _DEPTH)
    step, has_past = max(_BAND_STEP, 1 / clock[0]), min(1, clock[0] - 1)
    for band in range(BAND_COUNT):
        level = features[0, band] + shift
        memory[1, band] += step * (level - memory[1, band])
        features[1, band] = 0.4 * (level - memory[1, band])
        features[2, band] = 0.5 * has_past * (level - memory[2, band])
        features[0, band] = 0.25 * features[0, band] + 0.75
        memory[2, band] = level
    return True
