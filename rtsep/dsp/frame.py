"""What every stage is given on every hop."""

from typing import NamedTuple

from rtsep.dsp.arrays import Float32


class Frame(NamedTuple):
    hops: int
    """How many came before it."""
    seconds: float
    """When its hop starts."""
    history: Float32
    """The newest input, (2, frames), without its DC offset. One channel fills both rows."""
    spectrum: Float32
    """Of `history`, packed as (4, bins)."""
    has_direction: bool
    """Whether there are two live channels that differ."""
    is_call: bool
    """Whether each channel holds a sound of its own, and nothing of the other's."""
    pan_deg: float
    """While there is no direction: where the balance of the channels would put the sound in a pan-potted mix."""
    is_overloaded: bool
    """Whether to leave out what the audio does not need: naming, and the binaural code."""
    warnings: tuple[str, ...]
    """What has lately been wrong with the input, as keys of `intake.WARNINGS`."""
