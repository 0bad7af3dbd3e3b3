"""What each network's scores do to the audio, and the squared error that leaves.

They use only arithmetic, so PyTorch differentiates them, and tests compare them with the kernels in NumPy.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from rtsep.separation.fusion import CHOICE_COUNT

Array = Any
"""NumPy's or PyTorch's."""


class Examples(NamedTuple):
    """Bins are on the last axis. A bin's spectra are scaled by its importance."""

    features: Array
    """(inputs, rows, bins)."""
    givens: Array
    """What the scores are applied to."""
    truths: Array
    """What each class really contributed, (4, classes, bins)."""


Error = Callable[[Array, Examples], Array]
"""From scores (outputs, rows, bins), the mean of Σ_k |y_k − s_k|² over the bins."""


def mask_estimator_error(scores: Array, batch: Examples) -> Array:
    """The givens are the classes' covariances."""
    masks, mixture = _masks(scores[0]), batch.truths.sum(1)
    a, d, real, imag = (masks * batch.givens).sum(1)
    determinant = a * d - real**2 - imag**2
    whitened = [row / determinant for row in _times((d, a, -real, -imag), mixture)]
    rows = zip(_times(batch.givens, whitened), batch.truths, strict=True)
    return sum(((masks * row - truth) ** 2).sum(0).mean() for row, truth in rows)


def fusion_error(scores: Array, batch: Examples) -> Array:
    """The givens are (4, classes + sources, bins): the first stage's images, then the beamformers' outputs."""
    count = scores.shape[1]
    background, first, long = batch.givens[:, 0], batch.givens[:, 1 : count + 1], batch.givens[:, count + 1 :]
    masks, claims = _masks(scores[:CHOICE_COUNT]), 2 ** scores[CHOICE_COUNT].clip(-20, 20)
    fused = (masks[1] + masks[4]) * batch.truths.sum(1)[:, None] + masks[2] * first + (masks[3] - masks[4]) * long
    left = (first - fused).sum(1) / (1 + claims.sum(0))
    of_sources = ((fused + claims * left[:, None] - batch.truths[:, 1:]) ** 2).sum(1)
    return (of_sources + (background + left - batch.truths[:, 0]) ** 2).sum(0).mean()


def post_filter_error(scores: Array, batch: Examples) -> Array:
    """The givens are one voice's image and all that is no voice's. The features begin with GAIN, SHARE and CLAIM."""
    masks, (gain, share, claim) = _masks(scores[:-1]), batch.features[:3]
    kept = masks[0] + masks[1] * gain + masks[2] * gain**2 + masks[3] * (gain / share).clip(0, 1)
    taken = gain * claim / (1 + 2 ** -scores[-1].clip(-20, 20))
    return ((kept * batch.givens[:, :1] + taken * batch.givens[:, 1:] - batch.truths) ** 2).sum(0).mean()


def _masks(scores: Array) -> Array:
    """Along the first axis."""
    weights = 2 ** (scores - scores.mean(0)).clip(-40, 40)
    return weights / weights.sum(0)


def _times(matrix: Array, vector: Array) -> list[Array]:
    """A packed Hermitian matrix times a complex vector in four real rows."""
    (a, d, real, imag), (left_real, left_imag, right_real, right_imag) = matrix, vector
    return [
        a * left_real + real * right_real - imag * right_imag,
        a * left_imag + real * right_imag + imag * right_real,
        d * right_real + real * left_real + imag * left_imag,
        d * right_imag + real * left_imag - imag * left_real,
    ]
