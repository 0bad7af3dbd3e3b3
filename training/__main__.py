"""Rebuild presets/, or the named parts of it. docs/training.md says what each needs."""

import argparse
from collections.abc import Callable
from pathlib import Path

import torch

from training.atoms import build_atoms
from training.audio.collection import collections
from training.audio.debian import unpacked
from training.audio.sources import build_sources
from training.demo import build_demo
from training.diarisation.build import build_diarisation
from training.encoder import build_decoders, build_encoder
from training.head import build_head
from training.naming.build import build_naming
from training.separation.build import build_separation
from training.sounds import build_sounds
from training.speech.build import TRAINING_STEPS, build_speech
from training.speech.export import export_speech
from training.voice.build import build_embedding
from training.who.births import build_births
from training.who.similarity import build_similarity

PROJECT = Path(__file__).resolve().parents[1]
PRESETS = PROJECT / "presets"

parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
parser.add_argument("parts", nargs="*", help="those that docs/training.md lists; all by default")
parser.add_argument("--audio", type=Path, default=PROJECT.parent / "shared/training", help="speech, and sounds/")
parser.add_argument("--work", type=Path, default=PROJECT / "build", help="for packages, decoded audio and checkpoints")
parser.add_argument("--steps", type=int, default=TRAINING_STEPS, help="for the speech network")
parser.add_argument("--threads", type=int, default=1)
options = parser.parse_args()


def _share(package: str) -> Path:
    return unpacked(package, options.work / "debian")


def _speech() -> None:
    model = build_speech(*collections(options.audio, options.work), options.work / "speech.pt", options.steps)
    export_speech(model, PRESETS, PROJECT / "tests/fixtures")


def _embedding(*, for_phrases: bool) -> None:
    build_embedding(options.audio, options.work, PRESETS, PROJECT / "tests/fixtures", for_phrases=for_phrases)


# In order: each part may use those before it.
PARTS: dict[str, Callable[[], None]] = {
    "head": lambda: build_head(_share("libmysofa1"), PRESETS),
    "sources": lambda: build_sources(_share, PRESETS),
    "demo": lambda: build_demo(PRESETS),
    "atoms": lambda: build_atoms(PRESETS),
    "speech": _speech,
    "embedding": lambda: _embedding(for_phrases=False),
    "phrase_embedding": lambda: _embedding(for_phrases=True),
    "similarity": lambda: build_similarity(options.audio, options.work, PRESETS),
    "separation": lambda: build_separation(*collections(options.audio, options.work), PRESETS),
    "sounds": lambda: build_sounds(PRESETS),
    "encoder": lambda: build_encoder(PRESETS),
    "decoders": lambda: build_decoders(PRESETS),
    "births": lambda: build_births(options.audio, options.work, PRESETS),
    "naming": lambda: build_naming(options.audio, options.work, PRESETS),
    "diarisation": lambda: build_diarisation(options.audio, options.work, PRESETS),
}

if unknown := set(options.parts) - set(PARTS):
    parser.error(f"there is no part {min(unknown)!r}: choose among {', '.join(PARTS)}")
torch.set_num_threads(options.threads)
torch.set_flush_denormal(True)
for part in options.parts or PARTS:
    print(f"building {part}", flush=True)
    PARTS[part]()
