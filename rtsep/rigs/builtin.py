"""Rigs by name."""

from functools import cache, lru_cache

from rtsep._bundled import bundled_arrays
from rtsep.rigs._pairs import MicrophonePair, MidSide
from rtsep.rigs.measured import MeasuredRig
from rtsep.rigs.rig import Rig

XY = MicrophonePair("xy", 0.0, directivity=0.5, splay_deg=45.0)
ORTF = MicrophonePair("ortf", 0.17, directivity=0.5, splay_deg=55.0)
NOS = MicrophonePair("nos", 0.3, directivity=0.5, splay_deg=45.0)
NEAR_COINCIDENT = MicrophonePair("near-coincident", 0.06, directivity=0.5, splay_deg=45.0)
PANNED = MicrophonePair("pan-potted", 0.0, directivity=0.6, splay_deg=45.0)
"""Sharp enough that a source panned hard to one side is silent on the other."""
MID_SIDE = MidSide(XY)
_PAIRS = {rig.name: rig for rig in (XY, ORTF, NOS, NEAR_COINCIDENT, PANNED, MID_SIDE)}


@cache
def kemar() -> Rig:
    """The KEMAR head (Gardner and Martin 1994)."""
    data = bundled_arrays("kemar.npz")
    return MeasuredRig("binaural", float(data["sample_rate"]), data["azimuths_deg"], data["impulses"], data["diffuse"])


@lru_cache(maxsize=64)
def spaced_omnis(spacing_m: float) -> Rig:
    return MicrophonePair(f"pair:{spacing_m:g}", spacing_m)


def builtin_rig(name: str) -> Rig:
    """The rig of a canonical name, which is not `auto`."""
    if name.startswith("pair:"):
        return spaced_omnis(float(name.removeprefix("pair:")))
    return kemar() if name == "binaural" else _PAIRS[name]
