"""Each bin's power and its instantaneous spatial covariance, at unit trace."""

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.kernel import kernel

LEAST_POWER = np.float32(1e-30)


@kernel
def power_and_covariance(spectrum: Float32) -> tuple[Float32, Float32]:
    """|x|² (bins,) and x xᴴ / |x|² packed as (4, bins), of a spectrum (4, bins). An empty bin gives I / 2."""
    power = np.empty(spectrum.shape[1], np.float32)
    covariance = np.empty_like(spectrum)
    for f in range(len(power)):
        left_real, left_imag, right_real, right_imag = spectrum[0, f], spectrum[1, f], spectrum[2, f], spectrum[3, f]
        left = left_real * left_real + left_imag * left_imag
        right = right_real * right_real + right_imag * right_imag
        power[f] = left + right
        scale = np.float32(1) / (max(left, LEAST_POWER) + max(right, LEAST_POWER))
        covariance[0, f] = max(left, LEAST_POWER) * scale
        covariance[1, f] = max(right, LEAST_POWER) * scale
        covariance[2, f] = (left_real * right_real + left_imag * right_imag) * scale
        covariance[3, f] = (left_imag * right_real - left_real * right_imag) * scale
    return power, covariance
