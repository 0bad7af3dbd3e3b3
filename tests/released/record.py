"""What a release offers, and files that it writes. It uses public names only, so that any release can run it.

To record a release, run this file with that release's Python, and name a new folder beside it.
"""

import dataclasses
import inspect
import json
import os
import subprocess
import sys
import tempfile
from importlib import import_module, metadata, resources
from pathlib import Path

import numpy as np
import soundfile
import soxr
import typer

import rtsep

RATE = 8000
SPACING_M = 0.15
PRESET = """rig = "pair.rig"
max_sources = 3
latency_ms = 8
hold_seconds = 45
open_ranges = [[20, 60]]
"""


def shipped(name, seconds, start_seconds=0):
    audio, rate = soundfile.read(resources.files("rtsep.presets") / f"sources/{name}.ogg")
    return soxr.resample(audio[round(start_seconds * rate) :][: round(seconds * rate)], rate, RATE)


def heard(name, azimuth_deg, seconds):
    """A shipped source, as two spaced microphones hear it in the open air, with their own hiss."""
    dry = shipped(name, seconds, 1)
    lead_seconds = np.array([0.5, -0.5]) * SPACING_M * np.sin(np.radians(azimuth_deg)) / 343
    turns = np.outer(np.fft.rfftfreq(len(dry), 1 / RATE), lead_seconds)
    both = np.fft.irfft(np.fft.rfft(dry)[:, None] * np.exp(2j * np.pi * turns), len(dry), axis=0)
    return both + np.random.default_rng(0).normal(0, 0.03 * dry.std(), both.shape)


def python_surface():
    for name in rtsep.__all__:
        value = getattr(rtsep, name)
        yield name
        if inspect.isclass(value):
            yield from _members(name, value)
        if not (inspect.isclass(value) and issubclass(value, Exception)):
            yield from _parameters(name, value)


def _members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("rtsep")]
    yield from (f"{name} is a {base.__name__}" for base in ours[1:] if base.__name__ in rtsep.__all__)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in {*fields, *getattr(kind, "model_fields", ()), *(each for base in ours for each in vars(base))}:
        is_protocol = member in ("__iter__", "__enter__", "__len__", "__contains__")
        if is_protocol or not member.startswith(("_", "model_")):
            yield f"{name}.{member}"
            if inspect.isfunction(getattr(kind, member, None)):
                yield from _parameters(f"{name}.{member}", getattr(kind, member))


def _parameters(name, function):
    """A caller may pass by place or by name, and leave out what has a default."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(parameters):
        yield f"{name}({each.name}=)" if each.kind == each.KEYWORD_ONLY else f"{name}({place}: {each.name})"
        if each.default is not each.empty:
            yield f"{name} may go without {each.name}"


def command_surface():
    (entry,) = metadata.entry_points(group="console_scripts", name="rtsep")
    return _options("rtsep", typer.main.get_command(import_module(entry.module).app))


def _options(words, command):
    yield words
    yield from (f"{words} {flag}" for each in command.params for flag in each.opts if flag.startswith("-"))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _options(f"{words} {name}", subcommand)


def folder_surface(folder):
    """The files of an output folder, and the fields in them."""
    yield from (path.name for path in folder.iterdir())
    yield from _fields("scene.json", json.loads((folder / "scene.json").read_bytes()))
    for line in (folder / "frames.jsonl").read_bytes().splitlines():
        yield from _fields("frames.jsonl", json.loads(line))


def _fields(where, value):
    if isinstance(value, list):
        for item in value:
            yield from _fields(f"{where}[]", item)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{where} {key}"
            yield from _fields(f"{where} {key}", item)


def record(folder, scratch):
    def run(*words):
        subprocess.run([sys.executable, "-m", "rtsep", *map(str, words)], check=True, cwd=scratch)

    def written(name, audio):
        soundfile.write(scratch / name, audio, RATE, "FLOAT")
        return name

    folder.mkdir()
    os.environ["RTSEP_DATA_DIR"] = str(scratch)
    (folder / "surface.txt").write_text(
        "".join(f"{line}\n" for line in sorted({*python_surface(), *command_surface()}))
    )
    (folder / "room.toml").write_text(PRESET)
    for label, name in (("Hélico", "helicopter"), ("ring", "telephone")):
        run("learn", written("lesson.wav", shipped(name, 1.5)), "--label", label, "--sounds", folder / "taught.sounds")
    (folder / ".taught.sounds.lock").unlink(missing_ok=True)
    takes = [written(f"at{azimuth}.wav", heard("voice-ru", azimuth, 3)) for azimuth in (-60, -30, 0, 30, 60)]
    run("calibrate", *takes, "--azimuths=-60,-30,0,30,60", "-o", folder / "pair.rig")
    talk = written("talk.wav", heard("voice-en", 40, 1.5))
    run("process", talk, "--rig", f"pair:{SPACING_M}", "--keep", "40", "-o", folder)
    run("live", "--replay", talk, "--rig", f"pair:{SPACING_M}", "-o", folder / "take")
    run("process", talk, "--rig", f"pair:{SPACING_M}", "--azimuths=-30,40", "-o", folder / "corrected")
    run("streams", "merge", folder / "corrected/talk", 1, "background")
    run("streams", "rename", folder / "corrected/talk", 2, "Zoë")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record(Path(sys.argv[1]).resolve(), Path(temporary))
