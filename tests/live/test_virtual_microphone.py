"""The real command and session, on a PulseAudio of the test's own."""

import os
import signal
import subprocess
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import soundfile

import rtsep
from benchmarks.sound_server import SAMPLE_RATE
from rtsep.live.devices.server_source import ServerSource
from tests.live.conftest import PATIENT, wait_until

PITCH_HZ, TONE_RATE = 440, 16000


def pactl(*words):
    return subprocess.run(["pactl", *words], capture_output=True, text=True, check=True).stdout.strip()


def names(kind):
    return {int(row.split()[0]): row.split()[1] for row in pactl("list", "short", kind).splitlines()}


def offered():
    return {name for name in names("sources").values() if name.startswith("rtsep") and "monitor" not in name}


def state():
    return set(names("sources").values()), pactl("get-default-sink"), pactl("get-default-source")


def heard_sources():
    """Of the programs that record. The server's own modules have no client."""
    rows = [row.split() for row in pactl("list", "short", "source-outputs").splitlines()]
    return [names("sources").get(int(row[1])) for row in rows if row[2] != "-"]


def pitch_hz(server, source, path):
    """Of the first half second of sound that a call would get."""

    def sound():
        audio = np.fromfile(path, np.float32)[::2] if path.exists() else np.zeros(0)
        return audio[audio != 0]

    listener = server.record(source, path)
    wait_until(lambda: len(sound()) > TONE_RATE / 2)
    listener.kill()
    listener.wait()
    return np.abs(np.fft.rfft(sound()[: TONE_RATE // 2])).argmax() * 2


@pytest.fixture(scope="module")
def tone(tmp_path_factory):
    path = tmp_path_factory.mktemp("tone") / "tone.wav"
    soundfile.write(path, 0.3 * np.sin(2 * np.pi * PITCH_HZ * np.arange(300 * TONE_RATE) / TONE_RATE), TONE_RATE)
    return path


def test_the_readmes_command_for_calls_gives_a_microphone_and_leaves_nothing(server, start_live, room, tmp_path):
    readme = (Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8")
    command = next(line for line in readme.splitlines() if line.startswith("    rtsep live --keep speech"))
    before, call = state(), tmp_path / "call.raw"
    live = start_live(*command.partition("#")[0].split()[2:], prelude=PATIENT)
    assert "choose the microphone 'rtsep'" in live.said
    assert "warning: the mix goes nowhere" not in live.said
    assert state()[1:] == before[1:]
    server.record("rtsep", call)
    server.record("vmic.monitor", tmp_path / "elsewhere.raw")
    soundfile.write(tmp_path / "room.wav", np.tile(room[0].mixture[::3], (15, 1)), SAMPLE_RATE // 3)
    server.play(tmp_path / "room.wav")
    half_the_rooms_peak = np.abs(room[0].mixture).max() / 2
    wait_until(lambda: call.exists() and (np.abs(np.fromfile(call, np.float32)) > half_the_rooms_peak).any())
    assert sorted(heard_sources()) == ["room.monitor", "rtsep", "vmic.monitor"]
    live.send(signal.SIGINT)
    assert live.finish() == 0
    assert state() == before
    assert not np.fromfile(tmp_path / "elsewhere.raw", np.float32).any()


def test_it_is_switched_while_a_session_runs_and_outlives_a_restart_of_the_server(server, tone, tmp_path):
    with rtsep.LiveSession(replay=tone) as session:
        assert (session.virtual_microphone_name, offered()) == (None, set())
        for _ in range(2):
            session.set_virtual_microphone(True)
        assert (session.virtual_microphone_name, offered()) == ("rtsep", {"rtsep"})
        assert pitch_hz(server, "rtsep", tmp_path / "first.raw") == pytest.approx(PITCH_HZ, abs=20)

        server.send(signal.SIGKILL)
        notices = (notice for update in session for notice in update.notices)
        assert any("virtual microphone has gone" in notice for notice in notices)
        server.start()
        assert any("virtual microphone is back" in notice for notice in notices)
        assert pitch_hz(server, "rtsep", tmp_path / "second.raw") == pytest.approx(PITCH_HZ, abs=20)

        session.set_virtual_microphone(False)
        assert (session.virtual_microphone_name, offered()) == (None, set())
    with pytest.raises(rtsep.InputError, match="has ended"):
        session.set_virtual_microphone(True)


def test_made_the_default_it_does_not_hear_itself_and_a_kill_removes_it(server, start_live):
    pactl("load-module", "module-stream-restore")
    pactl("load-module", "module-remap-source", "master=room.monitor", "source_name=headset")
    live = start_live("--virtual-microphone", "--rate", 16000, "--buffer-ms", 70)
    assert heard_sources() == ["headset"]
    pactl("set-default-source", "rtsep")
    # The server has moved the stream by the time it answers, so from here on only rtsep can bring it back.
    wait_until(lambda: heard_sources() == ["headset"])
    live.process.kill()
    wait_until(lambda: not any("rtsep" in name for name in names("sources").values()))

    # The user's choice holds for the next run, which must not start by hearing itself.
    start_live("--virtual-microphone", "--rate", 16000, "--buffer-ms", 70)
    assert pactl("get-default-source") == "rtsep"
    wait_until(lambda: heard_sources() == ["headset"])


def test_a_leftover_is_cleared_but_not_a_living_runs_microphone_nor_the_users_own(server):
    pactl("load-module", "module-null-sink", "sink_name=rtsep-2")
    before = state()
    with closing(ServerSource(SAMPLE_RATE)) as living, closing(ServerSource(SAMPLE_RATE)) as killed:
        assert (living.name, killed.name) == ("rtsep", "rtsep-3")
        os.kill(killed._keeper._process.pid, signal.SIGKILL)
        wait_until(lambda: killed.is_gone)
        assert offered() == {"rtsep", "rtsep-3"}
        with closing(ServerSource(SAMPLE_RATE)) as following:
            assert (following.name, offered()) == ("rtsep-3", {"rtsep", "rtsep-3"})
        assert offered() == {"rtsep"}
        assert not living.is_gone
    assert state() == before


def test_with_no_sound_server_it_says_what_is_needed(server, cli, tone):
    server.send(signal.SIGKILL)
    status, _, errors = cli("live", "--replay", tone, "--virtual-microphone")
    assert status == 1
    assert "needs PulseAudio or PipeWire" in " ".join(errors.split())


def test_split_outputs_are_refused(server, cli, tone):
    status, _, errors = cli("live", "--replay", tone, "--virtual-microphone", "--split-outputs")
    assert (status, offered()) == (2, set())
    assert "one mix" in errors
