"""Trains the network of rtsep.separation.network on any error that is a function of its scores."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.separation.network import Weights
from training.adam import Adam

BATCH_BINS = 1024
LEARNING_RATE = 5e-3
LN_2 = 0.6931472


class Examples(NamedTuple):
    """Bins are on the last axis. A bin's spectra are scaled by its importance."""

    cues: Float32
    """(inputs, rows, bins)."""
    givens: Float32
    """What the scores are applied to."""
    truths: Float32
    """What each class really contributed, (4, classes, bins)."""


Loss = Callable[[Float32, Examples], tuple[float, Float32]]
"""From scores (outputs, rows, bins), the mean squared error and its gradient by them."""


def random_weights(sizes: tuple[int, int, int, int], rng: np.random.Generator) -> Weights:
    inputs, first, second, outputs = sizes
    arrays = (
        rng.normal(0, 0.3, (first, inputs)),
        np.full(first, 0.3),
        rng.normal(0, (2 / first) ** 0.5, (second, first)),
        np.full(second, 0.1),
        rng.normal(0, 0.05, (outputs, second)),
    )
    return Weights(*(array.astype(np.float32) for array in arrays))


def shares_of(scores: Float32) -> Float32:
    """Along the first axis."""
    shares = np.exp2(scores - scores.max(axis=0))
    return np.asarray(shares / shares.sum(axis=0))


def train(weights: Weights, loss: Loss, scenes: Sequence[Examples], steps: int, rng: np.random.Generator) -> float:
    """Improve `weights` in place. Returns the mean error over the last tenth of the steps."""
    batches = _batches(scenes, rng)
    # Training goes faster on cues with zero mean and unit spread; the first layer absorbs the difference.
    sample = np.concatenate(
        [batch.cues.reshape(len(batch.cues), -1) for batch in batches[:: len(batches) // 50 + 1]], 1
    )
    mean, spread = sample.mean(axis=1), sample.std(axis=1) + np.float32(0.01)
    for batch in batches:
        batch.cues[:] = (batch.cues - mean[:, None, None]) / spread[:, None, None]
    weights.first_bias[:] += weights.first @ mean
    weights.first[:] *= spread
    adam = Adam(weights)
    errors = []
    for step in range(steps):
        error, gradients = error_and_gradients(weights, loss, batches[rng.integers(len(batches))])
        adam.step(gradients, LEARNING_RATE * (1 - step / steps))
        errors.append(error)
    weights.first[:] /= spread
    weights.first_bias[:] -= weights.first @ mean
    return float(np.mean(errors[-steps // 10 :]))


def _batches(scenes: Sequence[Examples], rng: np.random.Generator) -> list[Examples]:
    """Shuffled batches. Each holds bins from scenes with the same number of classes."""
    batches = []
    for count in sorted({scene.cues.shape[1] for scene in scenes}):
        alike = [scene for scene in scenes if scene.cues.shape[1] == count]
        joined = [np.concatenate(parts, axis=-1) for parts in zip(*alike, strict=True)]
        order = rng.permutation(joined[0].shape[-1])
        for start in range(0, len(order) - BATCH_BINS, BATCH_BINS):
            batches.append(Examples(*(part.take(order[start : start + BATCH_BINS], axis=-1) for part in joined)))
    return batches


def error_and_gradients(weights: Weights, loss: Loss, batch: Examples) -> tuple[float, Weights]:
    cues = batch.cues.reshape(len(batch.cues), -1)
    first = np.maximum(weights.first @ cues + weights.first_bias[:, None], 0)
    second = np.maximum(weights.second @ first + weights.second_bias[:, None], 0)
    error, by_score = loss((weights.last @ second).reshape(-1, *batch.cues.shape[1:]), batch)
    by_score = by_score.reshape(len(by_score), -1)
    by_second = np.dot(weights.last.T, by_score) * (second > 0)
    by_first = (weights.second.T @ by_second) * (first > 0)
    return error, Weights(
        by_first @ cues.T, by_first.sum(axis=1), by_second @ first.T, by_second.sum(axis=1), by_score @ second.T
    )
