"""iCPA as the engine runs it: recursive least squares with forgetting, and θ ≥ 0.

With s = B y and G = B Bᵀ, the paper's φᵀφ is (s sᵀ) ∘ G and its φᵀy is s². So an observation adds those
to the normal equations (R + r I) θ = b, and Gauss–Seidel sweeps carry θ on from where it was.
"""

from abc import ABC, abstractmethod

import numpy as np

from rtsep._arrays import Floats
from rtsep._kernel import kernel
from rtsep._matrix import project

MOST_DENSE_ATOMS = 512
_BLOCK_ATOMS = 32
_SHORTLIST_ATOMS = 48
_STEPS_PER_SHORTLIST = 4


class Dictionary:
    """Atoms (n, f) of unit length, shared by all who listen for them."""

    def __init__(self, atoms: Floats) -> None:
        self.atoms = np.ascontiguousarray(atoms)
        self.gram = self.atoms @ self.atoms.T if len(atoms) <= MOST_DENSE_ATOMS else None


class Presence(ABC):
    """`fade` is how much of the past each observation leaves."""

    def __init__(self, dictionary: Dictionary, ridge: float, fade: float) -> None:
        self.dictionary = dictionary
        """It may be swapped for a slightly different one of the same size."""
        self._ridge, self._fade = ridge, fade
        self.theta: Floats = np.zeros(len(dictionary.atoms), dictionary.atoms.dtype)
        self.energies: Floats = np.zeros_like(self.theta)
        """b: the observations' fading energy along each atom. Σ θ·b is the energy that the atoms explain."""

    @abstractmethod
    def update(self, observation: Floats) -> None: ...

    def deviations(self, unexplained: float) -> Floats:
        """The standard deviation of each θ, given the others, for a mean squared error of `unexplained`."""
        return np.asarray(np.sqrt((self._ridge + unexplained) / (self._ridge + unexplained + self.energies)))


class DensePresence(Presence):
    """Keeps R, so time and memory grow with n²."""

    def __init__(self, dictionary: Dictionary, ridge: float, fade: float, *, non_negative: bool = True) -> None:
        super().__init__(dictionary, ridge, fade)
        self._lowest = 0.0 if non_negative else -np.inf
        self._normal = np.zeros((len(self.theta), len(self.theta)), self.theta.dtype)

    def update(self, observation: Floats) -> None:
        atoms, gram = self.dictionary.atoms, self.dictionary.gram
        assert gram is not None
        _update(
            observation, atoms, gram, self._fade, self._ridge, self._lowest, self._normal, self.energies, self.theta
        )

    def refine(self, sweeps: int) -> None:
        """Sweep on without new input, toward the exact solution."""
        whole = np.triu(self._normal) + np.triu(self._normal, 1).T
        _sweep(whole, self.energies, self._ridge, self._lowest, self.theta, sweeps)


class WidePresence(Presence):
    """Keeps only the observations' scatter, and solves for a shortlist of atoms: memory grows with n·f."""

    def __init__(self, dictionary: Dictionary, ridge: float, fade: float) -> None:
        super().__init__(dictionary, ridge, fade)
        self._scatter = np.zeros((dictionary.atoms.shape[1],) * 2, self.theta.dtype)
        self._steps = 0

    def update(self, observation: Floats) -> None:
        atoms = self.dictionary.atoms
        self._scatter = self._fade * self._scatter + np.outer(observation, observation)
        self.energies = self._fade * self.energies + (atoms @ observation) ** 2
        self._steps += 1
        if self._steps % _STEPS_PER_SHORTLIST:
            return
        wanting = self.energies - _normal_product(atoms, self._scatter, self.theta)
        best = [np.argpartition(-score, _SHORTLIST_ATOMS)[:_SHORTLIST_ATOMS] for score in (wanting, self.theta)]
        listed = np.unique(best)
        rows, theta = atoms[listed], self.theta[listed]
        covariance = rows @ self._scatter @ rows.T
        _sweep(
            covariance * (rows @ rows.T), np.diag(covariance).copy(), self._ridge, 0.0, theta, 2 * _STEPS_PER_SHORTLIST
        )
        self.theta[:] = 0
        self.theta[listed] = theta


def _normal_product(atoms: Floats, scatter: Floats, theta: Floats) -> Floats:
    """Σ_t φᵀφ θ without that n × n matrix, from the observations' scatter C = Σ y yᵀ, (f, f)."""
    used = np.flatnonzero(theta)
    rows = atoms[used]
    return np.asarray(np.einsum("nf,nf->n", atoms @ (scatter @ (rows.T * theta[used]) @ rows), atoms))


def presence_for(dictionary: Dictionary, ridge: float, fade: float) -> Presence:
    return (WidePresence if dictionary.gram is None else DensePresence)(dictionary, ridge, fade)


@kernel
def _update(
    observation: Floats,
    atoms: Floats,
    gram: Floats,
    fade: float,
    ridge: float,
    lowest: float,
    normal: Floats,
    energies: Floats,
    theta: Floats,
) -> None:
    """Each row of R is updated and swept while it is in the cache.

    R is symmetric, so only the blocks on and above its diagonal are kept. The few rows whose θ is not zero make up
    for the blocks below.
    """
    count = len(theta)
    along, earlier = np.empty_like(theta), np.zeros_like(theta)
    project(atoms, observation, along)
    keep = np.full(1, fade, atoms.dtype)[0]  # a double would slow a float32 loop
    for i in range(count):
        end = count - (count - 1 - i) // _BLOCK_ATOMS * _BLOCK_ATOMS
        own, fitted = along[i], earlier[i]
        for j in range(np.uintp(max(0, end - _BLOCK_ATOMS)), np.uintp(count)):
            normal[i, j] = keep * normal[i, j] + own * along[j] * gram[i, j]
            fitted += normal[i, j] * theta[j]
        energies[i] = keep * energies[i] + own * own
        theta[i] = max(lowest, theta[i] + (energies[i] - fitted - ridge * theta[i]) / (normal[i, i] + ridge))
        weight = theta[i]
        if weight:
            for j in range(np.uintp(end), np.uintp(count)):
                earlier[j] += weight * normal[i, j]


@kernel
def _sweep(normal: Floats, energies: Floats, ridge: float, lowest: float, theta: Floats, sweeps: int) -> None:
    for _ in range(sweeps):
        for i in range(len(theta)):
            fitted = 0.0
            for j in range(len(theta)):
                fitted += normal[i, j] * theta[j]
            theta[i] = max(lowest, theta[i] + (energies[i] - fitted - ridge * theta[i]) / (normal[i, i] + ridge))
