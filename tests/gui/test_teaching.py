import soundfile
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QInputDialog, QLabel, QLineEdit, QMessageBox
from rtsep.gui.dialogs.sounds import SoundsDialog
from rtsep.gui.dialogs.teach import TeachDialog

import rtsep
from benchmarks.scenes import Part, build_scene

LABEL = "<b>pump</b> & co"


def test_a_taught_sound_is_named_with_no_restart_then_renamed_and_removed(user, tmp_path):
    scene = build_scene([Part("sewing-machine", -50), Part("voice-en", 40)], 6)
    soundfile.write(tmp_path / "room.wav", scene.mixture, scene.sample_rate, "FLOAT")
    window = user.play(tmp_path / "room.wav", rig="binaural", sounds=("bundled",))
    user.loop()
    opened, marker = user.controller.opened, user.marker_near(-50)
    strip = window.workspace.streams.strips[marker.state.id]
    user.click(user.where, marker.centre)
    user.press("Ctrl+T")
    dialog = user.dialog(TeachDialog)
    assert dialog.stream.currentData() == marker.state.id
    assert not dialog.capture_button.isEnabled()
    QTest.keyClicks(dialog.name, LABEL)
    dialog.seconds.setValue(2)
    user.click(dialog.capture_button)
    user.wait(lambda: not dialog.is_busy)
    assert "saved in your library" in dialog.message.text()
    user.wait(lambda: strip.name.whole_text == LABEL)
    assert user.controller.opened is opened
    assert rtsep.load_library(rtsep.user_library_path()).labels == (LABEL,)
    showing = [each for each in window.findChildren(QLabel) if "<b>" in each.text()]
    assert len(showing) >= 2
    assert {each.textFormat() for each in showing} == {Qt.TextFormat.PlainText}
    assert "&lt;b&gt;pump" in strip.name.toolTip()
    user.click(dialog.close_button)

    user.pick("Sounds", "Your Sounds")
    dialog = user.dialog(SoundsDialog)
    user.wait(dialog.rename_button.isEnabled)
    user.click(dialog.rename_button)
    field = user.dialog(QInputDialog).findChild(QLineEdit)
    field.selectAll()
    QTest.keyClicks(field, "sewing")
    QTest.keyClick(field, Qt.Key.Key_Return)
    user.wait(lambda: "sewing" in user.controller.history.report.presence)
    assert LABEL not in user.controller.history.report.presence
    user.click(dialog.remove_button)
    user.click(user.dialog(QMessageBox).button(QMessageBox.StandardButton.Yes))
    user.wait(lambda: "sewing" not in user.controller.history.report.presence)
    assert rtsep.load_library(rtsep.user_library_path()).labels == ()
