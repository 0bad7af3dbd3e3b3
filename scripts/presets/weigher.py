"""weigher.npz: the network that turns cues into shares, trained on the error of the Wiener filter's output.

Its cues depend on its own past output, so training alternates with gathering new examples.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from rtsep._arrays import Float32
from rtsep.separation import _cues
from rtsep.separation._weigher import FIRST_UNITS, SECOND_UNITS, Weights
from scripts.presets.adam import Adam
from scripts.presets.weigher_examples import Examples, gather

# Scenes to gather, then steps to train, in each round. A round trains on its own examples and the last round's.
ROUNDS = ((30, 2000), (80, 6000), (260, 50000))
BATCH_BINS = 1024
LEARNING_RATE = 5e-3


def build_weigher(presets: Path) -> None:
    rng = np.random.default_rng(0)
    weights, first_seed = first_weights(rng), 0
    earlier: list[Examples] = []
    for scenes, steps in ROUNDS:
        with ProcessPoolExecutor(2) as pool:
            fresh = list(pool.map(partial(gather, weights=weights), range(first_seed, first_seed + scenes)))
        error = train(weights, earlier + fresh, steps, rng)
        print(f"  {scenes} scenes: error {10 * np.log10(error):.2f} dB", flush=True)
        earlier, first_seed = fresh, first_seed + scenes
    np.savez_compressed(presets / "weigher.npz", **weights._asdict())


def first_weights(rng: np.random.Generator) -> Weights:
    """Random, but for one path that passes the direction likelihood through."""
    first = rng.normal(0, 0.3, (FIRST_UNITS, _cues.CUE_COUNT))
    second = rng.normal(0, (2 / FIRST_UNITS) ** 0.5, (SECOND_UNITS, FIRST_UNITS))
    first_bias, second_bias, last = (
        np.full(FIRST_UNITS, 0.3),
        np.full(SECOND_UNITS, 0.1),
        rng.normal(0, 0.05, SECOND_UNITS),
    )
    first[0], second[0] = np.eye(_cues.CUE_COUNT)[_cues.LOG_FIT], 2 * np.eye(FIRST_UNITS)[0]
    first_bias[0], last[0] = 2, 3
    return Weights(*(array.astype(np.float32) for array in (first, first_bias, second, second_bias, last)))


def train(weights: Weights, scenes: list[Examples], steps: int, rng: np.random.Generator) -> float:
    """Improve `weights` in place. Returns the mean error over the last tenth of the steps."""
    batches = _batches(scenes, rng)
    # Training goes faster on cues with zero mean and unit spread; the first layer absorbs the difference.
    sample = np.concatenate(
        [batch.cues.reshape(_cues.CUE_COUNT, -1) for batch in batches[:: len(batches) // 50 + 1]], 1
    )
    mean, spread = sample.mean(axis=1), sample.std(axis=1) + np.float32(0.01)
    for batch in batches:
        batch.cues[:] = (batch.cues - mean[:, None, None]) / spread[:, None, None]
    weights.first_bias[:] += weights.first @ mean
    weights.first[:] *= spread
    adam = Adam(weights)
    errors = []
    for step in range(steps):
        error, gradients = error_and_gradients(weights, batches[rng.integers(len(batches))])
        adam.step(gradients, LEARNING_RATE * (1 - step / steps))
        errors.append(error)
    weights.first[:] /= spread
    weights.first_bias[:] -= weights.first @ mean
    return float(np.mean(errors[-steps // 10 :]))


def _batches(scenes: list[Examples], rng: np.random.Generator) -> list[Examples]:
    """Shuffled batches. Each holds bins from scenes with the same number of classes."""
    batches = []
    for count in sorted({scene.cues.shape[1] for scene in scenes}):
        alike = [scene for scene in scenes if scene.cues.shape[1] == count]
        joined = [np.concatenate(parts, axis=-1) for parts in zip(*alike, strict=True)]
        order = rng.permutation(joined[0].shape[-1])
        for start in range(0, len(order) - BATCH_BINS, BATCH_BINS):
            batches.append(Examples(*(part.take(order[start : start + BATCH_BINS], axis=-1) for part in joined)))
    return batches


def error_and_gradients(weights: Weights, batch: Examples) -> tuple[float, Weights]:
    """The mean of Σ_k |y_k − s_k|² over bins, and its gradient."""
    cues = batch.cues.reshape(len(batch.cues), -1)
    first = np.maximum(weights.first @ cues + weights.first_bias[:, None], 0)
    second = np.maximum(weights.second @ first + weights.second_bias[:, None], 0)
    scores = (weights.last @ second).reshape(batch.cues.shape[1:])
    shares = np.exp2(scores - scores.max(axis=0))
    shares /= shares.sum(axis=0)

    error, by_share = _filter_error(shares, batch.covariances, batch.truths)
    # Scaling all shares alike changes no output, so the softmax's second term is zero.
    by_score = (0.6931472 * shares * by_share).ravel()
    by_second = weights.last[:, None] * by_score * (second > 0)
    by_first = (weights.second.T @ by_second) * (first > 0)
    return error, Weights(
        by_first @ cues.T, by_first.sum(axis=1), by_second @ first.T, by_second.sum(axis=1), second @ by_score
    )


def _filter_error(shares: Float32, covariances: Float32, truths: Float32) -> tuple[float, Float32]:
    mixed = np.sum(shares * covariances, axis=1)
    a, d, real, imag = mixed
    inverse = np.stack([d, a, -real, -imag]) / (a * d - real**2 - imag**2)
    unscaled = _times(covariances, _times(inverse, truths.sum(axis=1))[:, None])
    errors = shares * unscaled - truths
    returned = _times(inverse, np.sum(shares * _times(covariances, errors), axis=1))
    bins = shares.shape[-1]
    return float(np.sum(errors**2)) / bins, 2 / bins * np.sum((errors - returned[:, None]) * unscaled, axis=0)


def _times(matrix: Float32, vector: Float32) -> Float32:
    """A packed Hermitian matrix times a complex vector in four real rows."""
    (a, d, real, imag), (left_real, left_imag, right_real, right_imag) = matrix, vector
    return np.stack(
        [
            a * left_real + real * right_real - imag * right_imag,
            a * left_imag + real * right_imag + imag * right_real,
            d * right_real + real * left_real + imag * left_imag,
            d * right_imag + real * left_imag - imag * left_real,
        ]
    )
