"""iCPA as the engine runs it: recursive least squares with forgetting, and θ ≥ 0.

With s = B y and G = B Bᵀ, the paper's φᵀφ is (s sᵀ) ∘ G and its φᵀy is s². So an observation adds those
to the normal equations (R + r I) θ = b, and Gauss–Seidel sweeps carry θ on from where it was.
"""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from rtsep.dsp.arrays import Floats, Integers
from rtsep.dsp.kernel import inline, kernel
from rtsep.dsp.matrix import project
from rtsep.dsp.simd import WIDTH, Lanes, load, load_every, prefetch, store, summed

MOST_DENSE_ATOMS = 512
_ASKED_ATOMS, _SHORTLIST_ATOMS = 256, 48
_STEPS_PER_SHORTLIST = 4
_ROWS_AT_ONCE, _ATOMS_AT_ONCE = 4, 32


class Dictionary:
    """Atoms (n, f) of unit length, shared by all who listen for them."""

    def __init__(self, atoms: Floats) -> None:
        self.atoms = np.ascontiguousarray(atoms)
        self.gram: Floats | None = None
        """G, as `_kept_entries` has it. None if it would be too large."""
        if len(atoms) <= MOST_DENSE_ATOMS:
            padded = np.concatenate([atoms, np.zeros((-len(atoms) % WIDTH, atoms.shape[1]), atoms.dtype)])
            self.gram = (padded @ padded.T)[_kept_entries(len(padded))]


@lru_cache(maxsize=4)
def _kept_entries(count: int) -> tuple[Integers, Integers]:
    """The rows and columns that G and R keep, in the order in which `_update` reads them.

    Both are symmetric, so each row, filled up to whole lanes, starts at the lanes that hold its diagonal.
    """
    width = count + -count % WIDTH
    top, left, row, column = np.mgrid[0:width:_ROWS_AT_ONCE, 0:width:WIDTH, :_ROWS_AT_ONCE, :WIDTH]
    kept = left + WIDTH > top
    return (top + row)[kept], (left + column)[kept]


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
    def update(self, observations: Floats) -> None:
        """Take one observation (f,), or a few in a row (count, f), which share one sweep."""

    def deviations(self, unexplained: float) -> Floats:
        """The standard deviation of each θ, given the others, for a mean squared error of `unexplained`."""
        return np.asarray(np.sqrt((self._ridge + unexplained) / (self._ridge + unexplained + self.energies)))


class DensePresence(Presence):
    """Keeps R, so time and memory grow with n²."""

    def __init__(self, dictionary: Dictionary, ridge: float, fade: float, *, non_negative: bool = True) -> None:
        super().__init__(dictionary, ridge, fade)
        self._lowest = 0.0 if non_negative else -np.inf
        self._normal = np.zeros_like(dictionary.gram)

    def update(self, observations: Floats) -> None:
        atoms, gram = self.dictionary.atoms, self.dictionary.gram
        assert gram is not None
        rows = observations.reshape(-1, atoms.shape[1])
        _update(rows, atoms, gram, self._fade, self._ridge, self._lowest, self._normal, self.energies, self.theta)

    def refine(self, sweeps: int) -> None:
        """Sweep on without new input, toward the exact solution."""
        rows, columns = _kept_entries(len(self.theta))
        normal = np.zeros((rows[-1] + 1,) * 2, self.theta.dtype)
        normal[rows, columns] = normal[columns, rows] = self._normal
        _sweep(normal, self.energies, self._ridge, self._lowest, self.theta, sweeps)


class WidePresence(Presence):
    """Keeps only the observations' scatter, and solves for a shortlist of atoms: memory grows with n·f."""

    def __init__(self, dictionary: Dictionary, ridge: float, fade: float) -> None:
        super().__init__(dictionary, ridge, fade)
        self._scatter = np.zeros((dictionary.atoms.shape[1],) * 2, self.theta.dtype)
        self._steps = 0

    def update(self, observations: Floats) -> None:
        atoms = self.dictionary.atoms
        rows = observations.reshape(-1, atoms.shape[1])
        rows = rows * (self._fade ** (np.arange(len(rows))[::-1, None] / 2)).astype(rows.dtype)
        self._scatter = self._fade ** len(rows) * self._scatter + rows.T @ rows
        _add_energies(atoms, rows, self._fade ** len(rows), self.energies)
        self._steps += len(rows)
        if self._steps < _STEPS_PER_SHORTLIST:
            return
        self._steps = 0
        # An atom can want no more than the energy along it, so only those with most are asked.
        asked = np.argpartition(-self.energies, _ASKED_ATOMS)[:_ASKED_ATOMS]
        used = np.flatnonzero(self.theta)
        wanting = self.energies[asked] - _normal_product(atoms[asked], atoms[used], self._scatter, self.theta[used])
        best = asked[np.argpartition(-wanting, _SHORTLIST_ATOMS)[:_SHORTLIST_ATOMS]]
        listed = np.union1d(best, used[np.argsort(-self.theta[used])[:_SHORTLIST_ATOMS]])
        rows, theta = atoms[listed], self.theta[listed]
        covariance = rows @ self._scatter @ rows.T
        _sweep(
            covariance * (rows @ rows.T), np.diag(covariance).copy(), self._ridge, 0.0, theta, 2 * _STEPS_PER_SHORTLIST
        )
        self.theta[:] = 0
        self.theta[listed] = theta


def _normal_product(atoms: Floats, used: Floats, scatter: Floats, theta: Floats) -> Floats:
    """Σ_t φᵀφ θ without that n × n matrix, from the observations' scatter C = Σ y yᵀ, (f, f).

    `theta` belongs to the `used` atoms, and is 0 for all others.
    """
    return np.asarray(((atoms @ used.T) * (atoms @ (scatter @ used.T))) @ theta)


@kernel
def _add_energies(atoms: Floats, observations: Floats, kept: float, energies: Floats) -> None:
    """A few atoms at a time, which stay in the cache for all the observations."""
    along = np.empty(_ATOMS_AT_ONCE, atoms.dtype)
    for first in range(0, len(atoms), _ATOMS_AT_ONCE):
        some, own = atoms[first : first + _ATOMS_AT_ONCE], energies[first:]
        for t in range(len(observations)):
            project(some, observations[t], along)
            for i in range(len(some)):
                own[i] = (own[i] if t else kept * own[i]) + along[i] * along[i]


def presence_for(dictionary: Dictionary, ridge: float, fade: float) -> Presence:
    return (WidePresence if dictionary.gram is None else DensePresence)(dictionary, ridge, fade)


@inline
def _renewed(normal: Floats, gram: Floats, at: int, keep: Lanes, products: Lanes) -> Lanes:
    entries = keep * load(normal, (at,)) + products * load(gram, (at,))
    store(normal, (at,), entries)
    return entries


@kernel
def _update(
    observations: Floats,
    atoms: Floats,
    gram: Floats,
    fade: float,
    ridge: float,
    lowest: float,
    normal: Floats,
    energies: Floats,
    theta: Floats,
) -> None:
    """Rows of R are updated and swept while they are in the cache. `earlier` stands for the entries not kept."""
    count, width = len(observations), len(theta) + -len(theta) % WIDTH
    along = np.zeros((count, width), gram.dtype)
    before, earlier = np.zeros(width, gram.dtype), np.zeros(width, gram.dtype)
    for t in range(count):
        project(atoms, observations[t], along[t])
        faded = fade ** ((count - 1 - t) / 2)
        for i in range(len(theta)):
            along[t, i] *= faded
            energies[i] = (energies[i] if t else fade**count * energies[i]) + along[t, i] * along[t, i]
    for i in range(len(theta)):
        before[i] = theta[i]
    zero, keep = load(earlier, (0,)), load_every(np.full(1, fade**count, gram.dtype), (0,), 0)
    at = 0
    for top in range(0, len(theta), _ROWS_AT_ONCE):
        first, start = top - top % WIDTH, at
        total_a = total_b = total_c = total_d = zero
        for j in range(first, width, WIDTH):
            a = b = c = d = zero
            for t in range(count):
                s = load(along, (t, j))
                a, b = a + s * load_every(along, (t, top), 0), b + s * load_every(along, (t, top + 1), 0)
                c, d = c + s * load_every(along, (t, top + 2), 0), d + s * load_every(along, (t, top + 3), 0)
            for ahead in (at, at + 2 * WIDTH):
                prefetch(normal, (ahead,))
                prefetch(gram, (ahead,))
            weights = load(before, (j,))
            total_a += weights * _renewed(normal, gram, at, keep, a)
            total_b += weights * _renewed(normal, gram, at + WIDTH, keep, b)
            total_c += weights * _renewed(normal, gram, at + 2 * WIDTH, keep, c)
            total_d += weights * _renewed(normal, gram, at + 3 * WIDTH, keep, d)
            at += _ROWS_AT_ONCE * WIDTH
        totals = summed(total_a), summed(total_b), summed(total_c), summed(total_d)
        for i in range(top, min(top + _ROWS_AT_ONCE, len(theta))):
            row = start + (i - top) * WIDTH
            missing = energies[i] - totals[i - top] - earlier[i] - ridge * theta[i]
            if theta[i] or missing > 0 or lowest:
                theta[i] = max(lowest, theta[i] + missing / (normal[row + i - first] + ridge))
                change, weight = load_every(theta, (i,), 0) - load_every(before, (i,), 0), load_every(theta, (i,), 0)
                store(earlier, (first,), load(earlier, (first,)) + change * load(normal, (row,)))
                for j in range(first + WIDTH, width, WIDTH):
                    entries = load(normal, (row + _ROWS_AT_ONCE * (j - first),))
                    store(earlier, (j,), load(earlier, (j,)) + weight * entries)


@kernel
def _sweep(normal: Floats, energies: Floats, ridge: float, lowest: float, theta: Floats, sweeps: int) -> None:
    for _ in range(sweeps):
        for i in range(len(theta)):
            fitted = 0.0
            for j in range(len(theta)):
                fitted += normal[i, j] * theta[j]
            theta[i] = max(lowest, theta[i] + (energies[i] - fitted - ridge * theta[i]) / (normal[i, i] + ridge))
