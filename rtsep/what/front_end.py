"""The efficient code at work: it follows the input's correlations and noise, and keeps its filters up to date."""

from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import energy
from rtsep.what.efficient import spectral_fields, temporal_field
from rtsep.what.features import STEP_SECONDS, centred

TAPS = 6
MEMORY_SECONDS = 6.0
PRIOR_SECONDS = 1.0
INPUT_SHARE = 0.2
"""Whitening the input fully would remove a steady sound from it."""
TRADE_OFF, TEMPORAL_TRADE_OFF = 30.0, 80.0
"""The paper's λ over the output noise power."""
TEMPORAL_DOUBT = 15.0
_USUAL_NOISE = 0.05
_USUAL_PERSISTENCE = 0.9
_MODULATIONS = np.linspace(0, np.pi, 33)


class Fields(NamedTuple):
    spectral: Floats
    """(bands, bands)."""
    temporal: Floats
    """(TAPS,), newest frame first."""


class FrontEnd:
    """Works on frames scaled to unit power, so the input's level is of no account.

    The noise floor is the part of a frame that is new in every band at once: a sound's spectrum changes
    in broad or lasting ways, whereas hiss flickers from band to band and from frame to frame.
    """

    def __init__(self, usual_correlation: Floats) -> None:
        """`usual_correlation` (bands, bands) is that of sounds at large, with trace 1."""
        bands = len(usual_correlation)
        self._usual = usual_correlation
        self._fade = float(np.exp(-STEP_SECONDS / MEMORY_SECONDS))
        self._weight = PRIOR_SECONDS / STEP_SECONDS
        self._correlation = np.ascontiguousarray(self._weight * usual_correlation)
        self._flicker = self._weight * _USUAL_NOISE
        self._lagged = self._weight * _USUAL_PERSISTENCE ** np.array([2.0, 3.0])
        self._recent = np.zeros((4, bands))

    def observe(self, frame: Floats) -> None:
        """Take a centred frame (bands,) of at most unit length."""
        self._weight, self._flicker = _observe(
            np.asarray(frame, np.float64),
            self._fade,
            self._weight,
            self._flicker,
            self._recent,
            self._correlation,
            self._lagged,
        )

    def fields(self, doubt: float = 1.0, input_share: float = INPUT_SHARE) -> Fields:
        """The receptive fields for what was observed, if the spectrum were `doubt` times as noisy as it seems.

        `input_share` is how much the input's own correlation counts beside the usual one.
        """
        noise = float(np.clip(self._flicker / self._weight, 1e-3, 0.9))
        signal = (1 - noise) * ((1 - input_share) * self._usual + input_share * self._correlation / self._weight)
        spectral = centred(spectral_fields(signal.astype(np.float32), doubt * noise / len(signal), TRADE_OFF))
        # Over time a band is taken to be first-order autoregressive, with the persistence that was observed.
        persistence = float(np.clip(self._lagged[1] / max(self._lagged[0], 1e-9), 0.3, _USUAL_PERSISTENCE))
        spectrum = (1 - noise) * (1 - persistence**2) / (1 + persistence**2 - 2 * persistence * np.cos(_MODULATIONS))
        temporal = temporal_field(spectrum, min(TEMPORAL_DOUBT * noise, spectrum[0]), TEMPORAL_TRADE_OFF, TAPS)
        return Fields(spectral, temporal / np.abs(temporal).sum())


@kernel
def _observe(
    frame: Floats, fade: float, weight: float, flicker: float, recent: Floats, correlation: Floats, lagged: Floats
) -> tuple[float, float]:
    """Update the arrays, and return the new `weight` and `flicker`."""
    power, bands = energy(frame), len(frame)
    if power == 0:
        return weight, flicker
    keep = fade**power
    for age in range(len(recent) - 1, -1, -1):
        newer = recent[age - 1] if age else frame
        for band in range(bands):
            recent[age, band] = newer[band]
    for i in range(bands):
        own = frame[i]
        for j in range(bands):
            correlation[i, j] = keep * correlation[i, j] + own * frame[j]
    for lag in range(2):
        total = 0.0
        for band in range(bands):
            total += recent[2 + lag, band] * frame[band]
        lagged[lag] = keep * lagged[lag] + total
    # Frames two steps apart hardly overlap. Differences across time, then across bands, leave the flicker.
    roughness = 0.0
    for band in range(bands - 2):
        roughness += (frame[band + 2] - recent[2, band + 2] - frame[band] + recent[2, band]) ** 2
    return keep * weight + power, keep * flicker + roughness / 4
