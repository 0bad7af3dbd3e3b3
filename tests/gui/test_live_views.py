import dataclasses
import os
import signal

import filelock
import soundfile
from PyQt6.QtCore import Qt
from rtsep.gui.host._analyses import make_room
from rtsep.gui.messages.errands import lock_of
from rtsep.gui.state._growth import KEPT_SECONDS, Growth

from benchmarks.scenes import Part, build_scene
from rtsep.results.formats import report_of
from tests.corrections.made_up import report_at


def test_a_looped_file_lists_an_event_once_and_grows_a_timeline(user, tmp_path):
    scene = build_scene([Part("voice-en", 40, [(1, 2.5)])], 4)
    soundfile.write(tmp_path / "a.wav", scene.mixture, scene.sample_rate)
    window = user.start(rig="binaural")
    user.drop(tmp_path / "a.wav")
    what = window.workspace.docks["what"].view
    user.wait(lambda: user.controller.is_running)
    assert "press Teach" in what.accessibleDescription()
    user.press("L")
    user.press("T")
    os.kill(user.controller.host.process_id, signal.SIGINT)
    user.wait(lambda: user.controller.history.report and user.controller.history.report.time > 7.8)
    assert len(window.workspace.events.findItems("speech", Qt.MatchFlag.MatchExactly, 2)) == 1
    assert user.controller.history.listed_labels() == ["speech"]
    assert user.titles() == ["Speaker 1", "Background"]
    ((start, end),) = user.controller.overview.turns(1)
    assert 0.9 < start < 2 < end <= 4.1


def test_mono_input_is_explained(user, two_talkers, tmp_path):
    soundfile.write(tmp_path / "mono.wav", two_talkers.mixture[:, 0], two_talkers.sample_rate)
    user.play(tmp_path / "mono.wav")
    assert "people who talk share one stream" in user.wait(user.message)
    assert "stereo USB microphone" in user.message()


def test_the_cleaning_changes_with_no_restart_and_is_remembered(user, talk_file):
    window = user.play(talk_file)
    opened, slider = user.controller.opened, window.tools.cleaning.slider
    assert slider.value() == 30
    user.press("Ctrl+Down")
    user.listen(0.3)
    assert (slider.value(), user.controller.opened is opened, user.message()) == (25, True, "")
    user.close()
    user.play(talk_file)
    assert user.controller.opened.cleaning_db == 25


def test_the_chosen_track_reaches_the_reader(user, talk_file):
    user.start(track=2)
    user.drop(talk_file)
    assert "track 2" in user.wait(lambda: user.window.banner.is_error and user.message())


def test_a_live_timeline_lets_go_of_its_oldest_hour():
    frame = dataclasses.make_dataclass("Frame", ["report_seconds", "reports", "events"])
    growth = Growth()
    for seconds, like_seconds in ((5, 5), (4000, 1), (KEPT_SECONDS + 3601, 1)):
        report = report_of(report_at(like_seconds))
        growth.add(frame([seconds], [report], []))
    overview = growth.overview()
    assert (overview.start_seconds, overview.ids) == (3600, [1, 0])
    assert [round(start) for start, _ in overview.turns(1)] == [4000, KEPT_SECONDS + 3601]


def test_old_analyses_make_room_unless_a_window_shows_them(tmp_path):
    for age, name in enumerate(("new", "shown", "old", ".rtsep-unfinished-1")):
        (tmp_path / name).mkdir()
        (tmp_path / name / "audio").write_bytes(os.urandom(100_000))
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    with filelock.FileLock(lock_of(tmp_path / "shown")):
        make_room(tmp_path, 150_000)
    assert sorted(path.name for path in tmp_path.iterdir() if path.is_dir()) == ["new", "shown"]
