"""The corrected projections algorithm as published (Otazu and Leibold 2011), and its form for huge dictionaries.

Atoms B are rows of unit length, (n, f); observations y are rows too, (T, f). The estimate of an observation
is ŷ = φ θ = Σ_k θ_k (y · B_k) B_k, and θ_k is near 1 for an atom that is present, whatever its loudness.
A `ridge` r is the prior P(0) = I / r.
"""

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, cg

from rtsep.dsp.arrays import Floats


def projections(atoms: Floats, observation: Floats) -> Floats:
    """φ, (f, n): the projection of an observation on each atom."""
    return np.asarray(atoms.T * (atoms @ observation))


def batch_cpa(atoms: Floats, observations: Floats, ridge: float) -> Floats:
    """The θ (n,) that minimises Σ_t ‖y − φ θ‖² + r ‖θ‖², by plain least squares."""
    stacked = np.concatenate([*(projections(atoms, y) for y in observations), np.sqrt(ridge) * np.eye(len(atoms))])
    return np.asarray(np.linalg.lstsq(stacked, np.concatenate([observations.ravel(), np.zeros(len(atoms))]))[0])


def normal_cpa(atoms: Floats, observations: Floats, ridge: float) -> Floats:
    """The θ of `batch_cpa` from its normal equations: Σ φᵀφ = (Σ s sᵀ) ∘ (B Bᵀ), where s = B y."""
    along = atoms @ observations.T
    normal = (along @ along.T) * (atoms @ atoms.T) + ridge * np.eye(len(atoms))
    return np.asarray(linalg.cho_solve(linalg.cho_factor(normal), np.sum(along**2, axis=1)))


class KalmanCpa:
    """iCPA in the paper's own form."""

    def __init__(self, atoms: Floats, ridge: float) -> None:
        self._atoms = atoms
        self.theta: Floats = np.zeros(len(atoms))
        self.uncertainty: Floats = np.eye(len(atoms)) / ridge
        """P, (n, n)."""
        self.gain: Floats = np.zeros(atoms.shape)
        """K = P φᵀ of the last update, (n, f)."""
        self.error: Floats = np.zeros(atoms.shape[1])
        """y − ŷ of the last update, (f,)."""

    def update(self, observation: Floats) -> None:
        phi = projections(self._atoms, observation)
        spread = self.uncertainty @ phi.T
        self.uncertainty = self.uncertainty - spread @ np.linalg.solve(np.eye(len(phi)) + phi @ spread, spread.T)
        self.gain, self.error = self.uncertainty @ phi.T, observation - phi @ self.theta
        self.theta = self.theta + self.gain @ self.error


def template_match(atoms: Floats, observations: Floats) -> Floats:
    """The paper's baseline, (n,): the root mean square of each atom's similarity y · B."""
    return np.asarray(np.sqrt(np.mean((observations @ atoms.T) ** 2, axis=0)))


def wide_cpa(atoms: Floats, observations: Floats, ridge: float, tolerance: float = 1e-6) -> Floats:
    """The θ of `batch_cpa` by conjugate gradients, in memory that grows with n·f."""
    if len(observations) > atoms.shape[1]:  # f rows with the same scatter do as well
        observations = np.asarray(np.linalg.qr(observations, mode="r"))
    along = atoms @ observations.T

    def times(theta: Floats) -> Floats:
        estimates = (along.T * theta) @ atoms
        return np.asarray(np.einsum("nt,nt->n", atoms @ estimates.T, along) + ridge * theta)

    system = LinearOperator((len(atoms), len(atoms)), times, dtype=atoms.dtype)
    return np.asarray(cg(system, np.sum(along**2, axis=1), rtol=tolerance)[0])
