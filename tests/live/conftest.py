import queue
import shutil
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest
import soundfile

from benchmarks.scenes import Part, build_scene
from benchmarks.sound_server import PROGRAMS, SAMPLE_RATE, SoundServer

PATIENCE_SECONDS = 300
# A device cannot wait for an engine that a busy machine holds up, so the worker would leave work out. With this it
# does not, and the ring holds all that comes. test_faults.py has the slow engine.
PATIENT = """
from rtsep.live import _worker, session
_worker._SHED_BACKLOG_SECONDS = _worker._SKIP_BACKLOG_SECONDS = session._INPUT_RING_SECONDS = 60
"""
# Windows sends a signal only to a whole console. So there the command raises it itself, when a file tells it to.
ON_WINDOWS = """
import pathlib, signal, sys, threading, time

def listen(folder):
    while not (told := list(folder.iterdir())):
        time.sleep(0.05)
    signal.raise_signal(int(told[0].name))

threading.Thread(target=listen, args=[pathlib.Path(sys.argv.pop(1))], daemon=True).start()
"""
COMMAND = """
import runpy
runpy.run_module("rtsep", run_name="__main__")
"""


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Running:
    """The real `rtsep live`, and what it has said on standard error."""

    def __init__(self, arguments, signals_folder, prelude):
        self._signals_folder = signals_folder
        program = (ON_WINDOWS + prelude + COMMAND, signals_folder) if sys.platform == "win32" else (prelude + COMMAND,)
        command = [sys.executable, "-c", *map(str, (*program, "live", *arguments))]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, errors="replace")
        self.said = ""
        self._lines = queue.Queue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        for line in self.process.stderr:
            self.said += line
            self._lines.put(line)
        self._lines.put(None)

    def wait_for(self, words):
        while (line := self._lines.get(timeout=PATIENCE_SECONDS)) is not None:
            if words in line:
                return
        pytest.fail(f"it ended without saying {words!r}:\n{self.said}")

    def send(self, number):
        if sys.platform == "win32":
            (self._signals_folder / str(int(number))).touch()
        else:
            self.process.send_signal(number)

    def finish(self):
        status = self.process.wait(PATIENCE_SECONDS)
        self._reader.join(PATIENCE_SECONDS)
        assert "Traceback" not in self.said
        return status


@pytest.fixture
def start_live(tmp_path_factory):
    started = []

    def start(*arguments, prelude=""):
        """`prelude` is Python that runs before the command."""
        started.append(Running(arguments, tmp_path_factory.mktemp("signals"), prelude))
        started[-1].wait_for("Listening")
        return started[-1]

    yield start
    for running in started:
        running.process.kill()
        running.process.wait()


@pytest.fixture
def server(monkeypatch):
    if missing := [program for program in PROGRAMS if not shutil.which(program)]:
        pytest.skip(f"PulseAudio is not installed: there is no {missing[0]}")
    with closing(SoundServer()) as started:
        for name, value in started.environment.items():
            monkeypatch.setenv(name, value)
        yield started


@pytest.fixture(scope="session")
def room(tmp_path_factory):
    """Two talkers, at 40° and −30°, and their file."""
    truth = build_scene([Part("voice-en", 40), Part("voice-it", -30)], 20, sample_rate=SAMPLE_RATE)
    path = tmp_path_factory.mktemp("room") / "room.wav"
    soundfile.write(path, truth.mixture, SAMPLE_RATE, "FLOAT")
    return truth, path
