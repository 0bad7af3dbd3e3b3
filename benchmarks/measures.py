"""How close a result is to the truth."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from rtsep.dsp.arrays import Floats, Integers

HIT_DEG = 10.0


def si_sdr_db(estimate: Floats, truth: Floats) -> float:
    """Scale-invariant signal-to-distortion ratio (Le Roux, Wisdom, Erdogan and Hershey 2019), over all channels."""
    estimate, truth = estimate.ravel().astype(np.float64), truth.ravel().astype(np.float64)
    wanted = np.dot(estimate, truth) ** 2 / np.dot(truth, truth)
    return float(10 * np.log10((wanted + 1e-30) / (max(np.dot(estimate, estimate) - wanted, 0) + 1e-20)))


def matched_gains_db(
    mixture: Floats, images: Sequence[Floats], streams: Sequence[Floats], skip_frames: int
) -> tuple[Floats, Integers]:
    """Each source's SI-SDR gain over the mixture, and the index of the stream that suits it best.

    A source that is left without a stream gains 0, and its index is past the last.
    """
    gains = np.zeros((len(images), max(len(images), len(streams))))
    for row, image in enumerate(images):
        before = si_sdr_db(mixture[skip_frames:], image[skip_frames:])
        for column, stream in enumerate(streams):
            gains[row, column] = max(-10, si_sdr_db(stream[skip_frames:], image[skip_frames:]) - before)
    rows, columns = linear_sum_assignment(gains, maximize=True)
    return gains[rows, columns], columns


def direction_hits(truth_deg: Sequence[float], found_deg: Sequence[float]) -> int:
    """How many true directions have a found one of their own within 10°."""
    near = np.abs(np.subtract.outer(truth_deg, found_deg)) <= HIT_DEG
    return int(near[linear_sum_assignment(near, maximize=True)].sum())
