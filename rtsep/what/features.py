"""The features that sounds are known by: 111 bands of a compressed spectrum, the same at every rate."""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel

FEATURE_COUNT = 111
STEP_SECONDS = 0.024
COMPRESSION = 0.2
"""Band power is raised to this, so that a quiet sound still shows beside a loud one."""
_LOWEST_HZ, _HIGHEST_HZ, _BEND_HZ = 60.0, 7500.0, 1000.0
_USABLE_SHARE_OF_NYQUIST = 0.94

BAND_EDGES_HZ = np.geomspace(_LOWEST_HZ + _BEND_HZ, _HIGHEST_HZ + _BEND_HZ, FEATURE_COUNT + 2) - _BEND_HZ


class Bands:
    """Triangular bands. Where the input or a lesson is under 16 kHz, only the lower `count` of them are used."""

    def __init__(self, frequencies_hz: Floats, lowest_rate: float = np.inf) -> None:
        nyquist_hz = min(frequencies_hz[-1], lowest_rate / 2)
        self.count = int(np.sum(BAND_EDGES_HZ[2:] <= _USABLE_SHARE_OF_NYQUIST * nyquist_hz))
        self.bins = int(np.searchsorted(frequencies_hz, BAND_EDGES_HZ[self.count + 1]))
        triangles = np.array(
            [np.interp(frequencies_hz[: self.bins], BAND_EDGES_HZ[k : k + 3], [0, 1, 0]) for k in range(self.count)]
        )
        self._firsts = np.argmax(triangles > 0, axis=1)
        self._ends = self._firsts + np.count_nonzero(triangles, axis=1)
        self._weights = (triangles / triangles.sum(axis=1, keepdims=True))[triangles > 0].astype(np.float32)

    def powers(self, power: Float32) -> Floats:
        """The bands' mean powers (frames, count) of power spectra (frames, bins)."""
        return _band_means(power, self._firsts, self._ends, self._weights)

    def levels(self, power: Float32) -> Float32:
        return compressed(self.powers(power)).astype(np.float32)


@kernel
def _band_means(power: Float32, firsts: Integers, ends: Integers, weights: Float32) -> Floats:
    """`weights` holds one band's after another's."""
    means = np.empty((len(power), len(firsts)))
    for row in range(len(power)):
        place = 0
        for band in range(len(firsts)):
            total = 0.0
            for f in range(ends[band] - firsts[band]):
                total += weights[np.uintp(place + f)] * power[row, np.uintp(firsts[band] + f)]
            place += ends[band] - firsts[band]
            means[row, band] = total
    return means


def compressed(band_powers: Floats) -> Floats:
    return np.asarray(band_powers**COMPRESSION)


def centred(levels: Floats) -> Floats:
    """The paper's features: levels (..., bands) less their mean."""
    return np.asarray(levels - levels.mean(axis=-1, keepdims=True))


def unit_rows(rows: Floats) -> Floats:
    return np.asarray(rows / (np.linalg.norm(rows, axis=-1, keepdims=True) + 1e-20))
