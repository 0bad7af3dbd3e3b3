"""Naming two sounds in one channel: rtsep, rtsep without its efficient code, and template matching."""

from collections.abc import Iterator
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import soundfile
import soxr

import rtsep
from benchmarks.corpus import CORPUS, RATE
from benchmarks.tables import Table
from rtsep.dsp.arrays import Floats
from rtsep.dsp.spectrogram import magnitude_spectrogram
from rtsep.separation.nmf import ATOM_FREQUENCIES_HZ
from rtsep.simulation.sources import levelled, source, source_names
from rtsep.what.features import FEATURE_COUNT, STEP_SECONDS, Bands, centred, unit_rows
from rtsep.what.front_end import TAPS, Fields, FrontEnd
from rtsep.what.library import models_of
from rtsep.what.recogniser import Recogniser

PAIRS = 60
GAPS_DB = (0, 15)
Pairs = list[tuple[set[str], Floats]]


def naming() -> Iterator[Table]:
    library, later = rtsep.Library(), {}
    for label, first, second in _halves():
        library.teach(label, first, RATE)
        later[label] = levelled(second)
    groups: list[Pairs] = []
    for gap_db in GAPS_DB:
        rng = np.random.default_rng(gap_db)
        picks = [[library.labels[k] for k in rng.choice(len(later), 2, replace=False)] for _ in range(PAIRS)]
        groups.append([({loud, soft}, later[loud] + later[soft] * 10 ** (-gap_db / 20)) for loud, soft in picks])
    unfiltered = patch.object(FrontEnd, "fields", return_value=Fields(np.eye(FEATURE_COUNT), np.eye(TAPS)[0]))
    rows = []
    for name, change in (("rtsep", nullcontext()), ("without the efficient code", unfiltered)):
        with change:
            rows.append([name, *(_by_engine(library, pairs) for pairs in groups)])
    for name, filtered in (("template matching in place of iCPA", True), ("template matching alone", False)):
        rows.append([name, *(_by_templates(library, pairs, filtered=filtered) for pairs in groups)])
    header = (f"two of {len(later)} sounds: in the top two; event F-score", *(f"{gap} dB apart" for gap in GAPS_DB))
    yield Table("naming", header, rows)


def _by_engine(library: rtsep.Library, pairs: Pairs) -> str:
    top_two = hits = reported = 0
    for labels, mixture in pairs:
        scene = rtsep.separate(mixture, RATE, sounds=library).scene
        top_two += len(labels & set(sorted(scene.presence, key=scene.presence.__getitem__)[-2:]))
        heard = {event.label for event in scene.events}
        hits, reported = hits + len(labels & heard), reported + len(heard)
    return f"{top_two / (2 * PAIRS):.2f}; {2 * hits / (2 * PAIRS + reported):.2f}"


def _by_templates(library: rtsep.Library, pairs: Pairs, *, filtered: bool) -> str:
    """Each frame goes to the label with the likest template, by that likeness. Features and templates are rtsep's."""
    models = models_of(library)
    field = Recogniser(models, ATOM_FREQUENCIES_HZ).fields.spectral if filtered else np.eye(FEATURE_COUNT)
    templates = [unit_rows(centred(model.templates) @ field.T) for model in models]
    top_two = 0
    for labels, mixture in pairs:
        levels = Bands(ATOM_FREQUENCIES_HZ).levels(magnitude_spectrogram(mixture, RATE, STEP_SECONDS) ** 2)
        frames = unit_rows(centred(levels) @ field.T)
        likeness = np.array([(frames @ own.T).max(axis=1) for own in templates])
        scores = np.bincount(likeness.argmax(axis=0), likeness.max(axis=0), len(models)) + likeness.mean(axis=1)
        top_two += len(labels & {models[k].label for k in np.argsort(scores)[-2:]})
    return f"{top_two / (2 * PAIRS):.2f}"


def _halves() -> Iterator[tuple[str, Floats, Floats]]:
    """Of each class, three recordings whose two halves are about equally loud."""
    if not CORPUS.is_dir():
        yield from ((name, source(name, RATE, 2.5), source(name, RATE, 2.5, 2.5)) for name in source_names())
    for folder in sorted(CORPUS.glob("sounds/*")):
        usable = []
        for path in sorted(folder.glob("*.ogg")):
            audio, rate = soundfile.read(path)
            first, second = np.resize(soxr.resample(audio, rate, RATE), (2, 5 * RATE // 2))
            if second.std() / 3 < first.std() < 3 * second.std():
                usable.append((f"{folder.name} {path.stem}", first, second))
        yield from usable[:3]
