import json
import os
import signal
import time

import pytest
import soundfile

from tests.gui.user import PATIENCE_MS


def test_a_killed_engine_leaves_the_recording_and_restarts(user, talk_file):
    window = user.play(talk_file)
    user.loop()
    folder = user.start_recording()
    user.wait(
        lambda: (folder / "scene.json").exists() and json.loads((folder / "scene.json").read_text())["duration"] > 1
    )
    os.kill(user.controller.host.process_id, signal.SIGKILL)
    user.wait(lambda: "engine has stopped" in user.message())
    assert str(folder) in user.message()
    seconds = soundfile.info(folder / "input.wav").duration
    assert seconds > 1
    assert not window.acts.record.isEnabled()
    stopped_seconds = user.controller.position_seconds
    user.click(window.banner.button)
    again = user.wait(lambda: user.controller.recording_folder)
    assert again != folder
    assert user.controller.opened.request.start_seconds == stopped_seconds
    user.marker_near(40)
    assert not user.message()
    user.close()
    assert soundfile.info(folder / "input.wav").duration == seconds
    assert soundfile.info(again / "input.wav").duration > 0


def test_bad_files_and_no_sound_system_leave_it_usable(user, talk_file, tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    bad = tmp_path / "<h1>notes.wav"
    bad.write_text("These are not samples.")
    window = user.start(output_device=None)
    user.click(window.start.microphone)
    user.wait(lambda: "libportaudio2" in user.message())
    assert window.start.isVisible()

    user.drop(talk_file)
    user.wait(lambda: "without sound" in user.message())
    user.loop()
    user.drop(bad)
    user.wait(lambda: "<h1>notes.wav" in user.message())
    user.controller.choose(rig=str(bad))
    user.wait(lambda: "is not a rig" in user.message())
    assert (user.controller.choices.rig, user.controller.preferences.choices.rig) == (None, None)
    user.controller.choose(sounds=(str(bad),))
    user.wait(lambda: "is not a sound library" in user.message())
    assert user.controller.choices.sounds is None
    user.press("Ctrl+L")
    user.wait(lambda: "libportaudio2" in user.message())
    user.marker_near(40)
    user.listen(0.2)
    assert window.windowTitle() == "talk.wav – rtsep"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_a_finished_recording_and_no_engine(start_command, talk_file, tmp_path, number):
    process = start_command(talk_file, "-o", tmp_path / "out", "--output-device", "none")
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while not (tmp_path / "out/scene.json").exists():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.05)
    # A terminal sends Ctrl-C to the whole group.
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    # The engine's process shares this pipe, so it has ended too when the pipe does.
    errors = process.communicate(timeout=PATIENCE_MS / 1000)[1].decode()
    assert process.returncode == (-number if number == signal.SIGKILL else 0)
    assert "Traceback" not in errors
    scene = json.loads((tmp_path / "out/scene.json").read_text())
    assert soundfile.info(tmp_path / "out/input.wav").duration == pytest.approx(scene["duration"], abs=1e-3)
    assert (tmp_path / "out/scene.png").exists()
