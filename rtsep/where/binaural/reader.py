"""The encoder and decoder at work on running audio."""

import math
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import multiply
from rtsep.dsp.resampler import Resampler, resample
from rtsep.where.binaural.decoder import Decoder, best_azimuth
from rtsep.where.binaural.encoder import LIVE_STEPS, RESPONSE_COUNT, bundled_encoder
from rtsep.where.binaural.epochs import OnsetWeight, resampling_matrix

MEMORY_SECONDS = 0.4
_GLIMPSE_SURENESS = 0.4
_SURE_EPOCHS = 3.0
_NEGLIGIBLE_WEIGHT = 0.02
_PEAK_SECONDS = 3.0


class Reading(NamedTuple):
    azimuth_deg: float | None
    confidence: float
    left: float
    right: float


NO_READING = Reading(None, 0.0, 0.0, 0.0)


class AzimuthReader:
    """Keeps the mean d of recent codes (eq. 30), each weighted by how much its epoch had risen."""

    def __init__(self, sample_rate: int, step_seconds: float, steps: int = LIVE_STEPS) -> None:
        self._encoder = bundled_encoder()
        self._resampler = Resampler(resampling_matrix(sample_rate))
        self._whitening = np.ascontiguousarray(self._encoder.first.whitening.T, np.float32)
        self._steps = steps
        self._fade, self._peak_fade = (math.exp(-step_seconds / tau) for tau in (MEMORY_SECONDS, _PEAK_SECONDS))
        self._weigh = OnsetWeight()
        self._mean = np.zeros(RESPONSE_COUNT, np.float32)
        self._weight = self._peak_weight = 1e-30
        self._latest: Floats | None = None

    def listen(self, history: Float32, right_gain: float = 1.0) -> None:
        """Encode the epoch at the end of `history` (2, frames), whose right channel has a stray `right_gain`."""
        epoch = _whitened_epoch(
            np.ascontiguousarray(history), self._resampler.places, self._resampler.taps, self._whitening
        )
        if right_gain != 1:
            epoch[1] /= right_gain
        weight = self._weigh(epoch)
        self._peak_weight = max(weight, self._peak_fade * self._peak_weight, 1e-30)
        if self._weight > 1e-3 * self._peak_weight:
            self._weight *= self._fade
        self._latest = None
        if weight > _NEGLIGIBLE_WEIGHT * self._peak_weight:  # others would not move the mean
            self._latest = self._encoder.response(epoch, self._steps)
            self._weight += weight
            self._mean += np.float32(weight / self._weight) * (self._latest - self._mean)

    def glimpse(self, decoder: Decoder) -> Floats | None:
        """The posterior from the newest epoch alone, if that was an onset. Among several sources it shows one."""
        return None if self._latest is None else decoder.posterior(self._latest, _GLIMPSE_SURENESS)

    def reading(self, decoder: Decoder) -> Reading:
        sureness = min(1.0, _SURE_EPOCHS * self._weight / self._peak_weight)
        if sureness < 0.01 or not self._mean.any():
            return NO_READING
        return Reading(*best_azimuth(decoder.posterior(self._mean, sureness)), *decoder.opponents(self._mean))


@kernel
def _whitened_epoch(history: Float32, places: Integers, taps: Float32, whitening: Float32) -> Float32:
    epoch = np.empty((2, len(places)), np.float32)
    multiply(resample(history, places, taps), whitening, np.zeros(2, np.float32), -np.inf, epoch)
    return epoch
