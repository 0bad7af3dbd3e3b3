"""Which views are shown, and that they stay where they are."""

import soundfile
from PyQt6.QtCore import QPoint

LIVE_VIEWS = {"where", "azimuth", "timeline", "streams", "what", "presence", "events"}
FINISHED_VIEWS = {"timeline"}


def shown(window):
    return {name for name, dock in window.workspace.docks.items() if not dock.isHidden()}


def test_live_and_finished_each_keep_their_own_views(user, folder, talk_file, two_talkers, tmp_path):
    soundfile.write(tmp_path / "mono.wav", two_talkers.mixture[:, 0], two_talkers.sample_rate)
    window = user.play(tmp_path / "mono.wav")
    assert shown(window) == LIVE_VIEWS - {"where", "azimuth"}
    user.drop(folder)
    user.wait(lambda: user.controller.is_finished)
    assert shown(window) == FINISHED_VIEWS
    user.pick("View", "Events")
    user.drop(talk_file)
    user.wait(lambda: not user.controller.is_finished)
    assert shown(window) == LIVE_VIEWS
    user.close()
    assert shown(user.open_result(folder)) == FINISHED_VIEWS | {"events"}


def test_a_message_moves_no_lane(user, folder, qapp):
    window = user.open_result(folder)
    tracks = [lane.track for lane in window.workspace.timeline.lanes.values()]
    before = [(track.mapTo(window, QPoint()), track.size()) for track in tracks]
    window.banner.error("a message of several lines " * 18)
    qapp.processEvents()
    assert [(track.mapTo(window, QPoint()), track.size()) for track in tracks] == before
    assert window.rect().contains(window.banner.geometry())
    assert window.childAt(window.banner.geometry().center()) is window.banner.label
