"""A coarser grid for the treble, where neither sounds nor ears resolve single bins."""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel
from rtsep.dsp.outer import power_and_covariance
from rtsep.dsp.simd import WIDTH, load, load_every, store

FINE_HZ = 7500.0


class Cells:
    """Up to about `FINE_HZ` a cell is one bin. Above, it is eight, and its loudest bin speaks for it."""

    def __init__(self, frequencies_hz: Floats) -> None:
        bins = len(frequencies_hz)
        self.fine = fine = min(bins, -(-int(np.searchsorted(frequencies_hz, FINE_HZ)) // WIDTH) * WIDTH)
        """How many cells are single bins."""
        starts = np.concatenate([np.arange(fine), np.arange(fine, bins, WIDTH)])
        self.widths: Float32 = np.diff(starts, append=bins).astype(np.float32)
        """How many bins each cell has."""
        self.frequencies_hz: Floats = np.add.reduceat(frequencies_hz, starts) / self.widths
        self._speakers = starts[fine:].copy()

    def condense(self, spectrum: Float32) -> tuple[Float32, Float32]:
        """The `power_and_covariance` of a spectrum (4, bins), by cell: mean power, loudest bin's covariance."""
        return _condense(spectrum, self.fine, self._speakers)

    def pick(self, spectra: Float32) -> Float32:
        """Of `spectra` (count, 4, bins), the bins that the last `condense` chose: (count, 4, cells)."""
        return _pick(spectra, self.fine, self._speakers)


@kernel
def _condense(spectrum: Float32, fine: int, speakers: Integers) -> tuple[Float32, Float32]:
    bins, count = spectrum.shape[1], len(speakers)
    cells, power = np.empty((4, fine + count), np.float32), np.zeros((count + WIDTH) * WIDTH, np.float32)
    for row in range(4):
        treble = spectrum[row, fine:]
        for f in range(fine):
            cells[row, f] = spectrum[row, f]
        for f in range(bins - fine):
            power[f] += treble[f] * treble[f]
    # Turned, so that one loop compares a bin of every cell.
    turned = np.empty((WIDTH, count + WIDTH), np.float32)
    for place in range(WIDTH):
        for cell in range(0, count, WIDTH):
            store(turned, (place, cell), load_every(power, (cell * WIDTH + place,), WIDTH))
    for cell in range(count):
        loudest, top, total = np.int32(0), np.float32(1e-36), np.float32(0)
        for place in range(WIDTH):
            own = turned[place, cell]
            loudest, top, total = np.int32(place if own > top else loudest), own if own > top else top, total + own
        speakers[cell] = fine + cell * WIDTH + loudest
        power[cell] = np.sqrt(total / (top * np.float32(min(WIDTH, bins - fine - cell * WIDTH))))
    for row in range(4):
        for cell in range(count):
            cells[row, np.uintp(fine + cell)] = power[cell] * spectrum[row, np.uintp(speakers[cell])]
    return power_and_covariance(cells)


@kernel
def _pick(spectra: Float32, fine: int, speakers: Integers) -> Float32:
    cells = np.empty((len(spectra), 4, fine + len(speakers)), np.float32)
    for k in range(len(spectra)):
        for row in range(4):
            for start in range(0, fine, WIDTH):
                f = min(start, fine - WIDTH)
                store(cells, (k, row, f), load(spectra, (k, row, f)))
            for cell in range(len(speakers)):
                cells[k, row, np.uintp(fine + cell)] = spectra[k, row, np.uintp(speakers[cell])]
    return cells
