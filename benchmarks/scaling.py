"""How `rtsep process` scales: with a file's length, and with --jobs. It needs Unix, and two idle cores."""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import soundfile

from benchmarks.corpus import RATE
from benchmarks.meetings import long_meeting
from benchmarks.scenes import Part, build_scene
from benchmarks.tables import Table
from rtsep.dsp.arrays import Float32

SAMPLE_RATE = 8000
SCENE_SECONDS = 30
CLIP_COUNT = 12
# They overlap, take turns and pause, so that streams and events keep starting and ending.
PARTS = (
    Part("voice-en", 45, ((0, 14), (22, 28))),
    Part("voice-it", -30, ((8, 22),)),
    Part("telephone", 5, ((16, 19),)),
)


class Cost(NamedTuple):
    seconds: float
    peak_megabytes: float
    people: int
    """How many sources the last file had that talk."""


def command_cost(source: Path, *options: str) -> Cost:
    """Of a whole command, from its start to its exit."""
    output = source.with_name("out")
    began = time.perf_counter()
    command = [sys.executable, "-m", "rtsep", "process", str(source), "-o", str(output), "--sounds", "bundled"]
    # A child's peak counts from its parent's size at the fork, so a small interpreter stands between.
    measure = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True); print(r.getrusage(-1)[2])"
    measured = [sys.executable, "-c", measure, *command, *options]
    # With a terminal for its input, it would wait for an answer about the voice models.
    done = subprocess.run(measured, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=True)
    seconds = time.perf_counter() - began
    streams = json.loads(max(output.rglob("scene.json")).read_text(encoding="utf-8"))["streams"]
    people = sum(stream["label"] == "speech" and not stream["same_as"] for stream in streams)
    shutil.rmtree(output)
    return Cost(seconds, int(done.stdout.split()[-1]) / 1024 ** (2 if sys.platform == "darwin" else 1), people)


def _written(path: Path, scene: Float32, minutes: float) -> Path:
    path.parent.mkdir(exist_ok=True)
    frames = round(60 * minutes * SAMPLE_RATE)
    with soundfile.SoundFile(path, "w", SAMPLE_RATE, 2) as file:
        for start in range(0, frames, len(scene)):
            file.write(scene[: frames - start])
    return path


def scaling() -> Iterator[Table]:
    yield Table("scaling", ("`rtsep process`", ""), _rows(60))


def _rows(long_minutes: float) -> Iterator[tuple[str, str]]:
    """The short file is a tenth of the long one, and each clip of the batch a sixtieth."""
    scene = build_scene(PARTS, SCENE_SECONDS, sample_rate=SAMPLE_RATE).mixture
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command_cost(_written(folder / "warm.wav", scene, SCENE_SECONDS / 60))
        meeting = long_meeting(5, 60 * long_minutes)
        for part in (10, 1):
            soundfile.write(folder / f"{part}.wav", meeting[: len(meeting) // part], RATE)
        short, long = (command_cost(folder / f"{part}.wav") for part in (10, 1))
        what = f"{long_minutes:g} minutes against {long_minutes / 10:g}"
        yield f"people found in a meeting of five, live, {what}", f"{long.people}; {short.people}"
        yield f"time, {what}", _ratio(long.seconds, short.seconds, "s")
        yield f"peak memory, {what}", _ratio(long.peak_megabytes, short.peak_megabytes, "MB")
        for number in range(CLIP_COUNT):
            _written(folder / "batch" / f"{number}.wav", scene, long_minutes / 60)
        one, two = (command_cost(folder / "batch", "--jobs", jobs).seconds for jobs in "12")
        yield f"speed, --jobs 2 against 1, {CLIP_COUNT} files of {long_minutes:g} s", _ratio(one, two, "s")


def _ratio(above: float, below: float, unit: str) -> str:
    return f"{above / below:.2f} times ({above:.0f} {unit} / {below:.0f} {unit})"
