"""The two layers' energies, gradients and inference (Młynarski 2015).

The paper's printed gradients have misprints, so each one here is derived from its energy.
Layer 1's coefficients z = a·e^{jφ} are held as Re z then Im z, which has the same minimum as amplitude and phase.
"""

import numpy as np

from rtsep.dsp.arrays import Floats
from rtsep.dsp.kernel import kernel, subkernel
from rtsep.dsp.matrix import project

FIRST_NOISE, FIRST_SPARSITY = 0.5, 0.4
"""σ² and λ of eq. 5, for epochs of unit variance."""
SECOND_NOISE, CONCENTRATION, SECOND_SPARSITY = 2.0, 2.0, 0.5
"""σ₂², κ and λ₂ of eq. 16."""
SCALE_STRENGTH, SCALE_MEAN, SCALE_WIDTH, SCALE_SHAPE = 0.01, 1.0, 0.25, 8
"""λ_w, μ, α and β of eq. 15 and 16."""
_MOMENTUM = 0.6
_SCALE_STEP = 0.004


def real_energy(coefficients: Floats, epochs: Floats, basis: Floats) -> tuple[float, Floats, Floats]:
    """The plain sparse code that layer 1 is learned as (eq. 18 to 21), for a batch (count, samples).

    Returns the energy, and its gradients by the coefficients and by the basis (functions, samples).
    """
    errors = coefficients @ basis - epochs
    energy = np.sum(errors**2) / (2 * FIRST_NOISE) + FIRST_SPARSITY * np.sum(np.log1p(coefficients**2))
    by_coefficients = errors @ basis.T / FIRST_NOISE + FIRST_SPARSITY * 2 * coefficients / (1 + coefficients**2)
    return float(energy), by_coefficients, coefficients.T @ errors / FIRST_NOISE


def first_energy(z: Floats, epoch: Floats, basis: Floats) -> float:
    """E₁ of eq. 5. `basis` (2N, samples) holds the N real functions, then their Hilbert transforms."""
    real, imag = np.split(z, 2)
    misfit = np.sum((z @ basis - epoch) ** 2) / (2 * FIRST_NOISE)
    return float(misfit + FIRST_SPARSITY * np.sum(np.log1p(real**2 + imag**2)))


def second_energy(s: Floats, w: float, observed: Floats, basis: Floats, phase_count: int) -> float:
    """E₂ of eq. 16. `observed` and each row of `basis` hold log-amplitudes (B), then phase differences (ξ)."""
    made = s @ basis
    misfit = np.sum((made - observed)[:-phase_count] ** 2) / SECOND_NOISE
    agreement = CONCENTRATION * np.sum(np.cos(observed[-phase_count:] - abs(w) * made[-phase_count:]))
    scale_prior = SCALE_STRENGTH * ((w - SCALE_MEAN) / SCALE_WIDTH) ** SCALE_SHAPE
    return float(misfit - agreement + SECOND_SPARSITY * np.sum(np.log1p(s**2)) + scale_prior)


@subkernel
def _combine(weights: Floats, rows: Floats, out: Floats) -> None:
    out.fill(0)
    for i in range(len(rows)):
        weight = weights[i]
        for j in range(len(out)):
            out[j] += weight * rows[i, j]


@kernel
def first_gradient(z: Floats, epoch: Floats, basis: Floats, out: Floats) -> None:
    """∂E₁/∂z (eq. 22 and 23)."""
    error = np.empty_like(epoch)
    _combine(z, basis, error)
    for t in range(len(epoch)):
        error[t] = (error[t] - epoch[t]) / FIRST_NOISE
    project(basis, error, out)
    half = len(z) // 2
    for i in range(half):
        pull = 2 * FIRST_SPARSITY / (1 + z[i] * z[i] + z[half + i] * z[half + i])
        out[i] += pull * z[i]
        out[half + i] += pull * z[half + i]


@kernel
def second_gradient(
    s: Floats, w: float, observed: Floats, basis: Floats, phase_count: int, out: Floats, by_made: Floats
) -> float:
    """Write ∂E₂/∂s to `out` and return ∂E₂/∂w (eq. 24 and 25).

    The gradient by the basis (eq. 26 and 27) is the outer product of s with what is written to `by_made`.
    """
    _combine(s, basis, by_made)
    split = len(observed) - phase_count
    for n in range(split):
        by_made[n] = 2 * (by_made[n] - observed[n]) / SECOND_NOISE
    by_w = SCALE_STRENGTH * SCALE_SHAPE / SCALE_WIDTH * ((w - SCALE_MEAN) / SCALE_WIDTH) ** (SCALE_SHAPE - 1)
    for m in range(split, len(observed)):
        pull = -CONCENTRATION * np.sin(observed[m] - abs(w) * by_made[m])
        by_w += pull * np.sign(w) * by_made[m]
        by_made[m] = pull * abs(w)
    project(basis, by_made, out)
    for i in range(len(s)):
        out[i] += 2 * SECOND_SPARSITY * s[i] / (1 + s[i] * s[i])
    return float(by_w)


@kernel
def infer_first(epoch: Floats, basis: Floats, rate: float, steps: int) -> Floats:
    """z by gradient descent with momentum, from zero."""
    z = np.zeros(len(basis), epoch.dtype)
    velocity, gradient = np.zeros_like(z), np.empty_like(z)
    for _ in range(steps):
        first_gradient(z, epoch, basis, gradient)
        _descend(z, velocity, gradient, rate)
    return z


@kernel
def infer_second(observed: Floats, basis: Floats, phase_count: int, rate: float, steps: int) -> tuple[Floats, float]:
    """s and w by gradient descent with momentum, from s = 0 and w = μ."""
    s, w = np.zeros(len(basis), observed.dtype), SCALE_MEAN
    velocity, gradient, scratch = np.zeros_like(s), np.empty_like(s), np.empty_like(observed)
    for _ in range(steps):
        by_w = second_gradient(s, w, observed, basis, phase_count, gradient, scratch)
        w -= min(0.05, max(-0.05, _SCALE_STEP * by_w))
        _descend(s, velocity, gradient, rate)
    return s, w


@subkernel
def _descend(position: Floats, velocity: Floats, gradient: Floats, rate: float) -> None:
    for i in range(len(position)):
        velocity[i] = _MOMENTUM * velocity[i] - rate * gradient[i]
        position[i] += velocity[i]
