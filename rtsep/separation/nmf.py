"""Spectral atoms by non-negative matrix factorisation (Lee and Seung 1999)."""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats

ATOM_FREQUENCIES_HZ = np.arange(513) * 15.625
"""The grid that atoms are stored on, whatever the rate that they are used at."""


def learn_atoms(magnitudes: Floats, count: int, *, iterations: int = 100, seed: int = 0) -> Float32:
    """Factorise magnitudes V (frames, bins) as H Q under the Kullback–Leibler divergence.

    Returns Q, (count, bins), each row of unit length: the basis elements q_j of Asari et al., eq. 10.
    """
    return _factorise(magnitudes, count, iterations, seed)[0]


def best_atoms(magnitudes: Floats, count: int, *, iterations: int, restarts: int) -> Float32:
    """The `learn_atoms` of least divergence among several random starts, as Asari et al. choose them."""
    return min((_factorise(magnitudes, count, iterations, seed) for seed in range(restarts)), key=lambda fit: fit[1])[0]


def _factorise(magnitudes: Floats, count: int, iterations: int, seed: int) -> tuple[Float32, float]:
    tiny = np.float32(1e-9)
    data = (magnitudes / magnitudes.mean()).astype(np.float32)
    rng = np.random.default_rng(seed)
    atoms = (data.mean(axis=0) * rng.uniform(0.5, 1.5, (count, data.shape[1])) + tiny).astype(np.float32)
    weights = rng.uniform(0.1, 1, (len(data), count)).astype(np.float32)
    for _ in range(iterations):
        weights *= (data / (weights @ atoms + tiny)) @ atoms.T / (atoms.sum(axis=1) + tiny)
        atoms *= weights.T @ (data / (weights @ atoms + tiny)) / (weights.sum(axis=0)[:, None] + tiny)
    fitted = weights @ atoms + tiny
    divergence = float(np.sum(data * np.log((data + tiny) / fitted) - data + fitted))
    return np.asarray(atoms / (np.linalg.norm(atoms, axis=1, keepdims=True) + tiny), np.float32), divergence
