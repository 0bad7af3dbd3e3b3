"""A coarser grid for the treble, where neither sounds nor ears resolve single bins."""

import numpy as np

from rtsep._arrays import Float32, Floats, Integers
from rtsep._kernel import kernel

FINE_HZ = 7500.0
_CELL_BINS = 8


class Cells:
    """Up to `FINE_HZ` a cell is one bin. Above, it is eight, and its loudest bin speaks for it."""

    def __init__(self, frequencies_hz: Floats) -> None:
        self._fine = fine = int(np.searchsorted(frequencies_hz, FINE_HZ))
        starts = np.concatenate([np.arange(fine), np.arange(fine, len(frequencies_hz), _CELL_BINS)])
        self.widths: Float32 = np.diff(starts, append=len(frequencies_hz)).astype(np.float32)
        """How many bins each cell has."""
        self.frequencies_hz: Floats = np.add.reduceat(frequencies_hz, starts) / self.widths
        self._speakers = starts[fine:].copy()

    def condense(self, spectrum: Float32) -> Float32:
        """A spectrum (4, bins) as (4, cells): each cell's loudest bin, at the cell's mean power."""
        return _condense(spectrum, self._fine, self._speakers)

    def pick(self, spectra: Float32) -> Float32:
        """Of `spectra` (count, 4, bins), the bins that the last `condense` chose: (count, 4, cells)."""
        return _pick(spectra, self._fine, self._speakers)

    def spread(self, by_cell: Float32, by_bin: Float32) -> None:
        """Give each bin of `by_bin` (..., bins) the value of its cell in `by_cell` (..., cells)."""
        _spread(by_cell.reshape(-1, by_cell.shape[-1]), self._fine, by_bin.reshape(-1, by_bin.shape[-1]))


@kernel
def _condense(spectrum: Float32, fine: int, speakers: Integers) -> Float32:
    cells = np.empty((4, fine + len(speakers)), np.float32)
    power = np.zeros(spectrum.shape[1] - fine, np.float32)
    for row in range(4):
        treble = spectrum[row, fine:]
        for f in range(fine):
            cells[row, f] = spectrum[row, f]
        for f in range(len(power)):
            power[f] += treble[f] * treble[f]
    for cell in range(len(speakers)):
        first, end = cell * _CELL_BINS, min(len(power), (cell + 1) * _CELL_BINS)
        loudest, top, total = first, np.float32(1e-36), np.float32(0)
        for f in range(first, end):
            total += power[f]
            loudest = f if power[f] > top else loudest
            top = max(top, power[f])
        speakers[cell] = fine + loudest
        scale = np.sqrt(total / (top * np.float32(end - first)))
        for row in range(4):
            cells[row, fine + cell] = scale * spectrum[row, fine + loudest]
    return cells


@kernel
def _pick(spectra: Float32, fine: int, speakers: Integers) -> Float32:
    cells = np.empty((len(spectra), 4, fine + len(speakers)), np.float32)
    for k in range(len(spectra)):
        for row in range(4):
            whole, picked, treble = spectra[k, row], cells[k, row], cells[k, row, fine:]
            for f in range(fine):
                picked[f] = whole[f]
            for cell in range(len(speakers)):
                treble[cell] = whole[speakers[cell]]
    return cells


@kernel
def _spread(by_cell: Float32, fine: int, by_bin: Float32) -> None:
    for row in range(len(by_cell)):
        cells, treble = by_cell[row, fine:], by_bin[row, fine:]
        for f in range(fine):
            by_bin[row, f] = by_cell[row, f]
        whole = len(treble) // _CELL_BINS
        for cell in range(whole):
            for f in range(_CELL_BINS):
                treble[cell * _CELL_BINS + f] = cells[cell]
        treble[whole * _CELL_BINS :] = by_cell[row, -1]
