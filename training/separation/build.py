"""Trains the separator's networks, going on from their files, and saves each as it is done.

Each network's cues depend on what those before it did, so the scenes are run again for the later ones.
"""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtsep.separation import blender, cleaner, cues
from rtsep.separation.network import Weights
from rtsep.separation.separator import Networks
from training.audio.collection import Collection
from training.separation.errors import Error, Examples, blender_error, cleaner_error, weigher_error
from training.separation.examples import hindsight_examples, live_examples
from training.separation.network import mean_error_db, random_weights, trained
from training.separation.scenes import Scene, random_scene, with_ghosts

SCENES, CHECK_SCENES = 320, 24
_BLENDER_INPUTS = blender.CUE_COUNT + blender.FRAME_CUE_COUNT
_FEWEST_BINS = 200
_FRESH_STEPS, _FRESH_RATE = 6000, 4e-3


class Recipe(NamedTuple):
    sizes: tuple[int, int, int, int]
    error: Error
    steps: int
    rate: float
    only_inputs: Sequence[int] = ()


RECIPES = {
    # The weigher's cues come from covariances that it shaped itself. Moving all its weights lowers its error on the
    # drawn bins, and yet costs up to 2 dB in a run, so only those for the speech cues move.
    "weigher": Recipe(
        (cues.CUE_COUNT + cues.FRAME_CUE_COUNT, 32, 12, 1),
        weigher_error,
        900,
        2e-2,
        (cues.NOISE_AT_VOICE, cues.SPEECH_AT_NOISE),
    ),
    "blender": Recipe((_BLENDER_INPUTS, 32, 12, blender.CHOICE_COUNT + 1), blender_error, 1500, 5e-4),
    "cleaner": Recipe(
        (cleaner.CUE_COUNT + cleaner.FRAME_CUE_COUNT, 16, 8, cleaner.CHOICE_COUNT + 1), cleaner_error, 2000, 3e-3
    ),
    "hindsight": Recipe((_BLENDER_INPUTS, 48, 16, blender.CHOICE_COUNT + 1), blender_error, 1200, 3e-4),
}


def build_separation(kept: Collection, left_out: Collection, presets: Path) -> None:
    rngs = [np.random.default_rng(seed) for seed in range(SCENES + CHECK_SCENES)]
    scenes = [random_scene(kept if seed < SCENES else left_out, rng) for seed, rng in enumerate(rngs)]
    _train(("weigher", "blender"), scenes, presets)
    _train(("cleaner", "hindsight"), list(map(with_ghosts, scenes, rngs)), presets)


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


def _loaded(name: str, presets: Path) -> Weights:
    if not (presets / f"{name}.npz").exists():
        return random_weights(RECIPES[name].sizes)
    with np.load(presets / f"{name}.npz", allow_pickle=False) as archive:
        return Weights(**archive)


def _gathered(scenes: Sequence[Scene], weights: dict[str, Weights], names: Sequence[str]) -> dict[str, list[Examples]]:
    networks, rng = Networks(*(weights[name] for name in Networks._fields)), np.random.default_rng(0)
    found = defaultdict(list)
    for scene in scenes:
        examples, audio = live_examples(scene, networks, rng)
        if "hindsight" in names and len(scene.targets) > 1 and scene.images[-1].any():
            examples["hindsight"] = hindsight_examples(scene, audio, weights["hindsight"], rng)
        for name in examples.keys() & names:
            if examples[name].cues.shape[-1] > _FEWEST_BINS:
                found[name].append(examples[name])
    return found
