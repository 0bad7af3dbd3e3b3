"""A meeting made of the shipped voices, and a long result folder made from a short one."""

import json
import math
from contextlib import closing
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.scenes import Part, build_scene
from rtsep.audio.wav_writer import WavWriter
from rtsep.dsp.arrays import Float32
from rtsep.rigs.builtin import kemar
from rtsep.simulation.meeting import random_meeting
from rtsep.simulation.room import Room
from rtsep.simulation.sources import LONG_VOICES, whole_source

SEATS_DEG = {"voice-en": 70, "voice-fr": 38, "voice-it": 11, "voice-ru": -15, "voice-reader": -42}
_SHARES = (0.34, 0.22, 0.2, 0.14, 0.1)
_TELEPHONE_DEG = -80


def write_meeting(path: Path, seconds: float, sample_rate: int) -> None:
    """Five people take turns around a head, and a telephone rings twice."""
    rng, names = np.random.default_rng(3), list(SEATS_DEG)
    turns: dict[str, list[tuple[float, float]]] = {name: [] for name in names}
    now_seconds, order = 0.5, list(names)
    while now_seconds < seconds - 2:
        name, length_seconds = (
            order.pop(0) if order else names[rng.choice(len(names), p=_SHARES)],
            rng.uniform(2.5, 5.5),
        )
        turns[name].append((now_seconds, now_seconds + length_seconds))
        now_seconds += length_seconds + rng.uniform(0.05, 0.7)
    parts = [Part(name, SEATS_DEG[name], turns[name], gain_db=rng.uniform(-4, 2)) for name in names]
    parts.append(Part("telephone", _TELEPHONE_DEG, [(share * seconds, share * seconds + 4) for share in (0.55, 0.85)]))
    soundfile.write(path, build_scene(parts, seconds, sample_rate=sample_rate).mixture, sample_rate, "FLOAT")


def meeting_of_four(seconds: float, sample_rate: int) -> Float32:
    """They lean and interrupt each other around a head, over steady noise, and a telephone and a dog break in."""
    voices, sounds = (
        [whole_source(name, sample_rate) for name in names] for names in (LONG_VOICES, ("telephone", "dog"))
    )
    room = Room(kemar(), sample_rate, 0.4)
    return random_meeting(voices, sounds, "seated", seconds, sample_rate, np.random.default_rng(1), room).mixture


def repeat_result(short: Path, long: Path, seconds: float) -> None:
    """Fill the new folder `long` with the result in `short`, again and again for at least `seconds`."""
    long.mkdir()
    scene = json.loads((short / "scene.json").read_text(encoding="utf-8"))
    offsets_seconds = [scene["duration"] * count for count in range(math.ceil(seconds / scene["duration"]))]
    for path in short.glob("*.wav"):
        audio = soundfile.read(path, dtype="float32", always_2d=True)[0]
        with closing(WavWriter(long / path.name, scene["sample_rate"], audio.shape[1])) as writer:
            for _ in offsets_seconds:
                writer.write(writer.frames, audio)
    reports = [json.loads(line) for line in (short / "frames.jsonl").read_text(encoding="utf-8").splitlines()]
    with (long / "frames.jsonl").open("w", encoding="utf-8") as file:
        for offset in offsets_seconds:
            for report in reports:
                print(
                    json.dumps(report | {"time": round(report["time"] + offset, 3)}, separators=(",", ":")), file=file
                )
    for stream in scene["streams"]:
        stream["active"] = [[start + at, end + at] for at in offsets_seconds for start, end in stream["active"]]
        stream["end"] += offsets_seconds[-1]
    scene["events"] = [
        event | {"start": event["start"] + at, "end": event["end"] + at}
        for at in offsets_seconds
        for event in scene["events"]
    ]
    scene["duration"] *= len(offsets_seconds)
    for key in ("speakers", "turns"):
        del scene[key]
    (long / "scene.json").write_text(json.dumps(scene, indent=2), encoding="utf-8")
