"""Which views are shown, and that they stay where they are."""

import soundfile
from PyQt6.QtCore import QPoint
from rtsep.gui.widgets.theme import theme

LIVE_VIEWS = {"where", "azimuth", "timeline", "streams", "what", "presence", "events"}
FINISHED_VIEWS = {"timeline", "transcript"}


def shown(window):
    return {name for name, dock in window.workspace.docks.items() if not dock.isHidden()}


def test_live_and_finished_each_keep_their_own_views(user, folder, talk_file, two_talkers, tmp_path):
    soundfile.write(tmp_path / "mono.wav", two_talkers.mixture[:, 0], two_talkers.sample_rate)
    window = user.play(tmp_path / "mono.wav")
    assert shown(window) == LIVE_VIEWS - {"where", "azimuth"}
    assert not window.status.rig.isVisible()
    user.drop(folder)
    user.wait(lambda: user.controller.is_finished)
    assert shown(window) == FINISHED_VIEWS
    user.pick("View", "Events")
    user.drop(talk_file)
    user.wait(lambda: not user.controller.is_finished)
    assert shown(window) == LIVE_VIEWS
    user.close()
    assert shown(user.open_result(folder)) == FINISHED_VIEWS | {"events"}


def test_a_message_moves_no_lane_and_a_chosen_lane_is_drawn_so(user, folder, qapp):
    window = user.open_result(folder)
    tracks = [lane.track for lane in window.workspace.timeline.lanes.values()]
    before = [(track.mapTo(window, QPoint()), track.size()) for track in tracks]
    window.banner.error("a message of several lines " * 18)
    qapp.processEvents()
    assert [(track.mapTo(window, QPoint()), track.size()) for track in tracks] == before
    assert window.rect().contains(window.banner.geometry())
    assert window.childAt(window.banner.geometry().center()) is window.banner.label
    lane = window.workspace.timeline.lanes[2]
    corner = lane.mapTo(window, QPoint(lane.track.x() - 3, 3))

    def colour_on_screen():
        return window.screen().grabWindow(window.winId()).toImage().pixelColor(corner)

    user.wait(lambda: colour_on_screen().name() == theme().panel)
    user.drag_lane(2, 4, 5)
    user.wait(lambda: colour_on_screen().name() != theme().panel)
