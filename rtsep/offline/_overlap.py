"""How much the sources sound at once, and what follows for a correction where they do not.

Audio is (sources, 2, samples).
"""

import numpy as np
from scipy import ndimage

from rtsep.dsp.arrays import Float32

CROWDED_SHARE = 0.05
"""A second source with this part of the loudest one's power is more than leakage."""
_BLOCK_SAMPLES, _NEAR_BLOCKS = 800, 5


def overlap(sources: Float32) -> float:
    """The power of the second loudest source at each moment, over that of the loudest."""
    second, first = np.sort(_powers(sources), axis=0)[-2:].sum(axis=1)
    return float(second / (first + 1e-30))


def trust(mixture: Float32, sources: Float32, changes: Float32) -> Float32:
    """How far to apply the `changes` to the `sources`, (samples,), from 0 to 1.

    Someone who sounds alone is nearly all of the mixture. A change that takes them further from it comes from a filter
    that does not fit, as when they have leaned.
    """
    rest = mixture - sources
    powers, before = (_near(_powers(audio)) for audio in (sources, rest))
    rest -= changes
    blocks = np.arange(powers.shape[1])
    helps = (_near(_powers(rest)) < before)[powers.argmax(axis=0), blocks]
    second, first = np.sort(powers, axis=0)[-2:]
    weights = np.clip(second / (CROWDED_SHARE * first + 1e-30), helps, 1)
    return np.asarray(np.interp(np.arange(mixture.shape[1]) / _BLOCK_SAMPLES - 0.5, blocks, weights), np.float32)


def _powers(audio: Float32) -> Float32:
    """(sources, blocks)."""
    count = audio.shape[2] // _BLOCK_SAMPLES
    blocks = audio[..., : count * _BLOCK_SAMPLES].reshape(len(audio), 2, count, _BLOCK_SAMPLES)
    return np.asarray(np.einsum("kctn,kctn->kt", blocks, blocks))


def _near(powers: Float32) -> Float32:
    return np.asarray(ndimage.convolve1d(powers, np.ones(_NEAR_BLOCKS), axis=1))
