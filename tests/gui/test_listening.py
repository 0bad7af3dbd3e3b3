import numpy as np
import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QAbstractSlider

from tests.gui.user import LEFT_BUTTON, NO_KEY


def holds_for(frames, first, second):
    """Where `first` and `second` begin to agree for so many frames on end, or None."""
    agree = np.abs(first - second).max(axis=1) < 1e-5
    starts = np.flatnonzero(np.convolve(agree, np.ones(frames, int), "valid") == frames)
    return starts[0] if len(starts) else None


def test_the_demo_shows_its_sources_and_a_click_solos_one(user):
    window = user.start()
    assert not window.workspace.isVisible()
    user.click(window.start.demo)
    english, italian = user.marker_near(45), user.marker_near(-40)
    assert english.centre.x() < user.where.dial().centre.x() < italian.centre.x()
    strips = window.workspace.streams.strips
    user.wait(lambda: strips[english.state.id].name.text() == "speech")
    assert strips[english.state.id].place.text().endswith("° left")
    assert strips[italian.state.id].place.text().endswith("° right")
    assert user.controller.history.traces[english.state.id].shades.max() > 200
    assert window.workspace.events.findItems("speech", Qt.MatchFlag.MatchExactly, 2)
    assert not window.workspace.shows_models

    user.start_recording()
    user.click(user.where, user.marker_near(-40).centre)
    assert strips[italian.state.id].solo.isChecked()
    user.listen(0.8)
    user.press("I")
    user.listen(0.8)
    user.press("I")
    user.press("Esc")
    user.click(strips[italian.state.id].mute)
    QTest.keyClick(strips[0].gain, Qt.Key.Key_PageDown)
    user.listen(0.8)
    audio, scene = user.stop_recording()
    alone = audio[f"stream-{italian.state.id}"]
    rest = audio["input"] - alone - (1 - 10 ** (-3 / 20)) * audio["background"]
    assert min(alone.std(), rest.std()) > 0.003
    starts = [holds_for(scene["sample_rate"] // 4, audio["mix"], heard) for heard in (alone, audio["input"], rest)]
    assert None not in starts
    assert starts[0] < starts[2]
    assert scene["live"]["offset"] > 3

    for kind in (QAbstractButton, QAbstractSlider):
        shown = [each for each in window.findChildren(kind) if each.isVisible() and "Scroll" not in type(each).__name__]
        assert shown
        assert all(each.accessibleName() or getattr(each, "text", str)() for each in shown)


def test_a_pin_is_placed_dragged_and_removed_and_the_channels_swap(user, talk_file):
    window = user.play(talk_file, rig="binaural")
    user.loop()
    user.press("Ctrl+Shift+M")
    dial = user.where.dial
    user.click(user.where, dial().point(-75, 0.5))
    (pinned_id,) = user.wait(lambda: user.controller.pins_deg)
    marker = user.marker_near(-75)
    assert marker.state.id == pinned_id
    QTest.mousePress(user.where, LEFT_BUTTON, NO_KEY, marker.centre.toPoint())
    QTest.mouseMove(user.where, dial().point(5, 0.8).toPoint())
    QTest.mouseRelease(user.where, LEFT_BUTTON, NO_KEY, dial().point(5, 0.8).toPoint())
    user.wait(lambda: abs(user.controller.history.streams[pinned_id].azimuth - 5) <= 1)
    assert not user.controller.listening.faders.soloed
    user.wait(lambda: user.controller.history.models.code_azimuths_deg.get(pinned_id) == pytest.approx(5, abs=1))
    assert window.workspace.shows_models
    user.press(str(pinned_id))
    assert user.controller.listening.faders.soloed == {pinned_id}
    user.press("Del")
    user.wait(lambda: pinned_id not in window.workspace.streams.strips)
    assert not user.controller.listening.faders.soloed

    def azimuths_deg():
        return sorted(state.azimuth for state in user.controller.history.streams.values())

    user.wait(lambda: azimuths_deg() == pytest.approx([-30, 40], abs=4))
    user.press("Space")
    user.press("Home")  # or what the new engine hears first would depend on the machine's speed
    user.wait(lambda: not user.controller.is_playing and user.controller.position_seconds == 0)
    user.pick("Setup", "Swap")
    user.wait(lambda: user.controller.opened.channels == (2, 1))
    user.press("Space")
    user.wait(lambda: azimuths_deg() == pytest.approx([-40, 30], abs=4))
    assert window.acts.loop.isChecked()

    user.close()
    window = user.play(talk_file)
    assert user.controller.opened.channels == (2, 1)
    assert window.workspace.shows_models
