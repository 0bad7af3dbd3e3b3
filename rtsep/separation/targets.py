"""What the separators are told of each source."""

from collections.abc import Sequence
from typing import NamedTuple

from rtsep.dsp.arrays import Float32
from rtsep.speech.similarity import Embedding


class Target(NamedTuple):
    key: int
    """Stays the same for as long as it is the same source."""
    azimuth_deg: float
    atoms: Float32 | None = None
    """Stored atoms (count, 513) of its own, which join the generic ones."""
    learned: Float32 | None = None
    """What `Separator.learned` said of it in an earlier pass."""
    speech_score: float = 0.0
    """1 for a voice, 0 while nothing is known, and down to −1 for another sound."""
    speaker_embedding: Embedding | None = None
    """Of what it has said alone."""
    is_speaking: bool = False
    stream_id: int | None = None

    @property
    def is_voice(self) -> bool:
        return self.speech_score == 1


class NamedTarget(NamedTuple):
    key: int
    atoms: Float32
    """Stored atoms (count, 513). The class of speech has none, and the speech network finds it."""
    steady: bool
    """Whether it is under way at an even level, so that a sudden rise must be something else."""
    is_voice: bool
    label: str = ""
    stream_id: int | None = None
    is_inactive: bool = False
    """Whether it is known to be silent, and so gets nothing."""


class Targets(NamedTuple):
    placed: Sequence[Target] = ()
    named: Sequence[NamedTarget] = ()
