"""Faults that need no sound server. A replayed file takes the same path as a device."""

import json
import signal
import sys
import threading
import time

import numpy as np
import pytest
import soundfile
from scipy.io import wavfile

import rtsep
from rtsep.live import recorder, replay
from rtsep.live._part import Part
from rtsep.live.devices.inlet import Inlet
from tests.live.conftest import PATIENCE_SECONDS, wait_until

# SciPy remarks on the timecode's chunk.
pytestmark = pytest.mark.filterwarnings("ignore:Chunk .non-data. not understood")
# The recorder goes by the audio's clock, which stands still while it works. So a busy disk or machine changes nothing.
RECORDER_IN_STEP = """
import threading, types
from rtsep.live import recorder

put, record = recorder.Recorder.put, recorder.Recorder._record
waits, turn, heard, due = threading.Semaphore(0), threading.Semaphore(0), [0.0], [0.0]

def wait(seconds):
    due[0] = heard[0] + seconds
    waits.release()
    return not turn.acquire()

def put_in_step(self, delivery):
    put(self, delivery)
    heard[0] = delivery.end_frame / self._engine.sample_rate
    waits.acquire()
    (turn if heard[0] >= due[0] else waits).release()

def record_in_step(self):
    self._ended.wait = wait
    record(self)

recorder.time = types.SimpleNamespace(monotonic=lambda: heard[0])
recorder.Recorder.put, recorder.Recorder._record = put_in_step, record_in_step
"""


def opened(folder):
    """The summary and the capture, once every file is seen to open and the parts to add up."""
    scene = json.loads((folder / "scene.json").read_text())
    capture = wavfile.read(folder / "input.wav")[1]
    names = ["background.wav", *(stream["file"] for stream in scene["streams"])]
    np.testing.assert_allclose(sum(soundfile.read(folder / name)[0] for name in names), capture, atol=1e-5)
    assert all(json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines())
    assert (folder / "scene.png").read_bytes().startswith(b"\x89PNG")
    return scene, capture


def run_out(session):
    updates = list(session)
    return updates, " ".join(notice for update in updates for notice in update.notices)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGBREAK if sys.platform == "win32" else signal.SIGTERM])
def test_a_signal_finishes_the_files_and_prints_the_summary(start_live, room, tmp_path, number):
    live = start_live("--replay", room[1], "-o", tmp_path)
    live.wait_for("stream 1")
    live.send(number)
    assert live.finish() == 0
    assert "stream-1.wav" in live.process.stdout.read()
    _, capture = opened(tmp_path)
    assert 0 < len(capture) < len(room[0].mixture)
    np.testing.assert_array_equal(capture, room[0].mixture[: len(capture)])


def test_kill_9_costs_at_most_a_second(start_live, room, tmp_path):
    live = start_live("--replay", room[1], "-o", tmp_path, "--jsonl", prelude=RECORDER_IN_STEP)
    while (heard_seconds := json.loads(live.process.stdout.readline())["time"]) < 3.3:
        pass
    live.process.kill()
    live.process.wait()
    scene = json.loads((tmp_path / "scene.json").read_text())
    for name in ("input.wav", "background.wav", scene["streams"][0]["file"]):
        assert soundfile.info(tmp_path / name).duration >= heard_seconds - 1
    capture = soundfile.read(tmp_path / "input.wav", dtype="float32")[0]
    np.testing.assert_array_equal(capture, room[0].mixture[: len(capture)])
    assert json.loads((tmp_path / "frames.jsonl").read_text().splitlines()[-1])["time"] >= heard_seconds - 1


def test_a_closed_pipe_ends_the_run_cleanly(start_live, room, tmp_path):
    live = start_live("--replay", room[1], "-o", tmp_path, "--jsonl")
    assert {"time", "presence", "streams"} <= json.loads(live.process.stdout.readline()).keys()
    live.process.stdout.close()
    assert live.finish() == 0
    assert "pipe" not in live.said.replace(str(tmp_path), "").lower()
    assert opened(tmp_path)[0]["duration"] < 10


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on the size of a process's files")
def test_a_full_disk_stops_the_recording_and_not_the_listening(start_live, room, tmp_path):
    # From its first write on, however late this test gets its turn.
    limiting = """
import resource
from rtsep.live._part import Part
write = Part.write
Part.write = lambda *arguments: resource.setrlimit(resource.RLIMIT_FSIZE, (700_001, 700_001)) or write(*arguments)
"""
    live = start_live("--replay", room[1], "-o", tmp_path, "--jsonl", prelude=limiting)
    while "listening goes on" not in live.said:
        stopped_seconds = json.loads(live.process.stdout.readline())["time"]
    while json.loads(live.process.stdout.readline())["time"] < stopped_seconds + 1.5:
        pass
    live.process.terminate()
    assert live.finish() == 1
    scene, capture = opened(tmp_path)
    assert 0 < scene["duration"] < 1.83
    assert "recording stopped" in scene["warnings"][0]
    np.testing.assert_array_equal(capture, room[0].mixture[: len(capture)])


def test_a_slow_engine_sheds_work_then_skips(talk_file, two_talkers, tmp_path, monkeypatch):
    process, shedding, written = rtsep.Engine.process, [], [0]

    def is_three_hops_on(self):
        """A device does not wait. This one gains no more than that on each hop, however busy the machine is."""
        ring = self.shared.audio
        return ring.waiting > 0 and ring.written > written[0] + 3 * 128

    def slowly(engine, block):
        shedding.append(engine._pipeline.analyser.intake.is_overloaded)
        written[0] = session._feed.shared.audio.written
        time.sleep(0.02)
        return process(engine, block)

    with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out") as session:
        monkeypatch.setattr(replay.Replay, "is_ahead", property(is_three_hops_on))
        monkeypatch.setattr(rtsep.Engine, "process", slowly)
        updates, notices = run_out(session)
    assert notices.index("names and presence are paused") < notices.index("skipped")
    assert (shedding[0], any(shedding)) == (False, True)
    assert max(update.delay_seconds for update in updates) < 1.5
    scene, capture = opened(tmp_path / "out")
    np.testing.assert_array_equal(capture, two_talkers.mixture)
    assert len(scene["dropouts"]) == updates[-1].dropouts > 0
    assert [report.time for update in updates for report in update.reports][-1] == pytest.approx(5)


def test_a_replay_waits_for_a_stalled_engine_and_gives_the_files_streams(talk_file, tmp_path, monkeypatch):
    process, stalls_seconds = rtsep.Engine.process, [0.4, 1.2]

    def stalling(engine, block):
        time.sleep(stalls_seconds.pop() if stalls_seconds else 0)
        return process(engine, block)

    with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out", duration_seconds=2.5) as session:
        monkeypatch.setattr(rtsep.Engine, "process", stalling)
        updates, notices = run_out(session)
    assert (notices, updates[-1].dropouts) == ("", 0)
    rtsep.process_file(tmp_path / "out/input.wav", tmp_path / "whole")
    live, whole = (soundfile.read(tmp_path / name / "stream-1.wav")[0] for name in ("out", "whole"))
    assert whole.any()
    np.testing.assert_array_equal(live, whole)


def test_an_overflow_is_listed_and_times_stay_true(talk_file, two_talkers, tmp_path, monkeypatch):
    put, rate, position = Inlet.put, two_talkers.sample_rate, 0

    def lossy(inlet, block, _):
        nonlocal position
        start, position = position, position + len(block)
        if not 16000 <= start < 24064:
            put(inlet, block, 1 + position / rate, overflowed=start == 24064)

    monkeypatch.setattr(Inlet, "put", lossy)
    with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out", duration_seconds=3) as session:
        updates, notices = run_out(session)
    assert "input overflow: lost 0.504 s at 0:01.0" in notices
    scene, capture = opened(tmp_path / "out")
    assert updates[-1].dropouts == 1
    assert scene["dropouts"] == [pytest.approx([1, 1.504], abs=0.017)]
    expected = two_talkers.mixture[: 3 * rate].copy()
    expected[16000:24064] = 0
    np.testing.assert_array_equal(capture, expected)
    times = np.array([report.time for update in updates for report in update.reports])
    assert not ((times > 1) & (times < 1.5)).any()
    assert times[-1] == pytest.approx(3)


def test_an_exception_in_the_worker_reaches_the_caller(talk_file, two_talkers, tmp_path, monkeypatch):
    process, frames = rtsep.Engine.process, []

    def failing(engine, block):
        frames.append(len(block))
        return process(engine, block) if sum(frames) < 0.6 * two_talkers.sample_rate else 1 / 0

    def run():
        with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out") as session:
            list(session)

    monkeypatch.setattr("rtsep.live.session.warm_up", lambda *_: monkeypatch.setattr(rtsep.Engine, "process", failing))
    with pytest.raises(ZeroDivisionError):
        run()
    _, capture = opened(tmp_path / "out")
    assert len(capture) > 0.5 * two_talkers.sample_rate
    np.testing.assert_array_equal(capture, two_talkers.mixture[: len(capture)])


def test_a_stuck_disk_never_stalls_the_audio(talk_file, tmp_path, monkeypatch):
    stuck, released, save, put = threading.Event(), threading.Event(), Part.save, recorder.Recorder.put
    monkeypatch.setattr(recorder, "QUEUE_SECONDS", 1.0)
    monkeypatch.setattr(Part, "save", lambda part: stuck.set() or (released.wait(PATIENCE_SECONDS) and save(part)))

    def put_in_step(self, delivery):
        """The disk is stuck until 2 s of the audio, and after that it keeps up."""
        assert stuck.wait(PATIENCE_SECONDS)
        if delivery and delivery.end_frame > 2 * 16000:
            released.set()
            wait_until(lambda: len(self._queue) < 50)
        put(self, delivery)

    monkeypatch.setattr(recorder.Recorder, "put", put_in_step)
    with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out", duration_seconds=3) as session:
        updates, notices = run_out(session)
    assert "disk is too slow" in notices
    scene, _ = opened(tmp_path / "out")
    assert (updates[-1].dropouts, scene["duration"], len(scene["dropouts"])) == (0, 3, 1)
