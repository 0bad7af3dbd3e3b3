"""Random libraries, and scenes of their sounds and of untaught ones: alone, in pairs, under talk, in rooms."""

import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

import rtsep
from rtsep.dsp.arrays import Float32, Floats
from rtsep.simulation import variety
from rtsep.simulation.room import Room
from rtsep.simulation.sources import VOICES, levelled, source, source_names, whole_source
from rtsep.what.library import bundled_models
from training.audio import synthesis
from training.audio.collection import DEBIAN_SOUNDS
from training.audio.debian import read, unpacked
from training.audio.readers import decoded
from training.audio.synthesis import RATE

_PACKAGES = ("sonic-pi-samples", "scratch", "lincity-ng-data", "lomiri-sounds")
_LESSON_FRAMES = 5 * RATE // 2
_SCENES_PER_LIBRARY = 14


class Part(NamedTuple):
    label: str | None
    """None for an untaught sound."""
    azimuth_deg: float
    image: Floats


class Scene(NamedTuple):
    library: rtsep.Library
    rig: str
    mixture: Float32
    parts: list[Part]


def recordings(audio: Path, work: Path) -> dict[str, Float32]:
    """By kind and name. No two are cut from one recording."""
    given = decoded(audio / "sounds", work / "sounds.npz")
    found = {re.sub(r"-[A-Z]\.opus$", "", name): sound for name, sound in given.items()}
    found |= {f"{name}/shipped": whole_source(name, RATE) for name in source_names() if name not in VOICES}
    for packages in DEBIAN_SOUNDS.values():
        for package in (package for package in packages if package in _PACKAGES):
            for path in sorted(unpacked(package, work / "debian").rglob("*")):
                if path.suffix in (".flac", ".wav", ".ogg") and re.search(packages[package], path.as_posix()):
                    kind = re.match(r"\D[a-z]*", path.stem)
                    found[f"{package} {kind and kind[0]}/{path.stem}"] = soxr.resample(*read(path, 12), RATE)
    rng = np.random.default_rng(0)
    found |= {f"{family.__name__}/{k}": family(rng) for family in synthesis.FAMILIES for k in range(6)}
    return {name: np.asarray(sound, np.float32) for name, sound in found.items() if len(sound) > 2.4 * RATE}


def fold_of(name: str) -> int:
    """0, 1 or 2. All recordings of a kind have the same."""
    return zlib.crc32(name.partition("/")[0].encode()) % 3


def halves(sound: Float32) -> tuple[Float32, Float32] | None:
    """A lesson and a later stretch, if both sound."""
    lesson, later = np.array_split(sound[: 4 * _LESSON_FRAMES], 2)
    return (lesson[-2 * _LESSON_FRAMES :], later) if 0.25 < lesson.std() / (later.std() + 1e-9) < 4 else None


def taught_scenes(
    sounds: Mapping[str, Float32], voices: Sequence[Float32], rng: np.random.Generator
) -> Iterator[Scene]:
    usable = {name: pair for name, sound in sounds.items() if (pair := halves(sound)) and "shipped" not in name}
    room = _room(rng) if rng.random() < 0.36 else None
    library = rtsep.load_library("bundled") if rng.random() < 0.3 else rtsep.Library()
    count = min(len(usable) // 2, round(np.exp(rng.uniform(np.log(2), np.log(34)))))
    names = rng.permutation(list(usable)).tolist()
    taught = {name: usable[name] for name in names[:count]}
    if rng.random() < 0.3:
        lesson, later = np.array_split(voices[int(rng.integers(len(voices)))][: 14 * RATE], 2)
        taught["someone"] = lesson, later
    for name, (lesson, _) in taught.items():
        library.teach(name, room.image(lesson, 0) if room and rng.random() < 0.8 else lesson, RATE)
    for _ in range(_SCENES_PER_LIBRARY // (2 if room else 1)):
        kind = rng.choice(
            ["TT", "T", "TS", "TV", "S", "SS", "V", "SV"], p=[0.3, 0.05, 0.08, 0.12, 0.3, 0.04, 0.07, 0.04]
        )
        picked = iter(rng.permutation(list(taught)).tolist())
        dry: list[tuple[str | None, Floats]] = []
        for letter in kind:
            if letter == "T":
                dry.append((name := next(picked), taught[name][1]))
            elif letter == "S":
                dry.append((None, usable[rng.choice(names[count:])][1]))
            else:
                dry.append((None, voices[int(rng.integers(len(voices)))]))
        yield _mixed(library, dry, room, rng)


def bundled_scenes(
    sounds: Mapping[str, Float32], voices: Sequence[Float32], rng: np.random.Generator
) -> Iterator[Scene]:
    library, labels = rtsep.load_library("bundled"), [model.label for model in bundled_models() if not model.is_class]
    untaught = [sound for name, sound in sounds.items() if name.partition("/")[0] not in labels]
    for _ in range(8):
        kind = rng.choice(["T", "TV", "S", "V", "VV", "SV", "H"], p=[0.17, 0.15, 0.34, 0.1, 0.06, 0.08, 0.1])
        label = str(rng.choice(labels))
        choices = {
            "T": (label, source(label, RATE, 5, rng.uniform(0, 60))),
            "S": (None, untaught[rng.integers(len(untaught))]),
            "H": (None, _hum(rng)),
        }
        dry = [choices.get(letter) or (None, voices[int(rng.integers(len(voices)))]) for letter in kind]
        yield _mixed(library, dry, _room(rng) if rng.random() < 0.65 else None, rng)


def _hum(rng: np.random.Generator) -> Floats:
    """An empty room: hiss of some colour, and perhaps the mains."""
    seconds, pitch_hz = np.arange(5 * RATE) / RATE, rng.choice([50, 60, 100, 120, rng.uniform(40, 300)])
    buzz = sum(
        np.sin(2 * np.pi * (k * pitch_hz * seconds + rng.random())) / k ** rng.uniform(0.8, 1.2)
        for k in range(1, min(int(rng.integers(3, 90)), int(7900 / pitch_hz)))
    )
    return levelled(variety.coloured(rng.normal(size=len(seconds)), rng.normal(0, 6, 8)), rng.uniform(-35, 0)) + (
        0.03 * rng.integers(2) * buzz
    )


def _room(rng: np.random.Generator) -> Room:
    return variety.random_room(variety.random_rig(rng), RATE, rng)


def _mixed(
    library: rtsep.Library, dry: Sequence[tuple[str | None, Floats]], room: Room | None, rng: np.random.Generator
) -> Scene:
    frames = round((4.5 if room else 3) * RATE)
    parts: list[Part] = []
    for (label, audio), azimuth_deg in zip(dry, variety.spread_azimuths(len(dry), 30, rng, 75), strict=True):
        own = audio.take(rng.integers(len(audio)) * (len(audio) > frames) + np.arange(frames), mode="wrap")
        if rng.random() < 0.3:
            start = rng.integers(frames // 2)
            own = own * (abs(np.arange(frames) - start - frames // 5) < frames // 4)
        own = own + rng.normal(0, 1e-6, frames)
        gain_db = rng.choice([0, -rng.uniform(0, 17)]) if parts else 0.0
        parts.append(
            Part(label, azimuth_deg, levelled(room.image(own, azimuth_deg) if room else own[:, None], gain_db))
        )
    mixture = np.sum([part.image for part in parts], axis=0)
    mixture += levelled(rng.normal(size=mixture.shape), rng.uniform(-70, -25))
    return Scene(library, room.rig.name if room else "auto", mixture.astype(np.float32), parts)
