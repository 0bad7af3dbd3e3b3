import numpy as np
import pytest
import soundfile

import rtsep
from benchmarks.scenes import Part, build_scene
from rtsep.simulation.sources import levelled

HEAD = rtsep.Settings(rig="binaural")


def spoken_seconds(found):
    return sum(event.end - event.start for event in found.scene.events if event.label == "speech")


@pytest.mark.parametrize("name", ["surf", "applause", "cricket", "dog", "violin"])
def test_other_sounds_are_not_speech(name):
    found = rtsep.separate(build_scene([Part(name, 20)], 5).mixture, 16000, settings=HEAD)
    assert spoken_seconds(found) == 0
    assert "speech" not in {stream.label for stream in found.scene.streams}
    assert found.scene.presence["speech"] < 0.3


def test_real_surf_and_rain_are_not_speech(corpus):
    for path in (corpus / "field").glob("[wr]*"):
        rate = soundfile.info(path).samplerate
        assert spoken_seconds(rtsep.separate(soundfile.read(path, 10 * rate, dtype="float32")[0], rate)) == 0


@pytest.mark.parametrize("channels", [1, 2])
def test_an_empty_room_has_no_speech(channels):
    hum = np.sign(np.sin(2 * np.pi * 60 * np.arange(80000) / 16000))[:, None]
    found = rtsep.separate(levelled(np.random.default_rng(0).normal(size=(80000, channels)) + hum, -30), 16000)
    assert spoken_seconds(found) == 0
    assert "speech" not in {stream.label for stream in found.scene.streams}


def test_a_voice_is_active_when_it_speaks_though_a_noise_at_its_place_goes_on():
    scene = build_scene([Part("voice-it", 25, [(1, 3.5), (6, 8)]), Part("steam", 25, gain_db=-10)], 9.5)
    found = rtsep.separate(scene.mixture, 16000, settings=HEAD)
    (stream,) = found.scene.streams
    assert stream.label == "speech"
    assert stream.active[-1] == pytest.approx((6, 8), abs=0.6)
    assert stream.active[-2][1] == pytest.approx(3.5, abs=0.6)
    assert spoken_seconds(found) == pytest.approx(4.5, abs=1)
    assert found.scene.presence["speech"] > 0.8
    assert max(report.theta["speech"] for report in found.reports) > 0.3


def test_a_noise_beside_a_talker_does_not_become_a_voice_in_its_pauses():
    scene = build_scene([Part("voice-en", 35), Part("dog", -35, [(0, 1.5)])], 9, rig="pair:0.1")
    found = rtsep.separate(scene.mixture, 16000, settings=rtsep.Settings(rig="pair:0.1"))
    late = {(state.azimuth > 0, state.is_voice) for report in found.reports[20:] for state in report.streams}
    assert late == {(True, True), (False, False)}
