"""These wait for enough sound to have passed, so a machine that breaks it up only slows them."""

import json
import signal

import numpy as np
import soundfile
from rtsep.gui.dialogs.calibrate import CalibrateDialog

import rtsep
from benchmarks.scenes import Part, build_scene
from benchmarks.sound_server import SAMPLE_RATE


def looped_file(path, mixture):
    soundfile.write(path, np.tile(mixture, (40, 1)), 16000)
    return path


def test_the_microphone_is_heard_after_a_warning_and_its_loss_is_told(server, user, two_talkers, tmp_path):
    window, heard = user.start(output_device="vmic_out", rig="binaural"), tmp_path / "heard.raw"
    server.play(looped_file(tmp_path / "room.wav", two_talkers.mixture))
    server.record("vmic.monitor", heard)
    user.pick("Setup", "Input Device", "room_in")
    user.click(window.start.microphone)

    def sounding(start_frame=0):
        audio = np.fromfile(heard, np.float32, 2 * (heard.stat().st_size // 8 - start_frame), offset=8 * start_frame)
        return audio.reshape(-1, 2)[audio[::2] != 0]

    def left_over_right_db():
        user.listen(0.5)
        start_frame = heard.stat().st_size // 8
        user.wait(lambda: heard.stat().st_size // 8 > start_frame + 2 * SAMPLE_RATE)
        user.wait(lambda: len(sounding(start_frame)) > 2 * SAMPLE_RATE)
        left, right = np.diff(sounding(start_frame), axis=0).std(axis=0)
        return 20 * np.log10(left / right)

    user.marker_near(-30)
    user.click(user.where, user.marker_near(40).centre)
    window.banner.note("the engine has caught up")
    assert "headphones" in user.message()
    user.listen(0.3)
    assert not len(sounding())
    user.click(window.banner.button)
    assert left_over_right_db() > 3
    user.click(user.where, user.marker_near(-30).centre)
    assert left_over_right_db() < -3

    server.send(signal.SIGKILL)
    user.wait(lambda: "went away" in user.message())
    user.press("Ctrl+W")
    assert window.start.isVisible()


def test_calibration_goes_step_by_step_and_its_rig_is_used(server, user, tmp_path):
    user.start(device="room_in")
    user.pick("Setup", "Calibrate")
    dialog = user.dialog(CalibrateDialog)
    dialog.plan.setCurrentText("Three (quick)")
    for azimuth_deg, words in ((60, "+60° left"), (0, "0° ahead"), (-60, "−60° right")):
        take = build_scene([Part("voice-en", azimuth_deg)], 4, rig="pair:0.15", rt60_seconds=0.2).mixture
        player = server.play(looped_file(tmp_path / "take.wav", take))
        user.wait(lambda: dialog.next_button.isEnabled() and user.controller.history.input_levels[0].rms_db > -45)
        assert words in dialog.heading.text()
        user.click(dialog.next_button)
        user.wait(lambda: not dialog.is_busy)
        assert words not in dialog.heading.text(), dialog.message.text()
        player.kill()
        player.wait()
        if azimuth_deg >= 0:
            user.wait(lambda: user.controller.history.input_levels[0].rms_db < -60)
    assert "The mean error is" in dialog.message.text()
    user.click(dialog.next_button)
    path = rtsep.user_library_path().parent / "rigs" / "my microphones.rig"
    assert user.controller.opening.choices.rig == str(path)
    leads_us = [each["lead_us"] for each in json.loads(path.read_text())["bearings"]]
    np.testing.assert_allclose(leads_us, 1e6 * 0.15 / 343 * np.sin(np.radians([60, 0, -60])), atol=30)


def test_the_virtual_microphone_outlasts_a_restart_and_gets_noise_only_if_asked(server, user, tmp_path):
    ringing = build_scene([Part("telephone", 30)], 4).mixture
    user.play(looped_file(tmp_path / "room.wav", ringing), rig="binaural")
    user.pick("Play", "Virtual Microphone")
    user.wait(lambda: "choose the microphone “rtsep”" in user.message())
    user.pick("Setup", "Swap")
    user.wait(lambda: user.controller.opened.channels == (2, 1) and "“rtsep”" in user.message())
    user.wait(lambda: user.controller.history.report)
    user.start_recording()
    user.listen(2)
    audio, _ = user.stop_recording()
    assert audio["mix"].std() < 0.2 * audio["input"].std()
    user.press("I")
    call = tmp_path / "call.raw"
    server.record("rtsep", call)
    user.wait(lambda: call.exists() and (np.abs(np.fromfile(call, np.float32)) > ringing.std()).sum() > 1000)
