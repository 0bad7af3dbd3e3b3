"""Unmixing filters from a whole stretch of audio. Unlike the live ones, they look as far ahead as they like."""

from collections.abc import Iterator

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.kernel import kernel
from rtsep.offline.frames import audio_of, spectra
from rtsep.separation.unmixing import projectors

LEAST_SHARE, LEAST_SHARE_STEP = 0.01, 0.4
LOADING = 5e-5
_BLUR_HZ = 8.0


def unmix(
    mixture: Float32, guesses: Float32, frame_size: int, sample_rate: int, iterations: int = 3
) -> Iterator[tuple[Float32, Float32]]:
    """Each source's image in `mixture` (2, samples), starting from `guesses` (sources, 2, samples) at them.

    With each comes how poorly the filter unmixes each of its bins, from 0 to 1.
    """
    heard, blur_bins = spectra(mixture, frame_size), max(1, round(_BLUR_HZ * frame_size / sample_rate))
    for guess in guesses:
        image, ratios = _iterate(heard, spectra(guess, frame_size), blur_bins, iterations)
        yield audio_of(image[:, None], 1, mixture.shape[1], frame_size)[0], ratios


def _iterate(heard: Float32, guess: Float32, blur_bins: int, iterations: int) -> tuple[Float32, Float32]:
    """Spectra are (frames, 4, bins). Each round weighs the frames by the guess and by the last round's output."""
    image = guess
    for iteration in range(iterations):
        quiet = _quiet_covariances(heard, guess, image, blur_bins, LEAST_SHARE * LEAST_SHARE_STEP**iteration)
        matrix, ratios = projectors(quiet, LOADING)
        image = _project(matrix, heard)
    return image, ratios


@kernel
def _quiet_covariances(heard: Float32, guess: Float32, image: Float32, blur_bins: int, least_share: float) -> Float32:
    """V for the source and for the rest, (2, 4, bins)."""
    bins = heard.shape[2]
    quiet, outer = np.zeros((2, 4, bins), np.float32), np.empty((4, bins), np.float32)
    powers, near = np.empty((4, bins + 2 * blur_bins), np.float32), np.empty((4, bins), np.float32)
    for frame in range(len(heard)):
        x = heard[frame]
        powers.fill(1e-30)
        for which in range(2):
            y, own, rest = (image if which else guess)[frame], powers[which, blur_bins:], powers[2 + which, blur_bins:]
            for row in range(4):
                for f in range(bins):
                    own[f] += y[row, f] * y[row, f]
                    rest[f] += (x[row, f] - y[row, f]) * (x[row, f] - y[row, f])
        near.fill(0)
        for row in range(4):
            for shift in range(2 * blur_bins + 1):
                shifted = powers[row, shift:]
                for f in range(bins):
                    near[row, f] += shifted[f]
        for f in range(bins):
            outer[0, f], outer[1, f] = x[0, f] * x[0, f] + x[1, f] * x[1, f], x[2, f] * x[2, f] + x[3, f] * x[3, f]
        for f in range(bins):
            outer[2, f], outer[3, f] = x[0, f] * x[2, f] + x[1, f] * x[3, f], x[1, f] * x[2, f] - x[0, f] * x[3, f]
        for which in range(2):
            for f in range(bins):
                near[2 * which, f] = np.sqrt(near[2 * which, f]) * np.sqrt(near[2 * which + 1, f])
        for which in range(2):
            part, weights = near[2 * which], near[2 * which + 1]
            for f in range(bins):
                share = part[f] / (near[0, f] + near[2, f]) + np.float32(least_share)
                weights[f] = np.float32(1) / (share * (outer[0, f] + outer[1, f]) + np.float32(1e-30))
            for row in range(4):
                for f in range(bins):
                    quiet[which, row, f] += weights[f] * outer[row, f]
    return quiet


@kernel
def _project(matrix: Float32, heard: Float32) -> Float32:
    image = np.empty_like(heard)
    for frame in range(len(heard)):
        for channel in range(2):
            g, x, y = matrix[4 * channel :], heard[frame], image[frame, 2 * channel :]
            for f in range(heard.shape[2]):
                y[0, f] = g[0, f] * x[0, f] - g[1, f] * x[1, f] + g[2, f] * x[2, f] - g[3, f] * x[3, f]
                y[1, f] = g[0, f] * x[1, f] + g[1, f] * x[0, f] + g[2, f] * x[3, f] + g[3, f] * x[2, f]
    return image
