"""The real command, on a PulseAudio of the test's own."""

import json
import signal
import time

import numpy as np
import pytest
import soundfile
from scipy.signal import correlate

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.sound_server import SAMPLE_RATE
from rtsep.live.clip import record_clip

ROOM = ("--device", "room", "--rate", SAMPLE_RATE, "--rig", "binaural")


def scene_of(folder):
    return json.loads((folder / "scene.json").read_text())


def audio_of(path):
    return soundfile.read(path, dtype="float32")[0]


def place_in(whole, piece):
    return int(correlate(whole[:, 0], piece[:, 0], "valid", "fft").argmax())


def test_two_talkers_are_found_recorded_and_kept(server, start_live, room, cli, tmp_path):
    truth, path = room
    folder = tmp_path / "live"
    live = start_live(*ROOM, "--output-device", "vmic", "--keep", "20:60", "--duration", 12, "-o", folder)
    listener = server.record("vmic.monitor", tmp_path / "heard.raw")
    server.play(path)
    assert live.finish() == 0
    listener.terminate()
    listener.wait()
    assert "cancels no echo" in live.said
    scene = scene_of(folder)
    assert [stream["azimuth"] for stream in scene["streams"]] == pytest.approx([40, -30], abs=10)
    assert (scene["duration"], scene["dropouts"]) == (12, [])

    assert cli("process", folder / "input.wav", "-o", tmp_path, "--rig", "binaural", "--keep", "20:60")[0] == 0
    assert scene_of(tmp_path / "input")["streams"] == scene["streams"]
    for name in ("stream-1.wav", "stream-2.wav", "background.wav", "mix.wav"):
        np.testing.assert_allclose(audio_of(tmp_path / "input" / name), audio_of(folder / name), atol=1e-6)

    # Each half second is lined up by itself: the delay may change where the machine is busy.
    heard, size, gains_db = np.fromfile(tmp_path / "heard.raw", np.float32).reshape(-1, 2), SAMPLE_RATE // 2, []
    for start in range(3 * SAMPLE_RATE, 9 * SAMPLE_RATE, size):
        wanted, mixture = truth.images[0][start : start + size], truth.mixture[start : start + size]
        place = place_in(heard, wanted)
        gains_db.append(si_sdr_db(heard[place : place + size], wanted) - si_sdr_db(mixture, wanted))
    print(f"the kept talker gains {np.median(gains_db):.1f} dB")
    assert np.median(gains_db) >= 5


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_the_recording_goes_on_when_the_server_is_back(server, start_live, room, tmp_path, fault):
    server.play(room[1])
    live = start_live(*ROOM, "--output-device", "vmic", "--retry", 60, "-o", tmp_path)
    began = time.monotonic()
    live.wait_for("stream 1")
    server.send(fault)
    named_seconds = live.wait_for("the input device 'room_in' stopped")
    print(f"named after {named_seconds:.2f} s")
    assert named_seconds < 2
    time.sleep(1)
    server.start() if fault == signal.SIGKILL else server.send(signal.SIGCONT)
    server.play(room[1])
    live.wait_for("a gap in the input")
    time.sleep(2)
    listener = server.record("vmic.monitor", tmp_path / "heard.raw")
    time.sleep(1)
    live.process.send_signal(signal.SIGINT)
    elapsed_seconds = time.monotonic() - began
    listener.terminate()
    assert live.finish() == 0

    scene, capture = scene_of(tmp_path), audio_of(tmp_path / "input.wav")
    [(start, end)] = scene["dropouts"]
    assert end - start > 2
    assert scene["duration"] == pytest.approx(elapsed_seconds, abs=1)
    before, gap, after = np.split(capture, [round((start + 0.02) * SAMPLE_RATE), round((end - 0.02) * SAMPLE_RATE)])
    assert (before.any(), gap.any(), after.any()) == (True, False, True)
    assert np.fromfile(tmp_path / "heard.raw", np.float32).any()


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_server_that_stays_away_ends_the_run_with_status_1(server, start_live, room, tmp_path, fault):
    server.play(room[1])
    live = start_live(*ROOM, "--retry", 1.5, "-o", tmp_path)
    live.wait_for("stream 1")
    server.send(fault)
    assert live.finish() == 1
    assert "did not come back within 1.5 s" in live.said
    assert audio_of(tmp_path / "input.wav").any()
    assert scene_of(tmp_path)["streams"]


def test_devices_are_listed_and_chosen(server, cli):
    status, out, _ = cli("devices")
    assert status == 0
    assert any("room_in" in line and "stereo" in line for line in out.splitlines())
    status, _, errors = cli("live", "--device", "_")
    assert status == 2
    assert all(name in errors for name in ("room_in", "vmic_out"))


def test_the_default_input_needs_no_flag_and_its_silence_is_named(server, cli):
    status, out, errors = cli("live", "--duration", 2)
    assert status == 0
    assert "0 sources" in out
    assert "only zeros; check that the microphone is not muted" in errors


def test_a_clip_is_recorded(server, room):
    server.play(room[1])
    audio, rate = record_clip(2.5, "room")
    assert audio.shape == (round(2.5 * rate), 2)
    assert audio.any()


def test_an_output_at_another_rate_keeps_the_pitch(server, tmp_path, monkeypatch):
    monkeypatch.setattr("rtsep.live.playback.playing_rate", lambda *_: SAMPLE_RATE)
    soundfile.write(tmp_path / "tone.wav", 0.3 * np.sin(2 * np.pi * 1000 * np.arange(32000) / 16000), 16000)
    listener = server.record("vmic.monitor", tmp_path / "heard.raw")
    with rtsep.LiveSession(replay=tmp_path / "tone.wav", output_device="vmic") as session:
        list(session)
    listener.terminate()
    listener.wait()
    heard = np.fromfile(tmp_path / "heard.raw", np.float32).reshape(-1, 2)
    pitches_hz = np.abs(np.fft.rfft(heard, axis=0)).argmax(axis=0) * SAMPLE_RATE / len(heard)
    assert pitches_hz == pytest.approx([1000, 1000], abs=10)
