"""Improves the streams of a stretch that has been heard to its end, as the beamformer does live."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import soxr
from scipy import ndimage

from rtsep.dsp.arrays import Float32
from rtsep.offline._overlap import overlap, trust
from rtsep.offline._whole_filters import unmix
from rtsep.offline.frames import OVERLAP, audio_of, each_spectrum, frame_count, spectra
from rtsep.separation.fusion import FusionNetwork
from rtsep.separation.network import MlpWeights, bundled_weights
from rtsep.separation.unmixing import Unmixed

RATE = 16000
"""It works at this rate. What lies above stays as the causal separator left it."""
FRAME_SAMPLES = 1024
FILTERS = ((16384, 3), (2048, 3))
"""Samples and iterations. A room needs beamformers. Without echoes, short ones have far more frames to learn from."""
ROUGH_FILTERS = ((8192, 1),)
"""Where sources sound at once, a quick round with these first gives the others a better guess to learn from."""
LEAST_OVERLAP = 0.01
"""Below it the sources only take turns, and the quick round gains nothing."""
LONG_HANDICAP = 1.1
"""A beamformer has the freedom to copy some of the guess's errors."""
_BINS = FRAME_SAMPLES // 2 + 1
_GATE_SECONDS = 0.02
Filters = Sequence[tuple[int, int]]


class FusionInput(NamedTuple):
    """What `FusionNetwork.improve` takes."""

    spectrum: Float32
    masks: Float32
    unmixed: Unmixed
    images: Float32


def corrections(images: Iterable[Float32], sample_rate: int) -> Iterator[Float32]:
    """What to add to each source, (frames, 2), given first the background and then the sources, each (frames, 2).

    A source stays silent wherever it was, so a stream does not start any earlier.
    """
    resampled, soundings = zip(*((soxr.resample(x, sample_rate, RATE).T, x.any(axis=1)) for x in images), strict=True)
    guesses = np.array(resampled)
    del resampled
    guesses -= guesses.mean(axis=2, keepdims=True)  # an offset belongs to no source
    level = np.float32(np.abs(guesses).max(initial=0) + 1e-30)
    guesses /= level
    changes = np.zeros_like(guesses[1:])
    for filters in (ROUGH_FILTERS, FILTERS) if overlap(guesses[1:]) > LEAST_OVERLAP else (FILTERS,):
        step = audio_of(_changes(guesses, filters), len(changes), guesses.shape[2], FRAME_SAMPLES)
        step *= trust(guesses.sum(axis=0), guesses[1:], step)
        guesses[0] -= step.sum(axis=0)
        guesses[1:] += step
        changes += step
    for change, sounding in zip(changes, soundings[1:], strict=True):
        added = np.zeros((len(sounding), 2), np.float32)
        wide = soxr.resample(np.ascontiguousarray(level * change.T), RATE, sample_rate)[: len(added)]
        lately = ndimage.uniform_filter1d(sounding.astype(np.float32), round(_GATE_SECONDS * sample_rate))
        added[: len(wide)] = wide * (np.clip(2 * lately - 1, 0, 1) * sounding)[: len(wide), None]
        yield added


def _changes(guesses: Float32, filters: Filters) -> Iterator[Float32]:
    fusion = new_fusion(len(guesses) - 1, bundled_weights("refinement.npz"))
    for frame in frames(guesses, filters):
        before = frame.images[1:].copy()
        fusion.improve(*frame)
        yield frame.images[1:] - before


def new_fusion(count: int, weights: MlpWeights) -> FusionNetwork:
    return FusionNetwork(count, np.fft.rfftfreq(FRAME_SAMPLES, 1 / RATE), FRAME_SAMPLES / OVERLAP / RATE, weights)


def frames(guesses: Float32, filters: Filters = FILTERS) -> Iterator[FusionInput]:
    """`guesses` is the background and each source at `RATE`, (1 + sources, 2, samples)."""
    differences = np.zeros((frame_count(guesses.shape[2], FRAME_SAMPLES), len(guesses) - 1, 4, _BINS), np.float32)
    ratios = np.ones((len(guesses) - 1, _BINS), np.float32)
    least_discord = np.full_like(ratios, np.inf)
    for size, iterations in filters:
        for row, (audio, fine_ratios) in enumerate(unmix(guesses.sum(axis=0), guesses[1:], size, RATE, iterations)):
            # The guess has errors too, but other ones, so the filter that is nearest to it is nearest to the truth.
            difference = spectra(audio - guesses[1 + row], FRAME_SAMPLES)
            discord = ndimage.uniform_filter1d(np.einsum("trf,trf->f", difference, difference).astype(float), 9)
            better = discord < LONG_HANDICAP * least_discord[row]
            np.copyto(differences[:, row], difference, where=better)
            ratios[row, better], least_discord[row, better] = _on_short_bins(fine_ratios)[better], discord[better]
    ages = np.full(len(ratios), guesses.shape[2] / RATE, np.float32)
    for images, difference in zip(each_spectrum(guesses, FRAME_SAMPLES), differences, strict=True):
        powers = np.einsum("krf,krf->kf", images, images) + np.float32(1e-30)
        unmixed = Unmixed(images[1:] + difference, ratios, ages)
        yield FusionInput(images.sum(axis=0), powers / powers.sum(axis=0), unmixed, images)


def _on_short_bins(ratios: Float32) -> Float32:
    step = (len(ratios) - 1) // (_BINS - 1)
    return np.asarray(ndimage.uniform_filter1d(ratios, 2 * step + 1)[::step])
