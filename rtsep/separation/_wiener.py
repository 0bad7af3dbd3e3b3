"""The multichannel Wiener filter, and the spatial covariances that it runs on. Matrices are packed, (4, bins)."""

import numpy as np

from rtsep._arrays import Float32
from rtsep._kernel import kernel

_LOADING = np.float32(5e-5)
_IMPURITY = np.float32(0.04)


@kernel
def wiener_filter(spectrum: Float32, covariances: Float32, variances: Float32, images: Float32) -> None:
    """Write y_k = v_k R_k (Σ_j v_j R_j)⁻¹ x to `images` (classes, 4, bins). They add up to x."""
    count, _, bins = covariances.shape
    mixed = np.zeros((4, bins), np.float32)
    for k in range(count):
        for row in range(4):
            for f in range(bins):
                mixed[row, f] += variances[k, f] * covariances[k, row, f]
    x, z = spectrum, np.empty((4, bins), np.float32)
    for f in range(bins):
        a, d, real, imag = mixed[0, f], mixed[1, f], mixed[2, f], mixed[3, f]
        scale = np.float32(1) / (a * d - real * real - imag * imag)
        z[0, f] = (d * x[0, f] - real * x[2, f] + imag * x[3, f]) * scale
        z[1, f] = (d * x[1, f] - real * x[3, f] - imag * x[2, f]) * scale
        z[2, f] = (a * x[2, f] - real * x[0, f] - imag * x[1, f]) * scale
        z[3, f] = (a * x[3, f] - real * x[1, f] + imag * x[0, f]) * scale
    for k in range(count):
        r, v, y = covariances[k], variances[k], images[k]
        for f in range(bins):
            y[0, f] = v[f] * (r[0, f] * z[0, f] + r[2, f] * z[2, f] - r[3, f] * z[3, f])
        for f in range(bins):
            y[1, f] = v[f] * (r[0, f] * z[1, f] + r[2, f] * z[3, f] + r[3, f] * z[2, f])
        for f in range(bins):
            y[2, f] = v[f] * (r[1, f] * z[2, f] + r[2, f] * z[0, f] + r[3, f] * z[1, f])
        for f in range(bins):
            y[3, f] = v[f] * (r[1, f] * z[3, f] + r[2, f] * z[1, f] - r[3, f] * z[0, f])


@kernel
def gather_shapes(
    shapes: Float32, images: Float32, shares: Float32, covariances: Float32, fade: float, sums: Float32
) -> None:
    """Add this frame to each class's fading sum of spatial shapes, `sums` (classes, 4, bins).

    Bins that a class has to itself count most, and those unlike its covariance least (Tyler 1987).
    Half of each shape is the input's, which is true but mixed, and half the output's, which is clean but
    biased toward what is believed already.
    """
    count, _, bins = sums.shape
    keep, one = np.float32(fade), np.float32(1)
    from_input, from_image = np.empty(bins, np.float32), np.empty(bins, np.float32)
    for k in range(count):
        y, total, r = images[k], sums[k], covariances[k]
        for f in range(bins):
            det = r[0, f] * r[1, f] - r[2, f] * r[2, f] - r[3, f] * r[3, f]
            crossed = r[2, f] * shapes[2, f] + r[3, f] * shapes[3, f]
            form = max(r[1, f] * shapes[0, f] + r[0, f] * shapes[1, f] - crossed - crossed, np.float32(0))
            purity = shares[k, f] * shares[k, f] / (one + _IMPURITY - shares[k, f])
            from_input[f] = np.float32(0.5) * purity * det / (form + np.float32(0.1) * det)
        for f in range(bins):
            power = y[0, f] * y[0, f] + y[1, f] * y[1, f] + y[2, f] * y[2, f] + y[3, f] * y[3, f]
            from_image[f] = from_input[f] / (power + np.float32(1e-30))
        for f in range(bins):
            left = y[0, f] * y[0, f] + y[1, f] * y[1, f]
            total[0, f] = keep * total[0, f] + from_input[f] * shapes[0, f] + from_image[f] * left
        for f in range(bins):
            right = y[2, f] * y[2, f] + y[3, f] * y[3, f]
            total[1, f] = keep * total[1, f] + from_input[f] * shapes[1, f] + from_image[f] * right
        for f in range(bins):
            real = y[0, f] * y[2, f] + y[1, f] * y[3, f]
            total[2, f] = keep * total[2, f] + from_input[f] * shapes[2, f] + from_image[f] * real
        for f in range(bins):
            imag = y[1, f] * y[2, f] - y[0, f] * y[3, f]
            total[3, f] = keep * total[3, f] + from_input[f] * shapes[3, f] + from_image[f] * imag


@kernel
def blend_covariances(sums: Float32, models: Float32, prior_frames: float, covariances: Float32) -> None:
    """Write what was heard, with the rig's model as a prior worth `prior_frames`, at trace 2."""
    count, _, bins = sums.shape
    prior = np.float32(prior_frames / 2)
    scale = np.empty(bins, np.float32)
    for k in range(count):
        for f in range(bins):
            scale[f] = np.float32(2) / (sums[k, 0, f] + sums[k, 1, f] + prior + prior)
        for row in range(4):
            loading = _LOADING if row < 2 else np.float32(0)
            for f in range(bins):
                covariances[k, row, f] = (sums[k, row, f] + prior * models[k, row, f]) * scale[f] + loading
