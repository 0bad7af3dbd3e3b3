"""A whole recording in the window, and putting it right."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtGui import QAction, QWheelEvent
from PyQt6.QtWidgets import QAbstractButton, QAbstractSlider, QApplication, QMenu, QMessageBox
from rtsep.gui.dialogs.export_finished import FinishedExportDialog
from rtsep.gui.dialogs.save import SaveDialog
from rtsep.gui.widgets.canvas import Canvas

import rtsep
from benchmarks.scenes import Part, build_scene
from benchmarks.sound_server import SAMPLE_RATE
from rtsep.corrections.result import read_result
from tests.corrections.made_up import AMPLITUDES, RATE, audio_of, contents, edit_summary, summary_of
from tests.gui.user import PATIENCE_MS

NAME = "<b>the chair</b> & co"
ANSWERS = QMessageBox.StandardButton


def test_a_meeting_is_analysed_corrected_saved_and_opened_again(user, tmp_path):
    parts = [Part("voice-en", 50, [(0, 7)]), Part("voice-it", -5, [(7, 10)]), Part("voice-fr", -55, [(10, 13)])]
    mixture = build_scene(parts, 13).mixture
    soundfile.write(tmp_path / "meeting.wav", mixture, 16000, "FLOAT")
    window = user.play(tmp_path / "meeting.wav", is_live=False, rig="binaural")
    timeline = window.workspace.timeline
    user.wait(lambda: user.controller.is_finished and user.controller.is_running)
    assert user.titles() == ["Speaker 1", "Speaker 2", "Speaker 3", "Background"]
    assert user.controller.overview.shares[1] == pytest.approx(7 / 13, abs=0.1)
    assert not timeline.tools.progress.isVisible()

    user.rename(1, NAME)
    assert window.banner.button.text() == "Remember their voice"
    user.click(window.banner.button)
    user.wait(lambda: "is in your library" in user.message())
    assert rtsep.load_library(rtsep.user_library_path()).labels == (NAME,)
    user.correct(3, 11, "J", "2")
    user.correct(2, 8, "J", "1")
    assert user.titles() == [NAME, "Background"]
    user.press("Ctrl+Z")
    user.press("Ctrl+Z")
    user.press("Ctrl+Shift+Z")
    assert user.titles() == [NAME, "Speaker 2", "Background"]
    assert window.isWindowModified()
    for is_finished in (False, True):
        user.press("Ctrl+Shift+L")
        user.wait(lambda wanted=is_finished: user.controller.is_finished == wanted and user.controller.is_running)
    assert user.titles() == [NAME, "Speaker 2", "Background"]
    user.press("Ctrl+S")
    user.click(user.dialog(SaveDialog).save_button)
    user.wait(lambda: "Saved in" in user.message())
    assert not window.isWindowModified()
    user.close()

    saved = tmp_path / "meeting-streams"
    audio = audio_of(saved)
    np.testing.assert_allclose(sum(audio.values()), mixture, atol=1e-5)
    assert audio[2][11 * 16000 :].std() > 0.7 * mixture[11 * 16000 :].std()
    assert [stream["name"] for stream in summary_of(saved)["streams"]] == [NAME, None]
    speakers = {line.split()[7] for line in (saved / "speakers.rttm").read_text().splitlines()}
    assert speakers == {NAME.replace(" ", "_"), "Speaker_2"}
    user.open_result(saved)
    assert user.titles() == [NAME, "Speaker 2", "Background"]
    assert not user.controller.results.is_analysing
    assert user.controller.overview.turns(2)[-1][1] == pytest.approx(13, abs=0.3)


def test_the_views_follow_a_click_and_the_timeline_zooms_selects_and_exports(user, folder, tmp_path):
    edit_summary(folder, lambda summary: summary["streams"][2].update(same_as=1))
    window = user.open_result(folder)
    timeline, history = window.workspace.timeline, user.controller.history
    assert user.titles() == ["Speaker 1", "Speaker 2", "telephone", "Background"]
    assert timeline.lanes[1].detail.whole_text.startswith("79%")
    assert not user.controller.is_playing
    user.click_lane(1, 6.2)
    user.wait(lambda: history.report and history.report.time > 6.2 and history.level_db(1) > -30)
    user.press("Space")
    user.wait(lambda: not user.controller.is_playing)
    assert user.controller.selection.turn == (6, 7.5)
    assert history.moments[0].seconds == 0.1
    assert list(history.streams) == [1, 2, 4]
    assert history.listed_labels() == ["speech", "telephone"]
    assert window.workspace.events.topLevelItem(0).text(2) == "telephone"

    track, axis = timeline.lanes[2].track, timeline.axis
    at = QPointF(track.width() * 4.5 / 12, 5)
    control, phase = Qt.KeyboardModifier.ControlModifier, Qt.ScrollPhase.NoScrollPhase
    QApplication.sendEvent(
        track, QWheelEvent(at, at, QPoint(), QPoint(0, 600), Qt.MouseButton.NoButton, control, phase, False)
    )
    assert axis.length_seconds < 4
    assert track.seconds_at(at.x()) == pytest.approx(4.5)
    user.wait(lambda: track.grab() and not track.lacks_peaks)
    peaks = timeline.peaks.extremes(user.controller.document.shown, 2, axis.shown, track.width())
    assert (peaks.min(), peaks.max()) == pytest.approx((-AMPLITUDES[2], AMPLITUDES[2]), rel=0.02)
    user.press("Z")
    assert axis.shows_all
    user.drag_lane(2, 3, 6)
    user.click(timeline.lanes[2].keys.solo)
    user.press("Ctrl+E")
    dialog = user.dialog(FinishedExportDialog)
    dialog.format.setCurrentIndex(dialog.format.findData("flac"))
    for box in dialog.projects.boxes.values():
        box.setChecked(False)
    assert dialog.export_button.text() == "&Export the Selection"
    user.click(dialog.export_button)
    user.wait(lambda: not dialog.is_busy)
    assert dialog.message.text() == "Wrote Speaker 2 0.03-0.06.flac."
    assert soundfile.info(tmp_path / "out-export/Speaker 2 0.03-0.06.flac").duration == pytest.approx(3, abs=0.05)

    for kind in (QAbstractButton, QAbstractSlider, Canvas):
        shown = [
            each
            for each in window.findChildren(kind)
            if each.isVisible() and not isinstance(each.parent().parent(), kind)
        ]
        unnamed = [each for each in shown if not each.accessibleName() and not getattr(each, "text", str)()]
        assert not [each for each in unnamed if "qt_scrollarea" not in each.parent().objectName()]
    menus = {menu.title(): menu for menu in window.menus.findChildren(QMenu)}
    assert all(
        each.isSeparator() or each.shortcuts() for title in ("&Edit", "&Timeline") for each in menus[title].actions()
    )
    keys = [key.toString() for action in window.findChildren(QAction) for key in action.shortcuts()]
    assert len(keys) == len(set(keys))


def test_unsaved_corrections_are_asked_about_or_come_back(user, folder, talk_file):
    window, before = user.open_result(folder), contents(folder)
    user.correct(1, 9, "G", "2")
    user.click_lane(4, 3)
    user.press("Backspace")
    assert user.controller.overview.turns(2) == ((3.5, 5.5), (8, 11.5))
    for leave in (window.close, lambda: user.drop(talk_file), lambda: user.press("Ctrl+W")):
        leave()
        user.answer(ANSWERS.Cancel)
    assert window.isVisible()
    assert user.titles() == ["Speaker 1", "Speaker 2", "Speaker 3", "Background"]
    user.close()
    assert contents(folder) == before

    window = user.open_result(folder)
    assert "Restored 2 unsaved corrections" in user.message()
    user.press("Ctrl+W")
    user.answer(ANSWERS.Discard)
    user.wait(window.start.isVisible)
    user.drop(folder.parent)
    user.wait(lambda: "such as out" in user.message())
    user.drop(folder / "scene.json")
    user.wait(lambda: user.controller.document)
    assert len(user.titles()) == 5
    user.rename(2, "kept")
    window.close()
    user.answer(ANSWERS.Save)
    user.wait(lambda: not window.isVisible())
    assert summary_of(folder)["streams"][1]["name"] == "kept"


def test_solo_and_gain_act_on_the_finished_streams(server, user, folder, tmp_path):
    heard = tmp_path / "heard.raw"
    server.record("vmic.monitor", heard)
    window = user.open_result(folder, output_device="vmic_out")
    keys = window.workspace.timeline.lanes[4].keys
    user.click(keys.solo)
    keys.gain.setValue(6)
    user.press("L")
    user.click_lane(4, 2)

    def sounding():
        audio = np.fromfile(heard, np.float32)[::2]
        return audio[np.abs(audio) > 1e-4]

    user.wait(lambda: len(sounding()) > SAMPLE_RATE)
    assert np.percentile(sounding(), 99) == pytest.approx(2 * AMPLITUDES[4], rel=0.1)


_SAVING_WINDOW = """
import os, signal, sys
from pathlib import Path
from rtsep.corrections.corrected import Merge
from rtsep.gui._qt_start import start_qt
application = start_qt()
from rtsep.gui.messages.choices import Choices, Input
from rtsep.gui.state.child import Task
from rtsep.gui.state.preferences import Preferences
from rtsep.gui.window.main_window import Window

def save():
    window.controller.document.correct(Merge(2, 1))
    window.saver.save.trigger()

def kill():
    for task in window.findChildren(Task) + window.controller.findChildren(Task):
        if sys.argv[2] == "all" and task.process_id:
            os.kill(task.process_id, signal.SIGKILL)
    os.kill(os.getpid(), signal.SIGKILL)

window = Window(Preferences(), Choices(output_device="none"))
window.controller.results.was_read.connect(save)
window.controller.results.progressed.connect(kill)
window.controller.open(Input(Path(sys.argv[1])))
window.show()
application.exec()
"""


@pytest.mark.parametrize("killed", ["window", "all"])
def test_a_window_that_is_killed_while_it_saves_leaves_the_folder_whole(qapp, display, folder, killed):
    whole = sum(audio_of(folder).values())
    environment = os.environ | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
    # Its children share the pipe, so they have all ended when this returns.
    command = [sys.executable, "-c", _SAVING_WINDOW, folder, killed]
    ran = subprocess.run(command, env=environment, capture_output=True, timeout=PATIENCE_MS / 1000)
    assert ran.returncode == -signal.SIGKILL, ran.stderr
    result = read_result(folder)
    assert [stream.id for stream in result.scene.streams] in ([1, 2, 3, 4], [1, 3, 4])
    np.testing.assert_allclose(sum(audio_of(folder).values()), whole, atol=1e-6)
    assert len(list(folder.glob("*.wav"))) == len(result.files)
    assert result.frames == 12 * RATE
    assert not list(folder.glob(".*"))
