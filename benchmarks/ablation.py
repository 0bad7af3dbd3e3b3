"""What is lost without the efficient code, and without the L1 code."""

from collections.abc import Iterator
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import soundfile
import soxr

import rtsep
from benchmarks.azimuth import CORPUS
from benchmarks.scenes import Part, build_scene
from rtsep._arrays import Floats
from rtsep.separation._code import SparseCode
from rtsep.simulation._sources import levelled
from rtsep.what._features import FEATURE_COUNT
from rtsep.what._front_end import TAPS, Fields, FrontEnd

RATE = 16000
PAIRS = 50


def ablation() -> Iterator[tuple[str, str]]:
    if CORPUS.is_dir():
        yield from _naming()
    else:
        yield "naming", "needs the corpus"
    talkers = [Part("voice-fr", 35), Part("voice-it", -25)]
    scenes = {rig: build_scene(talkers, 8, rig=rig) for rig in ("binaural", "pair:0.1", "pair:0.5", "xy")}
    for name, change in (("with", nullcontext()), ("without", patch.object(SparseCode, "powers"))):
        with change:
            gains = [
                scene.gains_db(rtsep.separate(scene.mixture, RATE, settings=rtsep.Settings(rig=rig)))
                for rig, scene in scenes.items()
            ]
        yield f"two talkers, {name} the L1 code", f"{np.mean(gains):.1f} dB"


def _naming() -> Iterator[tuple[str, str]]:
    library, later = rtsep.Library(), {}
    for label, first, second in _halves():
        library.teach(label, first, RATE)
        later[label] = levelled(second)
    unfiltered = Fields(np.eye(FEATURE_COUNT), np.eye(TAPS)[0])
    for name, change in (
        ("with", nullcontext()),
        ("without", patch.object(FrontEnd, "fields", return_value=unfiltered)),
    ):
        rng, top_two, hits, reported = np.random.default_rng(0), 0, 0, 0
        with change:
            for _ in range(PAIRS):
                pair = {library.labels[index] for index in rng.choice(len(later), 2, replace=False)}
                scene = rtsep.separate(sum(later[label] for label in pair), RATE, sounds=library).scene
                top_two += len(pair & set(sorted(scene.presence, key=scene.presence.__getitem__)[-2:]))
                heard = {event.label for event in scene.events}
                hits, reported = hits + len(pair & heard), reported + len(heard)
        figures = f"top two {top_two / (2 * PAIRS):.2f}, event F {2 * hits / (2 * PAIRS + reported):.2f}"
        yield f"two of {len(later)} sounds, {name} the efficient code", figures


def _halves() -> Iterator[tuple[str, Floats, Floats]]:
    """Of each class, three recordings whose two halves are about equally loud."""
    for folder in sorted((CORPUS / "sounds").iterdir()):
        usable = []
        for path in sorted(folder.glob("*.ogg")):
            audio, rate = soundfile.read(path)
            first, second = np.resize(soxr.resample(audio, rate, RATE), (2, 5 * RATE // 2))
            if second.std() / 3 < first.std() < 3 * second.std():
                usable.append((f"{folder.name} {path.stem}", first, second))
        yield from usable[:3]
