"""Trains the speech network, checks it on voices and sounds that it never heard, and exports it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import torch

from training.audio.collection import Collection
from training.fitting import Fitting
from training.speech.model import SpeechModel, State, errors, gains_of, loss
from training.speech.scenes import STEPS, Scene, SceneMaker

TRAINING_STEPS = 7500
LEARNING_RATE = 3e-3
BATCH_SCENES, BATCH_STEPS, BATCHES_IN_TURN = 16, 103, 3
"""A scene is taken in pieces, with the network's state carried over, so that it learns to run for long."""
_CHECK_STEPS = 500


def build_speech(kept: Collection, left_out: Collection, checkpoint: Path, steps: int = TRAINING_STEPS) -> SpeechModel:
    torch.manual_seed(0)
    model = SpeechModel()
    fitting = Fitting(model, steps, LEARNING_RATE, checkpoint)
    checker = SceneMaker(left_out, np.random.default_rng(0))
    checks = [
        _batch([checker.scene(snr_db) for _ in range(count)]) for snr_db, count in ((5, 48), (40, 16), (None, 100))
    ]
    states: dict[int, State] = {}
    pieces = _pieces(SceneMaker(kept, np.random.default_rng(fitting.step + 1)), states)
    for step in fitting.remaining():
        turn, scenes = next(pieces)
        logits, speaking, (whole, parts) = model(scenes.features, states.get(turn))
        states[turn] = (whole[0].detach(), whole[1].detach()), (parts[0].detach(), parts[1].detach())
        fitting.descend(loss(logits, speaking, scenes))
        if (step + 1) % _CHECK_STEPS == 0 or step + 1 == steps:
            print(f"  step {step + 1}: {_check(model, *checks)}", flush=True)
    return model


def _batch(scenes: Sequence[Scene]) -> Scene:
    return Scene(*(torch.stack(parts, dim=1) for parts in zip(*scenes, strict=True)))


def _pieces(maker: SceneMaker, states: dict[int, State]) -> Iterator[tuple[int, Scene]]:
    """Only the first batch of each turn starts afresh. The others follow on from quite another scene."""
    while True:
        batches = [_batch([maker.scene() for _ in range(BATCH_SCENES)]) for _ in range(BATCHES_IN_TURN)]
        states.pop(0, None)
        for start in range(0, STEPS, BATCH_STEPS):
            for turn, batch in enumerate(batches):
                yield turn, Scene(*(part[start : start + BATCH_STEPS] for part in batch))


@torch.no_grad()
def _check(model: SpeechModel, noisy: Scene, clean: Scene, mixed: Scene) -> str:
    noisy_db, clean_db = (
        -10 * errors(gains_of(model(scenes.features)[0]), scenes).add(1e-5).log10().mean() for scenes in (noisy, clean)
    )
    said = (model(mixed.features)[1] > 0).float()
    missed, false = 1 - said[mixed.speaking == 1].mean(), said[:, mixed.speech.sum(dim=(0, 2)) == 0].mean()
    return f"5 dB becomes {noisy_db:.2f}, 40 dB {clean_db:.1f}; missed {missed:.3f}, false {false:.3f}"
