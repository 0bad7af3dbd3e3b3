import numpy as np
import pytest
import soundfile
from PyQt6.QtTest import QTest
from rtsep.gui.dialogs.export import ExportDialog
from rtsep.gui.state.child import Task

import rtsep


def test_it_pauses_seeks_loops_and_stays_open_at_the_end(user, talk_file, two_talkers):
    window, rate = user.play(talk_file), two_talkers.sample_rate
    user.press("Space")
    user.wait(lambda: not user.controller.is_playing)
    user.seek(0.8)
    user.wait(lambda: user.controller.position_seconds == pytest.approx(4, abs=0.05))
    assert window.tools.time.text() in ("0:03 / 0:05", "0:04 / 0:05")
    sought = round(user.controller.position_seconds * rate)
    user.start_recording()
    user.click(window.tools.buttons[window.acts.play])
    user.wait(lambda: user.controller.position_seconds == 5 and not user.controller.is_playing)
    played = user.stop_recording()[0]["input"]
    wanted = two_talkers.mixture[sought + 200 :]
    (start,) = np.flatnonzero((played == wanted[0]).all(axis=1))
    assert start < 0.5 * rate
    np.testing.assert_array_equal(played[start : start + len(wanted)], wanted)

    user.press("L")
    user.seek(0.95)
    user.wait(lambda: user.controller.position_seconds < 5)
    user.press("Space")
    user.wait(lambda: user.controller.is_playing and user.controller.position_seconds < 4)
    assert window.status.dropouts.text() == "0 dropouts"


def test_export_writes_what_process_does_and_can_be_cancelled(user, talk_file, two_talkers, tmp_path):
    long_file = tmp_path / "long.wav"
    soundfile.write(long_file, np.tile(two_talkers.mixture, (200, 1)), two_talkers.sample_rate)
    user.play(long_file, rig="binaural")
    user.press("Space")
    user.press("Ctrl+E")
    dialog = user.dialog(ExportDialog)
    user.click(dialog.export_button)
    user.wait(lambda: dialog.progress.value() > 0 and "of 16:40" in dialog.message.text())
    user.click(dialog.close_button)
    assert "cancelled" in dialog.message.text()
    user.wait(lambda: not user.controller.findChildren(Task))
    assert {path.name for path in tmp_path.iterdir()} <= {"long.wav", "talk.wav", "config"}
    user.click(dialog.close_button)

    user.drop(talk_file)
    user.wait(lambda: user.controller.opened.name == "talk.wav")
    user.press("Ctrl+E")
    dialog = user.dialog(ExportDialog)
    QTest.keyClicks(dialog.folder, "-2")
    QTest.keyClick(dialog.two_pass, " ")
    user.click(dialog.export_button)
    user.wait(lambda: not dialog.is_busy)
    assert dialog.message.text() == "Wrote 2 streams and the background."
    expected = rtsep.separate(talk_file, settings=rtsep.Settings(rig="binaural"), two_pass=True)
    for stream_id, audio in expected.streams.items():
        np.testing.assert_allclose(
            soundfile.read(tmp_path / f"talk-streams-2/stream-{stream_id}.wav")[0], audio, atol=1e-6
        )
