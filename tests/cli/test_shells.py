"""What shells do, or leave undone, around a command."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

import rtsep
from rtsep.simulation.sources import source


@pytest.fixture(autouse=True)
def _among_takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day [1]").mkdir()
    for name in ("b.wav", "-a.wav", "c.flac", "day [1]/d1.wav", "day [1]/d22.wav"):
        soundfile.write(name, source("bird", 8000, 1), 8000)


def test_wildcards_among_the_files_are_expanded(cli):
    status, out, _ = cli("process", "*.wav", Path("day [1]/d?.wav"))
    assert (status, out.splitlines()[-1]) == (0, "3 of 3 files done")
    assert sorted(path.name for path in Path("out").iterdir()) == ["-a", "b", "d1"]


def test_a_wildcard_that_matches_nothing_is_reported(cli):
    cause = "no file matches *.mp3" if sys.platform == "win32" else "cannot read *.mp3: No such file or directory"
    assert cli("process", "*.mp3") == (2, "", f"error: {cause}\n")


def test_a_label_is_no_wildcard(cli):
    assert "*.flac: learned 4 examples" in cli("learn", "**/*.wav", "--label", "*.flac")[1]
    assert cli("sounds", "remove", "*.flac")[0] == 0
    assert rtsep.load_library(rtsep.user_library_path()).labels == ()


def into_a_closed_pipe(*arguments, errors_too=False):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "rtsep", *arguments]
    try:
        done = subprocess.run(command, stdout=writing, stderr=writing if errors_too else subprocess.PIPE)
    finally:
        os.close(writing)
    return done.returncode, done.stderr


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_a_closed_pipe_is_no_failure(option):
    assert into_a_closed_pipe(option) == (0, b"")


def test_a_batch_whose_reader_has_gone_is_finished_and_keeps_its_status():
    assert into_a_closed_pipe("process", "b.wav", "gone.wav", "c.flac", errors_too=True)[0] == 2
    assert sorted(path.parent.name for path in Path("out").glob("*/scene.json")) == ["b", "c"]
