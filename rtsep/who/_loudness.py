"""Which sources carry a good part of the input. A sound with few onsets shows by this that it goes on."""

from collections.abc import Sequence

import numpy as np

from rtsep.separation.stage import Images
from rtsep.who.source import Source

_PERIOD_SECONDS = 0.1
_LOUD_SHARE, _LOUD_OVER_NOISE = 0.35, 4.0


class LoudnessMeter:
    """Sums the images' energies over each tenth of a second."""

    def __init__(self) -> None:
        self._energies: dict[Source, float] = {}
        self._input_energy = self._noise_energy = 0.0
        self._periods = 0

    def loud_sources(self, sources: Sequence[Source], images: Images, now_seconds: float) -> list[Source]:
        """Take the `images` of the `sources`. The result is empty but at the end of a period."""
        if sources:
            spectra = images.spectra.reshape(len(images.spectra), -1)
            products = (spectra @ spectra.T).astype(np.float64)
            self._input_energy += products.sum()  # the images add up to the input
            self._noise_energy += images.noise_power
            for row, source in enumerate(sources, 1):
                if source.stream.is_in_use:
                    self._energies[source] = self._energies.get(source, 0.0) + products.item(row, row)
        if now_seconds < (self._periods + 1) * _PERIOD_SECONDS:
            return []
        least_energy = max(_LOUD_SHARE * self._input_energy, _LOUD_OVER_NOISE * self._noise_energy)
        loud = [source for source, energy in self._energies.items() if energy > least_energy]
        self._energies, self._input_energy, self._noise_energy = {}, 0.0, 0.0
        self._periods += 1
        return loud
