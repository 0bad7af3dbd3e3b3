"""From a binaural epoch to its sparse code."""

from functools import cache

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import energy
from rtsep.where.binaural import layers

PHASE_COUNT = 20
UNIT_COUNT = 256
RESPONSE_COUNT = UNIT_COUNT + 2 * PHASE_COUNT
LIVE_STEPS, FULL_STEPS = 6, 100
_FIRST_PHASED = 6
"""The functions from this one on peak from about 200 to 750 Hz. Lower ones hold too few cycles."""
_LEAST_AMPLITUDE = 0.05


class FirstLayer:
    """Amplitudes and phases of each ear (eq. 1 to 5), as the input of layer 2."""

    def __init__(self, whitening: Floats, real_basis: Floats) -> None:
        """`real_basis` (functions, samples) is for whitened epochs, and is sorted by peak frequency."""
        self.whitening = whitening
        spectra = -1j * np.fft.rfft(real_basis)
        spectra[:, [0, -1]] = 0
        self.basis: Float32 = np.concatenate([real_basis, np.fft.irfft(spectra)]).astype(np.float32)
        self._rate = 1.6 / (np.linalg.norm(self.basis, 2) ** 2 / layers.FIRST_NOISE + 2 * layers.FIRST_SPARSITY)
        self._phased = np.arange(PHASE_COUNT) + _FIRST_PHASED

    def observe(self, epoch: Float32, steps: int = LIVE_STEPS) -> Float32:
        """Both ears' log-amplitudes, then PHASE_COUNT phase differences, of a whitened epoch (2, samples)."""
        return _observe(epoch, self.basis, self._phased, self._rate, steps)


class Encoder:
    def __init__(self, first: FirstLayer, second_basis: Floats) -> None:
        """`second_basis` is (UNIT_COUNT, 2·functions + PHASE_COUNT): each unit's B, then its ξ."""
        self.first = first
        self.basis: Float32 = np.array(second_basis, np.float32)
        curvatures = np.full(self.basis.shape[1], 2 / layers.SECOND_NOISE)
        curvatures[-PHASE_COUNT:] = layers.CONCENTRATION * 1.5
        self.rate = 1.6 / (np.linalg.norm(self.basis * np.sqrt(curvatures), 2) ** 2 + 2 * layers.SECOND_SPARSITY)

    def encode(self, epoch: Float32, steps: int = LIVE_STEPS) -> Floats:
        """The code s (UNIT_COUNT,) of a whitened epoch (2, samples), whatever its level (eq. 11 to 16)."""
        return layers.infer_second(self.first.observe(epoch, steps), self.basis, PHASE_COUNT, self.rate, steps)[0]

    def response(self, epoch: Float32, steps: int = LIVE_STEPS) -> Floats:
        """What the decoder averages, (RESPONSE_COUNT,): the code, then the phase differences that it stands for.

        Those come as sines and cosines, because angles that wrap cannot be averaged as they are.
        """
        code = self.encode(epoch, steps)
        phases = code @ self.basis[:, -PHASE_COUNT:]
        return np.concatenate([code, np.sin(phases), np.cos(phases)])


@cache
def bundled_encoder() -> Encoder:
    data = bundled_arrays("encoder.npz")
    return Encoder(FirstLayer(data["whitening"], data["first"]), data["second"])


@kernel
def _observe(epoch: Float32, basis: Float32, phased: Integers, rate: float, steps: int) -> Float32:
    count = len(basis) // 2
    scaled, scale = np.empty_like(epoch), 1 / (np.sqrt(energy(epoch) / epoch.size) + 1e-30)
    for channel in range(2):
        for n in range(epoch.shape[1]):
            scaled[channel, n] = scale * epoch[channel, n]
    left, right = layers.infer_first(scaled[0], basis, rate, steps), layers.infer_first(scaled[1], basis, rate, steps)
    observed = np.empty(2 * count + len(phased), np.float32)
    mean = 0.0
    for i in range(count):
        observed[i] = np.log(np.sqrt(left[i] ** 2 + left[count + i] ** 2) + _LEAST_AMPLITUDE)
        observed[count + i] = np.log(np.sqrt(right[i] ** 2 + right[count + i] ** 2) + _LEAST_AMPLITUDE)
        mean += (observed[i] + observed[count + i]) / (2 * count)
    for i in range(2 * count):
        observed[i] -= mean
    for m, i in enumerate(phased):
        crossed = complex(left[i], left[count + i]) * complex(right[i], -right[count + i])
        observed[2 * count + m] = np.arctan2(crossed.imag, crossed.real)
    return observed
