"""Trains the speaker embedding network, checks it on people that it never heard, and exports it."""

from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from rtsep.speech.bands import BAND_COUNT
from training.audio.readers import decoded, readers
from training.fitting import Fitting
from training.voice.model import CONTEXT_STEPS, VoiceModel
from training.voice.takes import FRAMES, SPEED_FRAMES, Batch, Takes, shapes_of

TRAINING_STEPS, LEARNING_RATE = 7000, 4e-3
BATCH_TAKES, BATCH_STEPS = 80, 76
_CHECK_STEPS = 500


def build_embedding(audio: Path, work: Path, presets: Path, fixtures: Path, *, for_phrases: bool) -> None:
    name = "phrase_embedding" if for_phrases else "embedding"
    torch.manual_seed(0)
    rng, sounds = np.random.default_rng(0), list(decoded(audio / "sounds", work / "sounds.npz").values())
    kept, left_out = readers(audio, work)
    check = Takes(list(left_out.values()), sounds[::6], [FRAMES], rng).batch(400, 125)
    takes = Takes(list(kept.values()), sounds, SPEED_FRAMES, rng)
    model = VoiceModel(takes.people)
    fitting = Fitting(model, TRAINING_STEPS, LEARNING_RATE, work / f"{name}.pt")
    for step in fitting.remaining():
        shapes, weights, people = takes.batch(BATCH_TAKES, BATCH_STEPS, is_lively=for_phrases)
        fitting.descend(loss := model.train().loss(model(shapes, weights), people))
        if (step + 1) % _CHECK_STEPS == 0:
            print(f"  step {step + 1}: loss {loss:.2f}, equal error rate {_equal_error(model, check):.3f}", flush=True)
            _export(model, check, presets / f"{name}.npz", fixtures / f"{name}-twin.npz")


@torch.no_grad()
def _equal_error(model: VoiceModel, check: Batch) -> float:
    """Between stretches of 3 s, each in another room and noise."""
    embeddings = functional.normalize(model.eval()(check.shapes, check.weights))
    rows, columns = np.triu_indices(len(embeddings), 1)
    is_same = (check.people[rows] == check.people[columns]).numpy()[
        (embeddings @ embeddings.T)[rows, columns].argsort()
    ]
    missed, false = is_same.cumsum() / is_same.sum(), 1 - (~is_same).cumsum() / (~is_same).sum()
    return float(np.maximum(missed, false).min())


@torch.no_grad()
def _export(model: VoiceModel, check: Batch, preset: Path, fixture: Path) -> None:
    """With the weights goes what the trained model makes of some powers, for a test of its twin."""
    arrays = {name: array.half().numpy() for name, array in model.folded().items()}
    usual_shape = check.shapes[check.weights > 0].mean(dim=0).numpy()
    np.savez_compressed(preset, **arrays, usual_shape=usual_shape)
    powers = (
        np.random.default_rng(0).exponential(size=(CONTEXT_STEPS + 8, BAND_COUNT)) / np.arange(1, BAND_COUNT + 1) ** 2
    )
    shapes = torch.from_numpy(shapes_of(powers.astype(np.float32)))[None]
    made = model.eval()(shapes, torch.ones(shapes.shape[:2]))[0].numpy()
    np.savez_compressed(fixture, powers=powers.astype(np.float32), mean=made)
