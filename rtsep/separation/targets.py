"""What the separators are told of each source."""

from collections.abc import Sequence
from typing import NamedTuple

from rtsep.dsp.arrays import Float32


class Target(NamedTuple):
    key: int
    """Stays the same for as long as it is the same source."""
    azimuth_deg: float
    atoms: Float32 | None = None
    """Stored atoms (count, 513) of its own, which join the generic ones."""
    learned: Float32 | None = None
    """What `Separator.learned` said of it in an earlier pass."""


class NamedTarget(NamedTuple):
    key: int
    atoms: Float32
    """Stored atoms (count, 513). A sound that has none takes the generic atoms from the background."""
    steady: bool
    """Whether it is under way at an even level, so that a sudden rise must be something else."""


class Targets(NamedTuple):
    placed: Sequence[Target] = ()
    named: Sequence[NamedTarget] = ()
