"""The sparse code over atoms × directions (Asari, Pearlmutter and Zador 2006).

The paper's sensor is one ear, and its features are d = h ∗ q (eq. 11). Here the sensors are one beam
for each source, because magnitudes alone would lose the delay between the microphones.
"""

from collections.abc import Sequence

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel, subkernel
from rtsep.separation.nmf import ATOM_FREQUENCIES_HZ
from rtsep.separation.solver import L1Solver

SPARSITY = 0.04
WEIGHT_POWER = -0.5
TOP_HZ = 7000.0
BEAM_LOAD = 0.1


def on_grid(atoms: Floats, frequencies_hz: Floats) -> Float32:
    """Stored atoms (count, 513) at a transform's bins. Above the band that they were learned in, they go on flat."""
    known = ATOM_FREQUENCIES_HZ <= TOP_HZ
    treble = atoms[:, known & (ATOM_FREQUENCIES_HZ > TOP_HZ - 1000)].mean(axis=1)
    rows = [
        np.interp(frequencies_hz, ATOM_FREQUENCIES_HZ[known], atom[known], right=level)
        for atom, level in zip(atoms, treble, strict=True)
    ]
    return np.array(rows, np.float32)


class SparseCode:
    """Explains each frame's beam magnitudes by few atoms, and so tells how much power each source has."""

    def __init__(self, generic_atoms: Float32, frequencies_hz: Floats) -> None:
        self._bins = int(np.sum(frequencies_hz <= TOP_HZ))
        self._weights = generic_atoms.mean(axis=0)[: self._bins] ** (2 * WEIGHT_POWER)
        self._solver: L1Solver | None = None
        self.coefficients: Floats = np.zeros(0)
        """The newest frame's code, in the order of the atoms given."""

    def rebuild(self, covariances: Float32, atoms: Sequence[Float32]) -> None:
        """Make the dictionary D for sources with `covariances` (sources, 4, bins) and their `atoms` (count, bins)."""
        self._owners = np.repeat(np.arange(len(atoms)), [len(own) for own in atoms])
        covariances = np.ascontiguousarray(covariances[..., : self._bins])
        self._beams, gains = _beams(covariances, covariances.sum(axis=0), BEAM_LOAD)
        joined = np.concatenate(atoms)
        columns = gains[self._owners] * (joined[:, None, : self._bins] * np.sqrt(self._weights))
        columns = columns.reshape(len(joined), -1)
        gram = columns @ columns.T
        lengths = np.sqrt(np.diag(gram)) + 1e-20
        gram /= np.outer(lengths, lengths)
        self._atoms = joined / lengths[:, None]
        self._weighted_gains = gains * self._weights
        if self._solver is None or self._solver.size != len(gram):
            self._solver = L1Solver(gram, SPARSITY)
        else:
            self._solver.set_gram(gram)

    def powers(self, power: Float32, bin_covariances: Float32, out: Float32) -> None:
        """Code a frame's `power_and_covariance`, and write each source's Σ_j c_ij q_j squared (eq. 10) to `out`."""
        assert self._solver is not None
        correlations = _correlations(
            power, bin_covariances, self._beams, self._weighted_gains, self._atoms, self._owners
        )
        self.coefficients = self._solver.solve(correlations)
        _reconstruct(self.coefficients, self._atoms, self._owners, out)


@kernel
def _beams(covariances: Float32, total: Float32, load: float) -> tuple[Float32, Float32]:
    """For each source the beam w that favours it most over the others, as packed w wᴴ, (beams, 4, bins).

    Also each source's amplitude through each beam, (sources, beams, bins), which is 1 through its own.
    `total` is the sum of the `covariances`.
    """
    count, _, bins = covariances.shape
    beams = np.empty_like(covariances)
    gains = np.empty((count, count, bins), np.float32)
    for k in range(count):
        for f in range(bins):
            a, d = float(covariances[k, 0, f]), float(covariances[k, 1, f])
            b = complex(covariances[k, 2, f], covariances[k, 3, f])
            rest_a, rest_d = total[0, f] - a + load, total[1, f] - d + load
            rest_b = complex(total[2, f], total[3, f]) - b
            # The leading eigenvector of adj(rest) R.
            m00, m01 = rest_d * a - rest_b * b.conjugate(), rest_d * b - rest_b * d
            m10, m11 = rest_a * b.conjugate() - rest_b.conjugate() * a, rest_a * d - rest_b.conjugate() * b
            half_trace = (m00 + m11).real / 2
            value = half_trace + np.sqrt(max(half_trace**2 - (m00 * m11 - m01 * m10).real, 0.0))
            left, right = (value - m11, m10) if m00.real > m11.real else (m01, value - m00)
            cross = left * right.conjugate()
            left_power, right_power = left.real**2 + left.imag**2 + 1e-20, right.real**2 + right.imag**2 + 1e-20
            own = a * left_power + d * right_power + 2 * (b * cross.conjugate()).real
            beams[k, 0, f], beams[k, 1, f] = left_power / own, right_power / own
            beams[k, 2, f], beams[k, 3, f] = cross.real / own, cross.imag / own
        for source in range(count):
            _through_beam(beams[k], covariances[source], gains[source, k])
    return beams, gains


@subkernel
def _through_beam(beam: Float32, covariance: Float32, amplitude: Float32) -> None:
    for f in range(len(amplitude)):
        crossed = beam[2, f] * covariance[2, f] + beam[3, f] * covariance[3, f]
        power = beam[0, f] * covariance[0, f] + beam[1, f] * covariance[1, f] + crossed + crossed
        amplitude[f] = np.sqrt(max(power, np.float32(0)))


@kernel
def _correlations(
    power: Float32, bin_covariances: Float32, beams: Float32, weighted_gains: Float32, atoms: Float32, owners: Integers
) -> Floats:
    """Dᵀy, where y stacks the beams' magnitudes."""
    count, _, bins = beams.shape
    magnitudes = np.empty(bins, np.float32)
    gathered = np.zeros((count, bins), np.float32)
    for beam in range(count):
        _through_beam(beams[beam], bin_covariances, magnitudes)
        for source in range(count):
            for f in range(bins):
                gathered[source, f] += weighted_gains[source, beam, f] * magnitudes[f]
    for source in range(count):
        for f in range(bins):
            gathered[source, f] *= np.sqrt(power[f])
    correlations = np.empty(len(atoms))
    for j in range(len(atoms)):
        own, total = gathered[owners[j]], np.float32(0)
        for f in range(bins):
            total += atoms[j, f] * own[f]
        correlations[j] = total
    return correlations


@kernel
def _reconstruct(coefficients: Floats, atoms: Float32, owners: Integers, powers: Float32) -> None:
    powers.fill(0)
    for j in range(len(atoms)):
        if coefficients[j] > 0:
            own, weight = powers[owners[j]], np.float32(coefficients[j])
            for f in range(atoms.shape[1]):
                own[f] += weight * atoms[j, f]
    for source in range(len(powers)):
        for f in range(powers.shape[1]):
            powers[source, f] *= np.float32(2) * powers[source, f]
