"""weigher.npz: the network that turns cues into shares, trained on the error of the Wiener filter's output.

Its cues depend on the covariances that it has led to, so training alternates with gathering new examples.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.cells import FINE_HZ
from rtsep.separation import cues
from rtsep.separation.network import Weights
from rtsep.separation.separator import Separator
from training.network import LN_2, Examples, random_weights, shares_of, train
from training.scenes import TRANSFORM, draw, examples_from, inputs_at, random_scene

# Scenes to gather, then steps to train, in each round. A round trains on its own examples and the last round's.
ROUNDS = ((30, 2000), (80, 6000), (260, 50000))
SIZES = (cues.CUE_COUNT + cues.FRAME_CUE_COUNT, 32, 12, 1)
SECONDS = 8
BINS_PER_SCENE = 6000


def build_weigher(presets: Path) -> None:
    rng = np.random.default_rng(0)
    weights, first_seed = first_weights(rng), 0
    earlier: list[Examples] = []
    for scenes, steps in ROUNDS:
        with ProcessPoolExecutor(2) as pool:
            fresh = list(pool.map(partial(gather, weights=weights), range(first_seed, first_seed + scenes)))
        error = train(weights, loss, earlier + fresh, steps, rng)
        print(f"  {scenes} scenes: error {10 * np.log10(error):.2f} dB", flush=True)
        earlier, first_seed = fresh, first_seed + scenes
    np.savez_compressed(presets / "weigher.npz", **weights._asdict())


def first_weights(rng: np.random.Generator) -> Weights:
    """Random, but for one path that passes the direction likelihood through."""
    weights = random_weights(SIZES, rng)
    weights.first[0], weights.second[0] = np.eye(SIZES[0])[cues.LOG_FIT], 2 * np.eye(SIZES[1])[0]
    weights.first_bias[0], weights.last[0, 0] = 2, 3
    return weights


def gather(seed: int, weights: Weights) -> Examples:
    rng = np.random.default_rng(seed)
    scene = random_scene(rng.choice([1, 2, 3, 4], p=[0.1, 0.56, 0.28, 0.06]), SECONDS, rng)
    drawn = draw(scene.truths[..., : np.sum(TRANSFORM.frequencies_hz < FINE_HZ)], BINS_PER_SCENE, rng)
    separator, found = Separator(TRANSFORM, scene.rig, weights), []
    for (_, spectrum), truth, (bins, scales) in zip(scene.hops(separator), scene.truths, drawn, strict=True):
        images, truth = separator.separate(spectrum)[..., bins] / scales, truth[..., bins] / scales
        inputs = inputs_at(bins, separator.cues, separator.frame_cues)
        found.append((inputs, separator.covariances[..., bins], truth, images - truth))
    examples, error = examples_from(found)
    # Halfway to counting decibels: easy scenes matter too, but must not take the whole network.
    return examples._replace(truths=examples.truths / np.float32((error + 0.01) ** 0.25))


def loss(scores: Float32, batch: Examples) -> tuple[float, Float32]:
    """The mean of Σ_k |y_k − s_k|² over bins."""
    shares = shares_of(scores[0])
    error, by_share = _filter_error(shares, batch.givens, batch.truths)
    # Scaling all shares alike changes no output, so the softmax's second term is zero.
    return error, (LN_2 * shares * by_share)[None]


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
