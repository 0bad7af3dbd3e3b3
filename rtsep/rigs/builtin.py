"""Rigs by name."""

from functools import cache, lru_cache

from rtsep._bundled import bundled_arrays
from rtsep.rigs._pairs import MicrophonePair
from rtsep.rigs.measured import MeasuredRig
from rtsep.rigs.rig import Rig

XY = MicrophonePair("xy", 0.0, directivity=0.5, splay_deg=45.0)
ORTF = MicrophonePair("ortf", 0.17, directivity=0.5, splay_deg=55.0)


@cache
def kemar() -> Rig:
    """The KEMAR head (Gardner and Martin 1994)."""
    data = bundled_arrays("kemar.npz")
    return MeasuredRig("binaural", float(data["sample_rate"]), data["azimuths_deg"], data["impulses"], data["diffuse"])


@lru_cache(maxsize=64)
def spaced_omnis(spacing_m: float) -> Rig:
    return MicrophonePair(f"pair:{spacing_m:g}", spacing_m)


def builtin_rig(name: str) -> Rig:
    """The rig whose canonical name is `binaural`, `xy`, `ortf` or `pair:METRES`."""
    if name.startswith("pair:"):
        return spaced_omnis(float(name.removeprefix("pair:")))
    return kemar() if name == "binaural" else {XY.name: XY, ORTF.name: ORTF}[name]
