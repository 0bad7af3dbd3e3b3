import json

import numpy as np
import pytest
import soundfile

import rtsep
from rtsep.simulation.sources import source


def write(path, name, rate=16000, channels=1, start_seconds=0):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, np.tile(source(name, rate, 3, start_seconds)[:, None], channels), rate)
    return path


def test_teaching_a_folder_then_hearing_renaming_and_removing(cli, tmp_path):
    write(tmp_path / "lessons/chopper/a.flac", "helicopter", 44100, 2)
    write(tmp_path / "lessons/chopper/more/b.wav", "helicopter", 8000, 6, 3)
    write(tmp_path / "lessons/clapping/a.wav", "applause")
    status, out, _ = cli("learn", tmp_path / "lessons")
    assert (status, "chopper: learned 2 examples" in out) == (0, True)
    cli("learn", tmp_path / "lessons/clapping/a.wav", "--label", "clapping", "--rig", "xy")
    assert "clapping\t2 examples, 6.0 s" in cli("sounds", "list")[1]

    label = "../[red]$a_{$ é"
    assert cli("sounds", "rename", "chopper", label)[0] == 0
    status, out, _ = cli("process", write(tmp_path / "x.wav", "helicopter", start_seconds=7), "-o", tmp_path)
    assert (status, label in out) == (0, True)
    (event,) = (line.split("\t") for line in (tmp_path / "x/events.txt").read_text("utf-8").splitlines())
    assert (float(event[0]), float(event[1]), event[2]) == (pytest.approx(0, abs=0.5), pytest.approx(3, abs=0.1), label)
    scene = json.loads((tmp_path / "x/scene.json").read_text("utf-8"))
    assert [(stream["label"], stream["azimuth"], stream["file"]) for stream in scene["streams"]] == [
        (label, None, "stream-1.wav")
    ]
    assert {"speech", "clapping", label} <= scene["presence"].keys()

    assert cli("sounds", "remove", label)[0] == 0
    assert rtsep.load_library(rtsep.user_library_path()).labels == ("clapping",)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["learn", "bird.wav"], "--label"),
        (["learn", "bird.wav", "silent.wav", "--label", "x"], "silent.wav: it is silent"),
        (["learn", "bird.wav", "--label", "a\tb"], "tab"),
        (["learn", "bird.wav", "--label", "x", "--sounds", "bird.wav"], "bird.wav is damaged, or is not"),
        (["learn", "bird.wav", "--label", "x", "--sounds", "bundled"], "cannot be changed"),
        (["sounds", "remove", "bird", "brid"], "no sound called 'brid'"),
        (["sounds", "rename", "bird", "harp"], "already"),
        (["process", "bird.wav", "-o", "out", "--sounds", "gone.sounds"], "gone.sounds"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    soundfile.write("silent.wav", np.zeros(16000), 16000)
    for name in ("bird", "harp"):
        cli("learn", write(tmp_path / f"{name}.wav", name), "--label", name)
    files = (rtsep.user_library_path(), tmp_path / "bird.wav")
    before = [file.read_bytes() for file in files]
    status, _, errors = cli(*arguments)
    assert (status, len(errors.splitlines())) == (2, 1)
    assert cause in errors
    assert [file.read_bytes() for file in files] == before
