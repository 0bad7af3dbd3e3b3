"""One round of training for the separator's networks. It goes on from their files, and saves each as it is done.

Each network's cues depend on what those before it did, and the weigher's on its own covariances, so a change takes
two rounds to settle. A network with no file starts at random, and needs four.
"""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rtsep.separation import blender, cleaner, cues
from rtsep.separation.network import Weights
from rtsep.separation.separator import Networks
from training.audio.collection import Collection
from training.separation.errors import Examples, blender_error, cleaner_error, weigher_error
from training.separation.examples import hindsight_examples, live_examples
from training.separation.network import mean_error_db, random_weights, trained
from training.separation.scenes import Scene, random_scene

SCENES, CHECK_SCENES = 320, 24
_BLENDER_INPUTS = blender.CUE_COUNT + blender.FRAME_CUE_COUNT
RECIPES = {
    "weigher": ((cues.CUE_COUNT + cues.FRAME_CUE_COUNT, 32, 12, 1), weigher_error, 7000),
    "blender": ((_BLENDER_INPUTS, 32, 12, blender.CHOICE_COUNT + 1), blender_error, 7000),
    "cleaner": ((cleaner.CUE_COUNT + cleaner.FRAME_CUE_COUNT, 16, 8, cleaner.CHOICE_COUNT + 1), cleaner_error, 3000),
    "hindsight": ((_BLENDER_INPUTS, 48, 16, blender.CHOICE_COUNT + 1), blender_error, 7000),
}
"""By network: its layers' sizes, its error, and its steps."""


def build_separation(kept: Collection, left_out: Collection, presets: Path) -> None:
    scenes = [random_scene(kept, np.random.default_rng(seed)) for seed in range(SCENES)]
    checks = [random_scene(left_out, np.random.default_rng(seed)) for seed in range(SCENES, SCENES + CHECK_SCENES)]
    for names in (Networks._fields, tuple(RECIPES)):
        train_round(names, scenes, checks, presets)


def train_round(names: Sequence[str], scenes: Sequence[Scene], checks: Sequence[Scene], presets: Path) -> None:
    weights = {name: _loaded(name, presets) for name in RECIPES}
    examples, left_out = (_gathered(group, weights, "hindsight" in names) for group in (scenes, checks))
    for name in names:
        _, error, steps = RECIPES[name]
        new = trained(weights[name], error, examples.pop(name), steps)
        before_db, after_db = (mean_error_db(each, error, left_out[name]) for each in (weights[name], new))
        print(f"  {name}: on what was left out, the error changed by {after_db - before_db:+.2f} dB", flush=True)
        np.savez_compressed(presets / f"{name}.npz", **new._asdict())


def _loaded(name: str, presets: Path) -> Weights:
    if not (presets / f"{name}.npz").exists():
        return random_weights(RECIPES[name][0])
    with np.load(presets / f"{name}.npz", allow_pickle=False) as archive:
        return Weights(**archive)


def _gathered(scenes: Sequence[Scene], weights: dict[str, Weights], with_hindsight: bool) -> dict[str, list[Examples]]:
    networks, rng, found = (
        Networks(*map(weights.__getitem__, Networks._fields)),
        np.random.default_rng(0),
        defaultdict(list),
    )
    for scene in scenes:
        examples, audio = live_examples(scene, networks, rng)
        if with_hindsight and len(scene.targets) > 1:
            examples["hindsight"] = hindsight_examples(scene, audio, weights["hindsight"], rng)
        for name, own in examples.items():
            found[name].append(own)
    return found
