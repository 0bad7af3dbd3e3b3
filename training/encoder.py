"""encoder.npz and decoders.npz: both layers of the binaural code, learned without labels, and each rig's decoder."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy import fft

from rtsep.dsp.arrays import Float32, Floats
from rtsep.rigs.bank import rig_bank
from rtsep.rigs.builtin import kemar
from rtsep.where.binaural import layers
from rtsep.where.binaural.encoder import PHASE_COUNT, UNIT_COUNT, Encoder, FirstLayer
from rtsep.where.binaural.epochs import EPOCH_SAMPLES
from rtsep.where.binaural.fitting import decoder_for, simulated_takes, whitened_epochs

TAKES = 1200
FIRST_UPDATES, SECOND_UPDATES = 2500, 900
INFERENCE_STEPS = 20


def build_encoder(presets: Path) -> None:
    rng = np.random.default_rng(0)
    takes = [take for take, _, _ in simulated_takes(kemar(), TAKES, rng)]
    raw = np.concatenate([whitened_epochs(take / take.std(), np.eye(EPOCH_SAMPLES)) for take in takes])
    powers, components = np.linalg.eigh(np.cov(raw.reshape(-1, EPOCH_SAMPLES).T))
    whitening = (components / np.sqrt(powers + 0.3 * np.median(powers))) @ components.T
    epochs = (raw @ whitening).astype(np.float32)
    loudness = epochs.std(axis=(1, 2))
    epochs = epochs[loudness > np.percentile(loudness, 25)]
    real_basis = _learn_first(epochs.reshape(-1, EPOCH_SAMPLES), rng)
    first = FirstLayer(whitening, real_basis)
    second = _learn_second(first, np.array([first.observe(epoch, INFERENCE_STEPS) for epoch in epochs]), rng)
    np.savez_compressed(
        presets / "encoder.npz", whitening=whitening.astype(np.float32), first=real_basis, second=second
    )


def build_decoders(presets: Path) -> None:
    arrays: dict[str, Any] = {}
    for rig in rig_bank():
        arrays |= {
            f"{rig.name} {field}".replace(":", "="): value for field, value in decoder_for(rig)._asdict().items()
        }
    np.savez_compressed(presets / "decoders.npz", **arrays)


def _learn_first(epochs: Float32, rng: np.random.Generator) -> Float32:
    """A plain sparse code (eq. 18 to 21), sorted by peak frequency."""
    epochs = epochs / epochs.std(axis=1, keepdims=True)
    basis = np.linalg.qr(rng.normal(size=(EPOCH_SAMPLES, EPOCH_SAMPLES)))[0].astype(np.float32)
    adam = torch.optim.Adam([torch.from_numpy(basis)], eps=1e-9)
    for update in range(FIRST_UPDATES):
        batch = epochs[rng.integers(len(epochs), size=128)]
        coefficients = batch @ basis.T
        rate = np.float32(1.5 / (np.abs(basis @ basis.T).sum(axis=1).mean() / layers.FIRST_NOISE + 2))
        for _ in range(INFERENCE_STEPS):
            _, by_coefficients, by_basis = layers.real_energy(coefficients, batch, basis)
            coefficients -= rate * by_coefficients
        _descend(adam, by_basis, 0.006 * (1 - update / FIRST_UPDATES))
        basis /= np.linalg.norm(basis, axis=1, keepdims=True)
    return np.asarray(basis[np.argsort(np.abs(fft.rfft(basis, 1024)).argmax(axis=1), kind="stable")])


def _learn_second(first: FirstLayer, observations: Float32, rng: np.random.Generator) -> Float32:
    basis = rng.normal(size=(UNIT_COUNT, observations.shape[1])).astype(np.float32)
    adam = torch.optim.Adam([torch.from_numpy(basis)], eps=1e-9)
    unused, by_made = np.empty(UNIT_COUNT, np.float32), np.empty((96, basis.shape[1]), np.float32)
    for update in range(SECOND_UPDATES):
        basis /= np.linalg.norm(basis, axis=1, keepdims=True)
        if update % 10 == 0:
            rate = 0.8 * Encoder(first, basis).rate
        codes = []
        for observed, row in zip(
            observations[rng.integers(len(observations), size=len(by_made))], by_made, strict=True
        ):
            s, w = layers.infer_second(observed, basis, PHASE_COUNT, rate, INFERENCE_STEPS)
            layers.second_gradient(s, w, observed, basis, PHASE_COUNT, unused, row)
            codes.append(s)
        _descend(adam, np.transpose(codes) @ by_made, 0.005 * (1 - update / SECOND_UPDATES))
    return np.asarray(basis / np.linalg.norm(basis, axis=1, keepdims=True))


def _descend(adam: torch.optim.Adam, gradient: Floats, rate: float) -> None:
    """Change the basis in place, by the part of the paper's gradient that keeps each row's length."""
    (basis,), whole = adam.param_groups[0]["params"], torch.tensor(gradient, dtype=torch.float32)
    basis.grad = whole - basis * (whole * basis).sum(dim=1, keepdim=True)
    adam.param_groups[0]["lr"] = rate
    adam.step()
