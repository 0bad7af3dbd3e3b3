"""refiner.npz: the network that blends the two stages, trained on the error of the blend."""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from rtsep._arrays import Float32
from rtsep.separation._refiner import CHOICE_COUNT, CUE_COUNT
from rtsep.separation._separator import Separator
from scripts.presets.lessons import TRANSFORM, examples_from, random_lesson
from scripts.presets.network import LN_2, Examples, random_weights, shares_of, train

SCENES, STEPS = 320, 50000
SIZES = (CUE_COUNT, 48, 16, CHOICE_COUNT + 1)
SECONDS = 10
BINS_PER_SCENE = 6000
_FIRST_SEED = 1000


def build_refiner(presets: Path) -> None:
    rng = np.random.default_rng(0)
    weights = random_weights(SIZES, rng)
    with ProcessPoolExecutor(2) as pool:
        scenes = list(pool.map(gather, range(_FIRST_SEED, _FIRST_SEED + SCENES)))
    print(f"  error {10 * np.log10(train(weights, loss, scenes, STEPS, rng)):.2f} dB", flush=True)
    np.savez_compressed(presets / "refiner.npz", **weights._asdict())


def gather(seed: int) -> Examples:
    """The givens are (4, classes + sources, bins): the first stage's images, then the long filters' outputs."""
    rng = np.random.default_rng(seed)
    lesson = random_lesson(rng.choice([2, 3, 4], p=[0.62, 0.32, 0.06]), SECONDS, rng, walk_share=0.12)
    # No cue depends on the blend, so any weights will do here.
    separator, found = Separator(TRANSFORM, lesson.rig, refiner=random_weights(SIZES, rng)), []
    refiner = separator.refiner
    drawn, amplitudes = lesson.draw(BINS_PER_SCENE, refiner.cues.shape[-1], rng)
    for (past, spectrum), truth, bins, scales in zip(
        lesson.hops(separator), lesson.truths, drawn, amplitudes, strict=True
    ):
        images, truth = separator.separate(spectrum)[..., bins] / scales[bins], truth[..., bins] / scales[bins]
        separator.refine(past, spectrum)
        givens = np.concatenate([images, refiner.unmixed[..., bins] / scales[bins]])
        found.append((refiner.cues[..., bins], givens, truth, images - truth))
    examples, error = examples_from(found)
    # Nearly as if counting decibels, so that what the first stage does well is not spoiled.
    scale = np.float32((error + 0.002) ** -0.4)
    return Examples(examples.cues, scale * examples.givens, scale * examples.truths)


def loss(scores: Float32, batch: Examples) -> tuple[float, Float32]:
    """The mean of Σ_k |y_k − s_k|² over bins, where y is what `blend` makes."""
    count, bins = scores.shape[1:]
    background, first, long = batch.givens[:, :1], batch.givens[:, 1 : count + 1], batch.givens[:, count + 1 :]
    whole = batch.truths.sum(axis=1, keepdims=True)
    shares = shares_of(scores[:CHOICE_COUNT])
    takings = shares_of(np.concatenate([np.zeros((1, bins), scores.dtype), scores[CHOICE_COUNT]]))
    blended = (shares[1] + shares[4]) * whole + shares[2] * first + (shares[3] - shares[4]) * long
    left = np.sum(first - blended, axis=1, keepdims=True)
    errors = np.concatenate([background, blended], axis=1) + takings * left - batch.truths

    beyond_mean = errors[:, 1:] - np.sum(takings * errors, axis=1, keepdims=True)
    on_whole, on_first, on_long = (np.sum(beyond_mean * part, axis=0) for part in (whole, first, long))
    by_share = np.stack([0 * on_whole, on_whole, on_first, on_long, on_whole - on_long])
    by_choice = shares * (by_share - np.sum(shares * by_share, axis=0))
    by_taking = takings[1:] * np.sum(beyond_mean * left, axis=0)
    return float(np.sum(errors**2)) / bins, 2 * LN_2 / bins * np.concatenate([by_choice, by_taking[None]])
