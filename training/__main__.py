"""Rebuild presets/, or the named parts of it. Needs apt-get, dpkg-deb and fluidsynth."""

import argparse
from collections.abc import Callable
from functools import cache
from pathlib import Path

from training.atoms import build_atoms
from training.blender import build_blender, build_hindsight
from training.debian import unpacked
from training.demo import build_demo
from training.encoder import build_decoders, build_encoder
from training.head import build_head
from training.sounds import build_sounds
from training.sources import build_sources
from training.weigher import build_weigher

PROJECT = Path(__file__).resolve().parents[1]
PRESETS = PROJECT / "presets"


@cache
def _share() -> Path:
    return unpacked(PROJECT / "build/debian")


# In order: each part may use those before it.
PARTS: dict[str, Callable[[], None]] = {
    "head": lambda: build_head(_share(), PRESETS),
    "sources": lambda: build_sources(_share(), PRESETS),
    "atoms": lambda: build_atoms(PRESETS),
    "weigher": lambda: build_weigher(PRESETS),
    "blender": lambda: build_blender(PRESETS),
    "hindsight": lambda: build_hindsight(PRESETS),
    "sounds": lambda: build_sounds(PRESETS),
    "encoder": lambda: build_encoder(PRESETS),
    "decoders": lambda: build_decoders(PRESETS),
    "demo": lambda: build_demo(PRESETS),
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
for part in parser.parse_args().parts or PARTS:
    print(f"building {part}", flush=True)
    PARTS[part]()
