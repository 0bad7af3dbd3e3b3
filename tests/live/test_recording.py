"""The recorder alone, fed by hand: readers of its summary, and its time of day."""

import errno
import json
import struct
import sys
import time
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import soundfile

import rtsep
from rtsep.live import _late_summaries, recorder
from rtsep.live._part import Part
from rtsep.live.delivery import Delivery

RATE = 16000


class Recording:
    def __init__(self, folder, **options):
        self.notices = []
        options = {"folder_seconds": 3600, "with_mix": True} | options
        self.recorder = recorder.Recorder(rtsep.Engine(RATE), folder, "room", tell=self.notices.append, **options)
        if not options.get("joins_late"):
            self.wait_until(lambda: duration_in(folder / "scene.json") == 0)

    def put(self, second, events=()):
        audio = np.full((RATE, 2), 0.25, np.float32)
        output = rtsep.Output(start_frame=second * RATE, streams={}, background=audio, reports=(), events=events)
        self.recorder.put(Delivery(audio, output, audio, False))

    def wait_until(self, condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert self.recorder.error is None
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def finish(self):
        self.recorder.put(None)
        self.recorder.thread.join()
        return self.recorder.error


@pytest.fixture(autouse=True)
def _quick_and_with_no_picture(monkeypatch):
    def refuse(*_):
        raise OSError(errno.EAGAIN, "no more processes")

    monkeypatch.setattr(Part, "start_drawing", refuse)
    monkeypatch.setattr(recorder, "_WRITE_SECONDS", 0.02)
    monkeypatch.setattr(recorder, "_SAVE_SECONDS", 0.02)


@pytest.fixture
def reading(monkeypatch):
    """Holds a file open. Other systems are made to refuse its replacement, as Windows does."""
    held, replace = set(), Path.replace

    def as_on_windows(draft, target):
        if target in held:
            raise PermissionError(errno.EACCES, "Access is denied", str(draft))
        return replace(draft, target)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "replace", as_on_windows)

    @contextmanager
    def hold(path):
        with path.open("rb"):
            held.add(path.resolve())
            yield
            held.remove(path.resolve())

    return hold


def duration_in(path):
    try:
        return json.loads(path.read_text(encoding="utf-8"))["duration"]
    except (OSError, ValueError):
        return None


@pytest.mark.parametrize("name", ["scene.json", "events.txt"])
def test_a_reader_delays_the_summary_and_not_the_audio(tmp_path, reading, name):
    live = Recording(tmp_path)
    with reading(tmp_path / name):
        live.put(0, events=(rtsep.Event(label="bell", start=0.25, end=0.5),))
        live.wait_until(lambda: live.notices)
        live.put(1)
        live.wait_until(lambda: soundfile.info(tmp_path / "background.wav").duration == 2)
    live.wait_until(lambda: duration_in(tmp_path / "scene.json") == 2 and (tmp_path / "events.txt").stat().st_size)
    assert f"{name} is open in another program" in live.notices[0]
    live.put(2)
    assert live.finish() is None
    assert (tmp_path / "events.txt").read_text() == "0.250\t0.500\tbell\n"
    assert duration_in(tmp_path / "scene.json") == soundfile.info(tmp_path / "input.wav").duration == 3
    assert not list(tmp_path.glob(".rtsep*"))


def test_a_finished_part_gets_its_summary_once_the_reader_lets_go(tmp_path, reading):
    live = Recording(tmp_path, folder_seconds=1)
    with reading(tmp_path / "scene.json"):
        live.put(0)
        live.put(1)
        live.wait_until(lambda: duration_in(tmp_path / "part-002/scene.json") == 1)
        assert duration_in(tmp_path / "scene.json") == 0
    live.wait_until(lambda: duration_in(tmp_path / "scene.json") == 1)
    assert live.finish() is None


def test_the_end_waits_for_a_reader(tmp_path, reading, monkeypatch):
    monkeypatch.setattr(_late_summaries, "LAST_WAIT_SECONDS", 60)
    live = Recording(tmp_path)
    with reading(tmp_path / "scene.json"):
        live.put(0)
        live.recorder.put(None)
        live.wait_until(lambda: live.recorder.scene)
    assert live.finish() is None
    assert duration_in(tmp_path / "scene.json") == 1


def test_a_reader_that_never_lets_go_is_named_and_the_summary_is_kept(tmp_path, reading, monkeypatch):
    monkeypatch.setattr(_late_summaries, "LAST_WAIT_SECONDS", 0.1)
    live = Recording(tmp_path)
    with reading(tmp_path / "scene.json"):
        live.put(0)
        error = live.finish()
    assert "scene.json is open in another program" in str(error)
    assert str(error).endswith("scene-final.json")
    assert duration_in(tmp_path / "scene-final.json") == soundfile.info(tmp_path / "input.wav").duration == 1


def test_a_picture_that_cannot_be_drawn_stops_nothing(tmp_path):
    live = Recording(tmp_path, folder_seconds=1)
    live.put(0)
    live.put(1)
    assert live.finish() is None
    assert live.notices == ["scene.png could not be drawn"] * 2
    assert duration_in(tmp_path / "part-002/scene.json") == 1


@pytest.mark.parametrize("first_second", [0, 500], ids=["from the start", "joining late"])
def test_each_part_carries_its_own_time_of_day(tmp_path, monkeypatch, first_second):
    started = datetime(2030, 1, 15, 23, 59, 58, 500_000).astimezone()

    class Clock(datetime):
        @classmethod
        def now(cls, zone):
            # A recorder that joins late looks at the clock when the first second has come.
            return (started + timedelta(seconds=bool(first_second))).astimezone(zone)

    monkeypatch.setattr(recorder, "datetime", Clock)
    live = Recording(tmp_path, folder_seconds=1, joins_late=bool(first_second))
    for second in range(3):
        live.put(first_second + second)
    assert live.finish() is None
    for folder, seconds in zip(live.recorder.folders, (86398.5, 86399.5, 0.5), strict=True):
        for name in ("input.wav", "background.wav", "mix.wav"):
            content = (folder / name).read_bytes()
            assert struct.unpack_from("<Q", content, content.index(b"bext") + 8 + 338) == (seconds * RATE,)
    assert json.loads((folder / "scene.json").read_text())["live"]["started"].startswith("2030-01-16T00:00:00")
