"""Trains the separator's networks, going on from their files, and saves each as it is done.

Each network's features depend on what those before it did, so the scenes are run again for the later ones.
"""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtsep.separation import features, fusion, post_filter
from rtsep.separation.network import MlpWeights
from rtsep.separation.separator import Networks
from training.audio.collection import Collection
from training.separation.errors import Error, Examples, fusion_error, mask_estimator_error, post_filter_error
from training.separation.examples import live_examples, refinement_examples
from training.separation.network import mean_error_db, random_weights, trained
from training.separation.scenes import Scene, random_scene, with_ghosts

SCENES, CHECK_SCENES = 320, 24
_FUSION_INPUTS = fusion.FEATURE_COUNT + fusion.FRAME_FEATURE_COUNT
_FEWEST_BINS = 200
_FRESH_STEPS, _FRESH_RATE = 6000, 4e-3


class Recipe(NamedTuple):
    sizes: tuple[int, int, int, int]
    error: Error
    steps: int
    rate: float
    only_inputs: Sequence[int] = ()


RECIPES = {
    # The mask estimator's features come from covariances that it shaped itself. Moving all its weights lowers its
    # error on the drawn bins, and yet costs up to 2 dB in a run, so only those for the speech features move.
    "mask_estimator": Recipe(
        (features.FEATURE_COUNT + features.FRAME_FEATURE_COUNT, 32, 12, 1),
        mask_estimator_error,
        900,
        2e-2,
        (features.NOISE_AT_VOICE, features.SPEECH_AT_NOISE),
    ),
    "fusion": Recipe((_FUSION_INPUTS, 32, 12, fusion.CHOICE_COUNT + 1), fusion_error, 1500, 5e-4),
    "post_filter": Recipe(
        (post_filter.FEATURE_COUNT + post_filter.FRAME_FEATURE_COUNT, 16, 8, post_filter.CHOICE_COUNT + 1),
        post_filter_error,
        2000,
        3e-3,
    ),
    "refinement": Recipe((_FUSION_INPUTS, 48, 16, fusion.CHOICE_COUNT + 1), fusion_error, 1200, 3e-4),
}


def build_separation(kept: Collection, left_out: Collection, presets: Path) -> None:
    rngs = [np.random.default_rng(seed) for seed in range(SCENES + CHECK_SCENES)]
    scenes = [random_scene(kept if seed < SCENES else left_out, rng) for seed, rng in enumerate(rngs)]
    _train(("mask_estimator", "fusion"), scenes, presets)
    _train(("post_filter", "refinement"), list(map(with_ghosts, scenes, rngs)), presets)


def _train(names: Sequence[str], scenes: Sequence[Scene], presets: Path) -> None:
    weights = {name: _loaded(name, presets) for name in RECIPES}
    examples, left_out = (_gathered(group, weights, names) for group in (scenes[:SCENES], scenes[SCENES:]))
    for name in names:
        recipe, path = RECIPES[name], presets / f"{name}.npz"
        if not path.exists():
            recipe = recipe._replace(steps=_FRESH_STEPS, rate=_FRESH_RATE, only_inputs=())
        new = trained(weights[name], recipe.error, examples[name], recipe.steps, recipe.rate, recipe.only_inputs)
        before_db, after_db = (mean_error_db(each, recipe.error, left_out[name]) for each in (weights[name], new))
        print(f"  {name}: on what was left out, the error changed by {after_db - before_db:+.2f} dB", flush=True)
        np.savez_compressed(path, **new._asdict())


def _loaded(name: str, presets: Path) -> MlpWeights:
    if not (presets / f"{name}.npz").exists():
        return random_weights(RECIPES[name].sizes)
    with np.load(presets / f"{name}.npz", allow_pickle=False) as archive:
        return MlpWeights(**archive)


def _gathered(
    scenes: Sequence[Scene], weights: dict[str, MlpWeights], names: Sequence[str]
) -> dict[str, list[Examples]]:
    networks, rng = Networks(*(weights[name] for name in Networks._fields)), np.random.default_rng(0)
    found = defaultdict(list)
    for scene in scenes:
        examples, audio = live_examples(scene, networks, rng)
        if "refinement" in names and len(scene.targets) > 1 and scene.images[-1].any():
            examples["refinement"] = refinement_examples(scene, audio, weights["refinement"], rng)
        for name in examples.keys() & names:
            if examples[name].features.shape[-1] > _FEWEST_BINS:
                found[name].append(examples[name])
    return found
