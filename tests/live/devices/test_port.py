"""The program that holds a device, on a stand-in for Windows's PortAudio."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import closing

import numpy as np
import pytest
import soundfile

import rtsep
from rtsep.live.clip import record_clip
from rtsep.live.devices._port_process import PortProcess
from rtsep.live.devices.link import Link
from rtsep.live.devices.listing import choose_device, list_entries, playing_rate
from rtsep.live.devices.program import start_program
from rtsep.live.devices.shared import Layout, Shared
from tests.live.conftest import wait_until

pytestmark = pytest.mark.usefixtures("windows_host")


def test_portaudio_loads_while_nothing_reads_standard_input():
    with closing(PortProcess(task="list")) as port:
        assert len(port.answer()["devices"]) == 15


def test_the_program_ends_with_the_session_even_if_portaudio_hangs(tmp_path, monkeypatch):
    monkeypatch.setenv("HANG_AFTER_TOUCHING", str(tmp_path / "hung"))
    with closing(PortProcess(task="list")) as port:
        while not (tmp_path / "hung").exists():
            assert port._process.poll() is None
            time.sleep(0.02)
        port._process.stdin.close()
        assert port._process.wait(60) == 0


def test_wasapi_plays_at_any_rate():
    assert playing_rate(choose_device(list_entries(), "speakers", "output"), 16000) == 16000


def test_wasapi_gives_the_chosen_channels_unmixed():
    audio, rate = record_clip(0.05, "zoom", [2, 1])
    assert rate == 48000
    np.testing.assert_allclose(audio, np.tile([0.2, 0.1], (2400, 1)), rtol=1e-6)


def test_input_that_wasapi_loses_is_a_dropout(tmp_path, monkeypatch):
    monkeypatch.setenv("LOSE_BLOCKS", "25")
    with rtsep.LiveSession("zoom", sample_rate=16000, folder=tmp_path, duration_seconds=0.8) as session:
        notices = [notice for update in session for notice in update.notices]
    assert "input overflow: lost 0.200 s at 0:00.3" in notices
    assert json.loads((tmp_path / "scene.json").read_text())["dropouts"] == [pytest.approx([0.32, 0.52], abs=0.017)]
    capture = soundfile.read(tmp_path / "input.wav")[0]
    np.testing.assert_array_equal(np.flatnonzero(capture[:, 0] == 0), np.arange(40 * 128, 65 * 128))


def test_a_mono_microphone_is_explained(cli):
    status, _, errors = cli("live", "--device", "laptop", "--rate", 16000, "--duration", 0.6)
    assert status == 0
    for words in ("one channel", "talkers stay together", "MacBook", "plug in a stereo"):
        assert words in " ".join(errors.split())


def test_the_terminals_ctrl_c_does_not_reach_a_program(tmp_path, monkeypatch):
    """It asks the system who shares its terminal, or on Windows its console."""
    (tmp_path / "company.py").write_text(
        "import ctypes, os, sys\n"
        "if sys.platform == 'win32':\n"
        "    ids = (ctypes.c_uint32 * 64)()\n"
        "    print(*ids[: ctypes.windll.kernel32.GetConsoleProcessList(ids, 64)], 0)\n"
        "else:\n"
        "    print(os.getsid(0))\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    company = [int(word) for word in start_program("company").communicate()[0].split()]
    assert company
    assert (os.getpid() if sys.platform == "win32" else os.getsid(0)) not in company


def test_on_windows_a_program_gets_its_own_console_and_group(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(subprocess, "CREATE_NO_WINDOW", 0x8000000, raising=False)
        patch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
        patch.setattr(subprocess, "Popen", lambda _, **options: options)
        options = start_program("any")
    assert options["creationflags"] == 0x8000200


def test_an_input_gets_the_size_above_the_smallest_that_held_in_a_trial(monkeypatch):
    monkeypatch.setenv("LEAST_BUFFER_SECONDS", "0.012")
    index = next(each.index for each in list_entries() if each.host_api == "MME" and "ZOOM" in each.name)
    with rtsep.LiveSession(index, sample_rate=16000, duration_seconds=0.2) as session:
        assert 0.016 <= session.buffers_seconds[0] <= 0.03  # a busy machine may fail a trial too


def test_buffers_that_do_not_hold_grow_though_wasapi_never_says_so(monkeypatch):
    monkeypatch.setenv("STALL_SECONDS", "0.06")
    notices = set()
    with rtsep.LiveSession("zoom", output_device="speakers", sample_rate=16000, duration_seconds=20) as session:
        for update in session:
            notices |= {notice for notice in update.notices if notice.endswith("its buffer grows to 45 ms")}
            if len(notices) == 2:
                session.stop()
    assert len(notices) == 2
    assert min(session.buffers_seconds) >= 0.045


def test_a_device_that_stops_is_named_within_two_seconds_of_waiting(monkeypatch):
    monkeypatch.setenv("STOP_AFTER_BLOCKS", "20")
    shared, waited_seconds, told, wait = Shared(Layout(16000, 2, 16000)), [], [], threading.Event.wait

    def counted(event, seconds=None):
        if threading.current_thread().name == "rtsep-record" and shared.audio.written == 20 * 128:
            waited_seconds.append(seconds)
        return wait(event, seconds)

    monkeypatch.setattr(threading.Event, "wait", counted)
    device = choose_device(list_entries(), "zoom", "input")
    with closing(Link("record", device, shared, block_frames=128, retry_seconds=0, tell=told.append)) as link:
        wait_until(lambda: link.error)
    assert "stopped" in told[0]
    assert 0 < sum(waited_seconds) < 2
