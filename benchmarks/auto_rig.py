"""What `auto` makes of healthy rigs that it has no exact model of, against being told the rig."""

from collections.abc import Iterator, Sequence

import numpy as np

import rtsep
from benchmarks.corpus import CORPUS
from benchmarks.tables import Table
from benchmarks.unmatched_rigs import KINDS, RATE, UnmatchedScene, unmatched_scene

SEEDS = range(100, 116)


def scenes(kind: str, seeds: Sequence[int] = SEEDS) -> Iterator[UnmatchedScene]:
    heads = [rtsep.load_rig(path) for path in sorted(CORPUS.glob("sofa/*.sofa"))] if kind == "head" else []
    return (unmatched_scene(kind, seed, heads=heads) for seed in seeds)


def has_fault(report: rtsep.Report) -> bool:
    return report.right_gain != 1 or report.right_delay_ms != 0


def auto_rig() -> Iterator[Table]:
    header = "rig", "a fault invented: at any time, at the end", "`auto`, dB", "told the rig, dB"
    yield Table("auto-rig", header, map(_row, KINDS))


def _row(kind: str) -> tuple[str, str, str, str]:
    faults, gains_db = [], []
    for scene in scenes(kind):
        found = rtsep.separate(scene.truth.mixture, RATE)
        faults.append((any(map(has_fault, found.reports)), has_fault(found.reports[-1])))
        if len(scene.azimuths_deg) > 1:
            settings = rtsep.Settings(rig="binaural" if kind == "head" else scene.rig.name)
            told = rtsep.separate(scene.truth.mixture, RATE, settings=settings)
            gains_db.append([scene.truth.gains_db(each).mean() for each in (found, told)])
    (ever, finally_), (auto_db, told_db) = np.sum(faults, axis=0), np.mean(gains_db, axis=0)
    return kind, f"{ever}, {finally_} of {len(faults)}", f"{auto_db:.1f}", f"{told_db:.1f}"
