"""Improves the streams of a stretch that has been heard to its end, as the second stage does live."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import soxr
from scipy import ndimage

from rtsep._arrays import Float32
from rtsep.offline._frames import OVERLAP, audio_of, frame_count, spectra
from rtsep.offline._whole_filters import unmix
from rtsep.separation._blender import Blender
from rtsep.separation._network import Weights, bundled_weights
from rtsep.separation._unmixing import Unmixed

RATE = 16000
"""It works at this rate. What lies above stays as the causal separator left it."""
FRAME_SAMPLES = 1024
FILTER_SAMPLES = (16384, 2048)
"""A room needs long filters. Without echoes, short ones have far more frames to learn from."""
LONG_HANDICAP = 1.1
"""A long filter has the freedom to copy some of the guess's errors."""
_BINS = FRAME_SAMPLES // 2 + 1
_GATE_SECONDS = 0.02


class Frame(NamedTuple):
    """What `Blender.improve` takes."""

    spectrum: Float32
    shares: Float32
    unmixed: Unmixed
    images: Float32


def corrections(images: Float32, sample_rate: int) -> Float32:
    """What to add to each source, (sources, frames, 2), given the background and the sources, (1 + sources, frames, 2).

    A source stays silent wherever it was, so a stream does not start any earlier.
    """
    guesses = np.array([soxr.resample(image, sample_rate, RATE).T for image in images])
    guesses -= guesses.mean(axis=2, keepdims=True)  # an offset belongs to no source
    level = np.float32(np.abs(guesses).max(initial=0) + 1e-30)
    guesses /= level
    blender = new_blender(len(images) - 1, bundled_weights("hindsight.npz"))
    changes = np.empty((frame_count(guesses.shape[2], FRAME_SAMPLES), len(images) - 1, 4, _BINS), np.float32)
    for index, frame in enumerate(frames(guesses)):
        changes[index] = -frame.images[1:]
        blender.improve(*frame)
        changes[index] += frame.images[1:]
    added = np.zeros_like(images[1:])
    for total, image, change in zip(added, images[1:], audio_of(changes, guesses.shape[2]), strict=True):
        resampled = soxr.resample(np.ascontiguousarray(change.T), RATE, sample_rate)[: len(total)]
        sounding = ndimage.uniform_filter1d(image.any(axis=1).astype(np.float32), round(_GATE_SECONDS * sample_rate))
        total[: len(resampled)] = level * resampled
        total *= (np.clip(2 * sounding - 1, 0, 1) * image.any(axis=1))[:, None]
    return added


def new_blender(count: int, weights: Weights) -> Blender:
    return Blender(count, np.fft.rfftfreq(FRAME_SAMPLES, 1 / RATE), FRAME_SAMPLES / OVERLAP / RATE, weights)


def frames(guesses: Float32) -> Iterator[Frame]:
    """`guesses` is the background and each source at `RATE`, (1 + sources, 2, samples)."""
    guessed = spectra(guesses, FRAME_SAMPLES)
    outputs, ratios = np.zeros_like(guessed[:, 1:]), np.ones((len(guesses) - 1, _BINS), np.float32)
    least_discord = np.full_like(ratios, np.inf)
    for size in FILTER_SAMPLES:
        for row, (audio, fine_ratios) in enumerate(unmix(guesses.sum(axis=0), guesses[1:], size, RATE)):
            output = spectra(audio[None], FRAME_SAMPLES)[:, 0]
            # The guess has errors too, but other ones, so the filter that is nearest to it is nearest to the truth.
            difference = output - guessed[:, 1 + row]
            discord = ndimage.uniform_filter1d(np.einsum("trf,trf->f", difference, difference).astype(float), 9)
            better = discord < LONG_HANDICAP * least_discord[row]
            np.copyto(outputs[:, row], output, where=better)
            ratios[row, better], least_discord[row, better] = _on_short_bins(fine_ratios)[better], discord[better]
    ages = np.full(len(ratios), guesses.shape[2] / RATE, np.float32)
    for images, output in zip(guessed, outputs, strict=True):
        powers = np.einsum("krf,krf->kf", images, images) + np.float32(1e-30)
        yield Frame(images.sum(axis=0), powers / powers.sum(axis=0), Unmixed(output, ratios, ages), images)


def _on_short_bins(ratios: Float32) -> Float32:
    step = (len(ratios) - 1) // (_BINS - 1)
    return np.asarray(ndimage.uniform_filter1d(ratios, 2 * step + 1)[::step])
