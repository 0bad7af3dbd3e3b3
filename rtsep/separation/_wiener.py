"""The multichannel Wiener filter, and the spatial covariances that it runs on. Matrices are packed, (4, bins)."""

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.kernel import inline, kernel
from rtsep.dsp.simd import WIDTH, Lanes, load, load_every, splat, store

_LOADING = np.float32(5e-5)
_IMPURITY = np.float32(0.04)


@inline
def _of_cells(array: Float32, index: tuple[int, ...], is_fine: bool) -> Lanes:
    return load(array, index) if is_fine else load_every(array, index, 0)


@kernel
def wiener_filter(spectrum: Float32, covariances: Float32, variances: Float32, fine: int, images: Float32) -> None:
    """Write y_k = v_k R_k (Σ_j v_j R_j)⁻¹ x to `images` (classes, 4, bins). They add up to x.

    R and v are given for `Cells`, of which the first `fine` are single bins.
    """
    count, _, bins = images.shape
    # Downward, so that the last lanes, which overlap, yield to their neighbours.
    for start in range((bins - 1) // WIDTH * WIDTH, -1, -WIDTH):
        f, is_fine = min(start, bins - WIDTH), start < fine
        cell = f if is_fine else fine + (start - fine) // WIDTH
        a = d = real = imag = splat(0.0)
        for k in range(count):
            v = _of_cells(variances, (k, cell), is_fine)
            a += v * _of_cells(covariances, (k, 0, cell), is_fine)
            d += v * _of_cells(covariances, (k, 1, cell), is_fine)
            real += v * _of_cells(covariances, (k, 2, cell), is_fine)
            imag += v * _of_cells(covariances, (k, 3, cell), is_fine)
        x0, x1, x2, x3 = load(spectrum, (0, f)), load(spectrum, (1, f)), load(spectrum, (2, f)), load(spectrum, (3, f))
        scale = splat(1.0) / (a * d - real * real - imag * imag)
        z0, z1 = (d * x0 - real * x2 + imag * x3) * scale, (d * x1 - real * x3 - imag * x2) * scale
        z2, z3 = (a * x2 - real * x0 - imag * x1) * scale, (a * x3 - real * x1 + imag * x0) * scale
        for k in range(count):
            v = _of_cells(variances, (k, cell), is_fine)
            a, d = _of_cells(covariances, (k, 0, cell), is_fine), _of_cells(covariances, (k, 1, cell), is_fine)
            real, imag = _of_cells(covariances, (k, 2, cell), is_fine), _of_cells(covariances, (k, 3, cell), is_fine)
            store(images, (k, 0, f), v * (a * z0 + real * z2 - imag * z3))
            store(images, (k, 1, f), v * (a * z1 + real * z3 + imag * z2))
            store(images, (k, 2, f), v * (d * z2 + real * z0 + imag * z1))
            store(images, (k, 3, f), v * (d * z3 + real * z1 - imag * z0))


@kernel
def accumulate_covariances(
    bin_covariances: Float32, images: Float32, masks: Float32, covariances: Float32, fade: float, sums: Float32
) -> None:
    """Add this frame to each class's fading sum of spatial covariances, `sums` (classes, 4, bins).

    Bins that a class has to itself count most, and those unlike its covariance least (Tyler 1987).
    Half of each term is the input's, which is true but mixed, and half the output's, which is clean but
    biased toward what is believed already.
    """
    count, _, bins = sums.shape
    keep, one = np.float32(fade), np.float32(1)
    from_input, from_image = np.empty(bins, np.float32), np.empty(bins, np.float32)
    for k in range(count):
        y, total, r = images[k], sums[k], covariances[k]
        for f in range(bins):
            det = r[0, f] * r[1, f] - r[2, f] * r[2, f] - r[3, f] * r[3, f]
            crossed = r[2, f] * bin_covariances[2, f] + r[3, f] * bin_covariances[3, f]
            form = max(
                r[1, f] * bin_covariances[0, f] + r[0, f] * bin_covariances[1, f] - crossed - crossed, np.float32(0)
            )
            purity = masks[k, f] * masks[k, f] / (one + _IMPURITY - masks[k, f])
            from_input[f] = np.float32(0.5) * purity * det / (form + np.float32(0.1) * det)
        for f in range(bins):
            power = y[0, f] * y[0, f] + y[1, f] * y[1, f] + y[2, f] * y[2, f] + y[3, f] * y[3, f]
            from_image[f] = from_input[f] / (power + np.float32(1e-30))
        for f in range(bins):
            left = y[0, f] * y[0, f] + y[1, f] * y[1, f]
            total[0, f] = keep * total[0, f] + from_input[f] * bin_covariances[0, f] + from_image[f] * left
        for f in range(bins):
            right = y[2, f] * y[2, f] + y[3, f] * y[3, f]
            total[1, f] = keep * total[1, f] + from_input[f] * bin_covariances[1, f] + from_image[f] * right
        for f in range(bins):
            real = y[0, f] * y[2, f] + y[1, f] * y[3, f]
            total[2, f] = keep * total[2, f] + from_input[f] * bin_covariances[2, f] + from_image[f] * real
        for f in range(bins):
            imag = y[1, f] * y[2, f] - y[0, f] * y[3, f]
            total[3, f] = keep * total[3, f] + from_input[f] * bin_covariances[3, f] + from_image[f] * imag


@kernel
def blend_covariances(sums: Float32, models: Float32, prior_steps: float, covariances: Float32) -> None:
    """Write what was heard, with the rig's model as a prior worth `prior_steps` frames, at trace 2."""
    count, _, bins = sums.shape
    prior = np.float32(prior_steps / 2)
    scale = np.empty(bins, np.float32)
    for k in range(count):
        for f in range(bins):
            scale[f] = np.float32(2) / (sums[k, 0, f] + sums[k, 1, f] + prior + prior)
        for row in range(4):
            loading = _LOADING if row < 2 else np.float32(0)
            for f in range(bins):
                covariances[k, row, f] = (sums[k, row, f] + prior * models[k, row, f]) * scale[f] + loading
