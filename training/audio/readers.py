"""People who each have a file of their own, and those of them that the speaker embedding never hears."""

import zlib
from functools import cache
from pathlib import Path

import numpy as np
import soxr

from rtsep.dsp.arrays import Float32
from training.audio.debian import read
from training.audio.synthesis import RATE

LONG_SECONDS = 60
_LEFT_OUT_LONG = 7


@cache
def readers(folder: Path, work: Path) -> tuple[dict[str, Float32], dict[str, Float32]]:
    """By name, those to train on, and those left out: seven who read for long, and one in sixteen of the rest."""
    people = decoded(folder / "readers", work / "readers.npz")
    learners = decoded(folder / "learners", work / "learners.npz")
    people |= {f"learners/{name}": audio[: LONG_SECONDS * RATE] for name, audio in learners.items()}
    by_chance = sorted(people, key=lambda name: zlib.crc32(name.encode()))
    long = [name for name in by_chance if len(people[name]) > LONG_SECONDS * RATE]
    left_out = {*long[:_LEFT_OUT_LONG], *[name for name in by_chance if name not in long][::16]}
    return (
        {name: audio for name, audio in people.items() if name not in left_out},
        {name: audio for name, audio in people.items() if name in left_out},
    )


def decoded(folder: Path, kept: Path) -> dict[str, Float32]:
    """Every recording under `folder` at `RATE` and unit power, by its path there. They are decoded once, to `kept`."""
    if not kept.exists():
        paths = sorted(path for path in folder.rglob("*") if path.suffix in (".opus", ".flac", ".ogg", ".wav"))
        if not paths:
            raise SystemExit(f"{folder} holds no recordings")
        arrays = {path.relative_to(folder).as_posix(): soxr.resample(*read(path, 400), RATE) for path in paths}
        kept.parent.mkdir(parents=True, exist_ok=True)
        halved = {name: (audio / audio.std()).astype(np.float16) for name, audio in arrays.items()}
        np.savez(kept.with_suffix(".new.npz"), allow_pickle=False, **halved)
        kept.with_suffix(".new.npz").replace(kept)
    with np.load(kept, allow_pickle=False) as archive:
        return {name: archive[name].astype(np.float32) for name in archive.files}
