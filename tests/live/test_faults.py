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

# SciPy remarks on the timecode's chunk.
pytestmark = pytest.mark.filterwarnings("ignore:Chunk .non-data. not understood")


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
    live = start_live("--replay", room[1], "-o", tmp_path, "--jsonl")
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


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process's files")
def test_a_full_disk_stops_the_recording_and_not_the_listening(start_live, room, tmp_path):
    import resource

    live = start_live("--replay", room[1], "-o", tmp_path, "--jsonl")
    resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE, (700_001, 700_001))
    while json.loads(live.process.stdout.readline())["time"] < 3.7:
        pass
    assert "listening goes on" in live.said
    live.process.terminate()
    assert live.finish() == 1
    scene, capture = opened(tmp_path)
    assert 0 < scene["duration"] < 1.83
    assert "recording stopped" in scene["warnings"][0]
    np.testing.assert_array_equal(capture, room[0].mixture[: len(capture)])


def test_a_slow_engine_sheds_work_then_skips(talk_file, two_talkers, tmp_path, monkeypatch):
    monkeypatch.setattr(replay.Replay, "is_ahead", False)  # a device does not wait
    process, shedding = rtsep.Engine.process, []

    def slowly(engine, block):
        shedding.append(engine._pipeline.analyser.intake.is_overloaded)
        time.sleep(0.02)
        return process(engine, block)

    with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out") as session:
        monkeypatch.setattr(rtsep.Engine, "process", slowly)
        updates, notices = run_out(session)
    assert notices.index("names and presence are paused") < notices.index("skipped")
    assert (shedding[0], shedding[-1]) == (False, True)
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
    def run():
        with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out") as session:
            for update in session:
                if any(report.time > 0.5 for report in update.reports):
                    monkeypatch.setattr(rtsep.Engine, "process", lambda *_: 1 / 0)

    with pytest.raises(ZeroDivisionError):
        run()
    _, capture = opened(tmp_path / "out")
    assert len(capture) > 0.5 * two_talkers.sample_rate
    np.testing.assert_array_equal(capture, two_talkers.mixture[: len(capture)])


def test_a_stuck_disk_never_stalls_the_audio(talk_file, tmp_path, monkeypatch):
    released, save = threading.Event(), Part.save
    monkeypatch.setattr(recorder, "QUEUE_SECONDS", 1.0)
    monkeypatch.setattr(Part, "save", lambda part: released.wait(60) and save(part))
    notices = []
    with rtsep.LiveSession(replay=talk_file, folder=tmp_path / "out", duration_seconds=4) as session:
        for update in session:
            notices += update.notices
            if any(report.time > 2 for report in update.reports):
                released.set()
    assert any("disk is too slow" in notice for notice in notices)
    scene, _ = opened(tmp_path / "out")
    assert (update.dropouts, scene["duration"], len(scene["dropouts"])) == (0, 4, 1)
