"""The real command, on a PulseAudio of the test's own."""

import json
import signal
import time

import numpy as np
import pytest
import soundfile
from scipy.signal import correlate, resample_poly

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.sound_server import SAMPLE_RATE
from rtsep.live.clip import record_clip
from tests.live.conftest import PATIENT, wait_until

ROOM = ("--device", "room", "--rate", SAMPLE_RATE, "--rig", "binaural", "--buffer-ms", 400)
"""With buffers that hold on a busy machine."""


def scene_of(folder):
    return json.loads((folder / "scene.json").read_text())


def audio_of(path):
    return soundfile.read(path, dtype="float32")[0]


def wait_for_sound(path, frames=1):
    wait_until(lambda: path.exists() and np.count_nonzero(np.fromfile(path, np.float32)) >= 2 * frames)


@pytest.fixture(scope="module")
def long_room(room, tmp_path_factory):
    """It outlasts the slowest start."""
    path = tmp_path_factory.mktemp("long") / "room.wav"
    soundfile.write(path, np.tile(resample_poly(room[0].mixture, 1, 3), (20, 1)), SAMPLE_RATE // 3)
    return path


def place_in(whole, piece):
    return int(correlate(whole[:, 0], piece[:, 0], "valid", "fft").argmax())


def test_two_talkers_are_found_recorded_and_kept(server, start_live, room, cli, tmp_path):
    truth, path = room
    folder = tmp_path / "live"
    listener = server.record("vmic.monitor", tmp_path / "heard.raw")
    options = ("--output-device", "vmic", "--keep", "20:60", "--duration", 12, "-o", folder)
    live = start_live(*ROOM, *options, prelude=PATIENT)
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

    capture, mixed = audio_of(folder / "input.wav"), audio_of(folder / "mix.wav")
    size, gains_db = SAMPLE_RATE // 2, []
    for start in range(3 * SAMPLE_RATE, 9 * SAMPLE_RATE, size):
        wanted, mixture = truth.images[0][start : start + size], truth.mixture[start : start + size]
        place = place_in(capture, mixture)
        gains_db.append(si_sdr_db(mixed[place : place + size], wanted) - si_sdr_db(mixture, wanted))
    assert np.median(gains_db) >= 5

    # What was played is that mix, frame after frame. A busy machine only puts silences between its pieces.
    heard = np.fromfile(tmp_path / "heard.raw", np.int64)
    places = {frame: place for place, frame in enumerate(mixed.view(np.int64).ravel().tolist())}
    steps = np.diff([places.get(frame, -1) for frame in heard[heard != 0].tolist()])
    assert len(steps) > 3 * SAMPLE_RATE
    assert np.mean(steps == 1) > 0.8


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_the_recording_goes_on_when_the_server_is_back(server, start_live, long_room, tmp_path, fault):
    server.play(long_room)
    live = start_live(*ROOM, "--output-device", "vmic", "--retry", 300, "-o", tmp_path, prelude=PATIENT)
    live.wait_for("stream 1")
    running = time.monotonic()
    server.send(fault)
    stopped = time.monotonic()
    live.wait_for("the input device 'room_in' stopped")
    time.sleep(1)
    away_seconds = time.monotonic() - stopped
    if fault == signal.SIGKILL:
        server.start()
        server.play(long_room)
    else:
        server.send(signal.SIGCONT)
    live.wait_for("a gap in the input")
    most_away_seconds = time.monotonic() - running
    server.record("vmic.monitor", tmp_path / "heard.raw")
    wait_for_sound(tmp_path / "heard.raw", SAMPLE_RATE // 2)
    live.process.send_signal(signal.SIGINT)
    assert live.finish() == 0

    scene, capture = scene_of(tmp_path), audio_of(tmp_path / "input.wav")
    [(start, end)] = scene["dropouts"]
    assert away_seconds - 0.5 < end - start < most_away_seconds + 0.5
    before, gap, after = np.split(capture, [round((start + 0.02) * SAMPLE_RATE), round((end - 0.02) * SAMPLE_RATE)])
    assert (before.any(), gap.any(), after.any()) == (True, False, True)


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_server_that_stays_away_ends_the_run_with_status_1(server, start_live, long_room, tmp_path, fault):
    server.play(long_room)
    live = start_live(*ROOM, "--retry", 1.5, "-o", tmp_path, prelude=PATIENT)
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


def test_the_default_input_needs_no_flag_and_its_silence_is_named(server, cli, monkeypatch):
    monkeypatch.setattr("rtsep.live._worker._SKIP_BACKLOG_SECONDS", 60)
    status, out, errors = cli("live", "--duration", 2)
    assert status == 0
    assert "0 sources" in out
    assert "only zeros; check that the microphone is not muted" in errors


def test_a_clip_is_recorded(server, long_room):
    server.play(long_room)
    audio, rate = record_clip(2.5, "room")
    assert audio.shape == (round(2.5 * rate), 2)
    assert audio.any()


def test_an_output_at_another_rate_keeps_the_pitch(server, tmp_path, monkeypatch):
    monkeypatch.setattr("rtsep.live.playback.playing_rate", lambda *_: SAMPLE_RATE)
    soundfile.write(tmp_path / "tone.wav", 0.3 * np.sin(2 * np.pi * 1000 * np.arange(32000) / 16000), 16000)
    listener = server.record("vmic.monitor", tmp_path / "heard.raw")
    with rtsep.LiveSession(replay=tmp_path / "tone.wav", output_device="vmic") as session:
        list(session)
    wait_for_sound(tmp_path / "heard.raw", SAMPLE_RATE // 2)
    listener.terminate()
    listener.wait()
    heard = np.fromfile(tmp_path / "heard.raw", np.float32).reshape(-1, 2)
    pitches_hz = np.abs(np.fft.rfft(heard, axis=0)).argmax(axis=0) * SAMPLE_RATE / len(heard)
    assert pitches_hz == pytest.approx([1000, 1000], abs=10)
