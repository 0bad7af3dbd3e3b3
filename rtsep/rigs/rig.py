"""What every rig provides."""

from abc import ABC, abstractmethod

import numpy as np

from rtsep.dsp.arrays import Complexes, Float32, Floats
from rtsep.errors import InputError

SPEED_OF_SOUND_M_PER_S = 343.0


class Rig(ABC):
    """Two microphones, as a response for each direction. Azimuth is in degrees, positive to the left.

    Get one from `load_rig`. Only `name` and `notes` are public.
    """

    name: str
    notes: tuple[str, ...] = ()
    """What was corrected when it was loaded."""

    def __str__(self) -> str:
        return self.name

    @abstractmethod
    def responses(self, frequencies_hz: Floats, azimuths_deg: Floats) -> Complexes:
        """Transfer functions from a distant source, shaped (azimuths, 2, frequencies), over the full circle."""

    @abstractmethod
    def diffuse_field(self, frequencies_hz: Floats) -> Floats:
        """Covariance of sound that comes from everywhere, packed as (4, frequencies), at any scale."""

    def direct_covariances(self, frequencies_hz: Floats, azimuths_deg: Floats) -> Float32:
        """h hᴴ for each steering vector h, packed as (azimuths, 4, frequencies), with trace 2."""
        return with_trace_two(packed_outer(self.responses(frequencies_hz, azimuths_deg)))

    def diffuse_covariance(self, frequencies_hz: Floats) -> Float32:
        """Γ, packed as (4, frequencies), with trace 2."""
        return with_trace_two(self.diffuse_field(frequencies_hz))


def rig_probe(rig: Rig) -> bytes:
    """Bytes that differ between rigs that differ."""
    return rig.direct_covariances(np.linspace(100, 4000, 40), np.arange(-90.0, 91.0, 10.0)).tobytes()


def in_front(azimuth_deg: float) -> float:
    """`azimuth_deg`, if it is one that two microphones can tell."""
    if not abs(azimuth_deg) <= 90:
        raise InputError(f"azimuth {azimuth_deg:g} is out of range: use -90 (right) to 90 (left)")
    return float(azimuth_deg)


def packed_outer(vectors: Complexes) -> Floats:
    """x xᴴ of vectors (..., 2, bins), as (..., 4, bins).

    All stages pack a Hermitian 2×2 matrix [[a, b], [b*, d]] as the four real rows a, d, Re b, Im b.
    """
    left, right = vectors[..., 0, :], vectors[..., 1, :]
    cross = left * right.conj()
    return np.stack([(left * left.conj()).real, (right * right.conj()).real, cross.real, cross.imag], axis=-2)


def with_trace_two(packed: Floats) -> Float32:
    """Scale packed matrices (..., 4, bins) to trace 2. One that is zero becomes the identity."""
    tiny = 1e-20
    scale = 2 / (np.add(packed[..., :1, :], packed[..., 1:2, :], dtype=np.float64) + 2 * tiny)
    scaled = np.multiply(packed, scale, out=np.empty(packed.shape, np.float32))
    scaled[..., :2, :] += (tiny * scale).astype(np.float32)
    return scaled


def loaded(packed: Floats, amount: float) -> Floats:
    """Packed matrices (..., 4, bins) plus `amount` times the identity."""
    result = packed.copy()
    result[..., :2, :] += amount
    return result
