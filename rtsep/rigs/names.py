"""The names of the built-in rigs."""

import re

from rtsep.errors import InputError
from rtsep.text.typed import number, plain, suggestion

AUTO = "auto"
MIN_SPACING_M, MAX_SPACING_M = 0.02, 1.0
NAMES = (AUTO, "binaural", "xy", "ortf", "ms", "nos", "near-coincident", "pan-potted")
_METRES_PER_UNIT = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001}


def canonical_name(text: str) -> str:
    """One of `NAMES`, or `pair:METRES`, from the ways that people write them."""
    name = plain(text).lower()
    if name in NAMES:
        return name
    pair = re.fullmatch(r"pair(?:\s*:\s*(.*?)\s*(mm|cm|m|))?", name)
    if not pair:
        raise InputError(f"unknown rig {text!r}: {suggestion(name, (*NAMES, 'pair:METRES'))}")
    if not pair[1]:
        raise InputError(f"rig {text!r} needs the microphones' spacing, as in pair:0.1 or pair:10cm")
    spacing_m = number(pair[1], f"rig {text!r}") * _METRES_PER_UNIT[pair[2]]
    if not MIN_SPACING_M <= spacing_m <= MAX_SPACING_M:
        raise InputError(f"rig {text!r}: the spacing must be from {MIN_SPACING_M} to {MAX_SPACING_M:g} metres")
    return f"pair:{spacing_m:g}"
