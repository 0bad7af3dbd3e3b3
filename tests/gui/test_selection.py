"""With a selection, commands act on the selection."""

import pytest
from rtsep.gui.dialogs.teach import TeachDialog


def test_corrections_take_the_selection_and_leave_the_rest_of_the_person(user, folder):
    window = user.open_result(folder)

    def turns(stream_id):
        return [pytest.approx(turn, abs=0.05) for turn in user.controller.overview.turns(stream_id)]

    user.drag_lane(1, 9, 10)
    assert window.corrector.to_background.text() == "Send the Stretch to the &Background"
    user.press("Backspace")
    assert turns(1) == [(0.5, 3), (8, 9), (10, 11.5)]
    user.drag_lane(1, 1, 2)
    user.choose_target("J", "2")
    assert (turns(1)[:2], turns(2)) == ([(0.5, 1), (2, 3)], [(1, 2), (3.5, 5.5)])
    user.click_lane(1, 11)
    user.press("Backspace")
    assert turns(1) == [(0.5, 1), (2, 3), (8, 9)]

    user.rename(1, "Ann")
    user.drag_lane(1, 8, 8.7)
    user.press("V")
    assert "talks alone for only 0.7 s" in user.wait(lambda: window.banner.is_error and user.message())
    user.drag_lane(2, 3.2, 5.7)
    user.press("Ctrl+T")
    dialog = user.dialog(TeachDialog)
    assert (dialog.seconds.value(), dialog.stream.currentData()) == (2, 2)
    dialog.reject()

    user.press("\\")
    user.press("Backspace")
    assert user.titles() == ["Ann", "Speaker 3", "telephone", "Background"]


@pytest.mark.parametrize("is_finished", [True, False])
def test_space_plays_the_stretch_and_stops(user, folder, talk_file, is_finished):
    if is_finished:
        user.open_result(folder)
    else:
        user.play(talk_file)
        user.press("T")
        user.press("Space")
        user.wait(lambda: not user.controller.is_playing)
    user.drag_lane(0, 3.5, 4)
    user.press("Space")
    user.wait(lambda: user.controller.position_seconds > 3.9 and not user.controller.is_playing)
    assert user.controller.position_seconds == pytest.approx(4, abs=0.04)
    user.press("\\")
    user.press("Space")
    user.wait(lambda: user.controller.position_seconds > 4.2)
