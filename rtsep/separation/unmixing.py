"""Linear unmixing of one source from the rest, at a frequency resolution fine enough to resolve a room's echoes.

With v the power of the source or of the rest, V = Σ x xᴴ / v is what the microphones hear while it is quiet. The
generalised eigenvectors of the two Vs unmix them (Ono 2012). Matrices are packed, as everywhere.
"""

from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.kernel import kernel, subkernel


class Unmixed(NamedTuple):
    """What the beamformers make of one frame."""

    spectra: Float32
    """(sources, 4, bins)."""
    ratios: Float32
    """How poorly each filter unmixes each bin, from 0 to 1, (sources, bins)."""
    ages_seconds: Float32
    """How much sound each filter rests on, (sources,)."""


@kernel
def projectors(quiet: Float32, loading: float) -> tuple[Float32, Float32]:
    """From V for the source and for the rest, (2, 4, bins), the matrix that takes x to the source's image.

    It comes as (8, bins): Re and Im of left from left, left from right, right from left, right from right.
    Also the ratio of the eigenvalues (bins,), which is near 0 where the unmixing is sharp and 1 where it fails.
    """
    bins = quiet.shape[2]
    matrix, ratios = np.empty((8, bins), np.float32), np.empty(bins, np.float32)
    for f in range(bins):
        a, d, b = _normalised(quiet[0, 0, f], quiet[0, 1, f], quiet[0, 2, f], quiet[0, 3, f], loading)
        e, h, g = _normalised(quiet[1, 0, f], quiet[1, 1, f], quiet[1, 2, f], quiet[1, 3, f], loading)
        # V₂ adj(V₁), whose leading eigenvector is the source's steering vector.
        m00, m01 = e * d - g * b.conjugate(), g * a - e * b
        m10, m11 = g.conjugate() * d - h * b.conjugate(), h * a - g.conjugate() * b
        mean = (m00.real + m11.real) / 2
        determinant = (a * d - b.real**2 - b.imag**2) * (e * h - g.real**2 - g.imag**2)
        gap = np.sqrt(max(mean * mean - determinant, 1e-6 * mean * mean))
        ratios[f] = (mean - gap) / (mean + gap)
        scale = 0.5 / gap
        matrix[0, f], matrix[1, f] = scale * (m00.real - mean + gap), scale * m00.imag
        matrix[2, f], matrix[3, f] = scale * m01.real, scale * m01.imag
        matrix[4, f], matrix[5, f] = scale * m10.real, scale * m10.imag
        matrix[6, f], matrix[7, f] = scale * (m11.real - mean + gap), scale * m11.imag
    return matrix, ratios


@subkernel
def _normalised(a: float, d: float, real: float, imag: float, loading: float) -> tuple[float, float, complex]:
    scale = 1 / (float(a) + float(d) + 1e-30)
    return a * scale + loading, d * scale + loading, complex(real * scale, imag * scale)


@kernel
def add_frame(bin_covariances: Float32, weights: Float32, keep: float, quiet: Float32) -> None:
    """Fade the sums `quiet` (count, 4, bins), and add `bin_covariances` (4, bins) by `weights` (count, bins)."""
    for k in range(len(quiet)):
        for row in range(4):
            total, shape, weight = quiet[k, row], bin_covariances[row], weights[k]
            for f in range(len(total)):
                total[f] = np.float32(keep) * total[f] + weight[f] * shape[f]
