"""Each rig's decoder. Those of the built-in rigs ship ready; another is fitted once."""

from functools import lru_cache
from weakref import WeakKeyDictionary

from rtsep._bundled import bundled_arrays
from rtsep.rigs.bank import rig_bank
from rtsep.rigs.rig import Rig
from rtsep.where.binaural.decoder import Decoder

known_decoders: "WeakKeyDictionary[Rig, Decoder]" = WeakKeyDictionary()
"""Whoever can read files may put a cached decoder here, and spare the fit."""


def has_decoder(rig: Rig) -> bool:
    return rig in known_decoders or rig in rig_bank()


def decoder_of(rig: Rig) -> Decoder:
    """For a rig that has none yet, this takes some seconds."""
    if rig in rig_bank():
        return _bundled(rig.name)
    if rig not in known_decoders:
        from rtsep.where.binaural.fitting import decoder_for  # the room simulator is slow to load

        known_decoders[rig] = decoder_for(rig)
    return known_decoders[rig]


@lru_cache
def _bundled(name: str) -> Decoder:
    arrays = bundled_arrays("decoders.npz")
    return Decoder(*(arrays[f"{name} {field}".replace(":", "=")] for field in Decoder._fields))
