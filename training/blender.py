"""blender.npz and hindsight.npz: the networks that blend in the long filters, live and in a second pass."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.offline import hindsight
from rtsep.offline.frames import each_spectrum
from rtsep.separation.blender import CHOICE_COUNT, CUE_COUNT, FRAME_CUE_COUNT
from rtsep.separation.separator import Separator
from training.network import LN_2, Examples, random_weights, shares_of, train
from training.scenes import TRANSFORM, Scene, draw, examples_from, inputs_at, random_scene

SCENES = 320
SIZES = (CUE_COUNT + FRAME_CUE_COUNT, 32, 12, CHOICE_COUNT + 1)
HINDSIGHT_SIZES = (SIZES[0], 48, 16, SIZES[-1])
SECONDS = 10
BINS_PER_SCENE = 6000
_FIRST_SEED = 1000


def build_blender(presets: Path) -> None:
    _build(gather_live, SIZES, 90000, presets / "blender.npz")


def build_hindsight(presets: Path) -> None:
    _build(gather_with_hindsight, HINDSIGHT_SIZES, 50000, presets / "hindsight.npz")


def _build(gather: Callable[[int], Examples], sizes: tuple[int, int, int, int], steps: int, path: Path) -> None:
    rng = np.random.default_rng(0)
    weights = random_weights(sizes, rng)
    with ProcessPoolExecutor(2) as pool:
        scenes = list(pool.map(gather, range(_FIRST_SEED, _FIRST_SEED + SCENES)))
    print(f"  error {10 * np.log10(train(weights, loss, scenes, steps, rng)):.2f} dB", flush=True)
    np.savez_compressed(path, **weights._asdict())


def gather_live(seed: int) -> Examples:
    """The givens are (4, classes + sources, bins): the first stage's images, then the long filters' outputs."""
    rng = np.random.default_rng(seed)
    scene = _scene(rng)
    # No cue depends on the blend, so any weights will do here.
    separator, found = Separator(TRANSFORM, scene.rig, blender=random_weights(SIZES, rng)), []
    drawn = draw(scene.truths[..., : separator.blender.cues.shape[-1]], BINS_PER_SCENE, rng)
    for (past, spectrum), truth, (bins, scales) in zip(scene.hops(separator), scene.truths, drawn, strict=True):
        images, truth = separator.separate(spectrum)[..., bins] / scales, truth[..., bins] / scales
        unmixed = separator.refine(past, spectrum)
        assert unmixed
        givens = np.concatenate([images, unmixed.spectra[..., bins] / scales])
        inputs = inputs_at(bins, separator.blender.cues, separator.blender.frame_cues)
        found.append((inputs, givens, truth, images - truth))
    return _in_decibels(*examples_from(found), least_error=0.002)


def gather_with_hindsight(seed: int) -> Examples:
    """The same, where the live separator's audio takes the first stage's place."""
    rng = np.random.default_rng(seed)
    scene = _scene(rng)
    separator, hops = Separator(TRANSFORM, scene.rig), []
    tails = np.zeros((len(scene.images), TRANSFORM.hop_frames, 2), np.float32)
    for past, spectrum in scene.hops(separator):
        live = separator.separate(spectrum)
        separator.refine(past, spectrum)
        hops.append(TRANSFORM.synthesise(live, tails))
    guesses = np.concatenate(hops[1:], axis=1).swapaxes(1, 2)
    heard = scene.images[..., TRANSFORM.size :][..., : guesses.shape[-1]]
    truths = np.array(list(each_spectrum(heard, hindsight.FRAME_SAMPLES)))
    blender, found = hindsight.new_blender(len(guesses) - 1, random_weights(SIZES, rng)), []
    drawn = draw(truths, BINS_PER_SCENE, rng)
    for frame, truth, (bins, scales) in zip(hindsight.frames(guesses), truths, drawn, strict=True):
        images, truth = frame.images[..., bins] / scales, truth[..., bins] / scales
        blender.improve(*frame)
        givens = np.concatenate([images, frame.unmixed.spectra[..., bins] / scales])
        found.append((inputs_at(bins, blender.cues, blender.frame_cues), givens, truth, images - truth))
    return _in_decibels(*examples_from(found), least_error=0.0003)


def _scene(rng: np.random.Generator) -> Scene:
    return random_scene(rng.choice([2, 3, 4], p=[0.62, 0.32, 0.06]), SECONDS, rng, walk_share=0.12)


def _in_decibels(examples: Examples, error: float, least_error: float) -> Examples:
    """Weigh a scene nearly as if counting decibels, so that what is well separated already is not spoiled."""
    scale = np.float32((error + least_error) ** -0.4)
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
