"""The README's first command, as a user runs it."""

import subprocess
import sys

import soundfile

from benchmarks.measures import matched_gains_db
from benchmarks.scenes import Part, build_scene
from tests.audio.media import encode

RATE = 48000


def test_two_talkers_in_an_m4a_come_out_apart(tmp_path):
    truth = build_scene([Part("voice-en", 40), Part("voice-it", -30)], 6, sample_rate=RATE)
    encode(tmp_path / "meeting.m4a", truth.mixture, RATE, "aac")
    command = [sys.executable, "-m", "rtsep", "process", "meeting.m4a", "-o", "out"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "2 sources" in done.stdout) == (0, True), done.stderr
    streams = [soundfile.read(tmp_path / f"out/meeting/stream-{number}.wav", 6 * RATE)[0] for number in (1, 2)]
    assert matched_gains_db(truth.mixture, truth.images, streams, 2 * RATE)[0].min() > 5
