import numpy as np
import pytest
import soxr

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.scenes import Part, build_scene
from rtsep.simulation.sources import levelled, source

HEAD = rtsep.Settings(rig="binaural")
TAUGHT = ("telephone", "cricket", "helicopter", "applause", "steam", "bird")


def taught(names, seconds=4, sample_rate=16000):
    library = rtsep.Library()
    for name in names:
        library.teach(name, source(name, sample_rate, seconds), sample_rate)
    return library


@pytest.fixture(scope="module")
def library():
    return taught(TAUGHT)


def later(name, seconds):
    """A stretch after the one that was taught."""
    return levelled(source(name, 16000, seconds, 4.6))


def hiss(seconds, gain_db=-40):
    return levelled(np.random.default_rng(0).normal(size=round(16000 * seconds)), gain_db)


@pytest.mark.parametrize("name", ["telephone", "cricket", "helicopter", "applause"])
@pytest.mark.parametrize("under_talk", [False, True])
def test_an_event_starts_within_half_a_second_and_ends_within_one(library, name, under_talk):
    audio = hiss(7) + under_talk * levelled(source("voice-it", 16000, 7, 30), -6)
    audio[32000:72000] += later(name, 2.5)
    found = rtsep.separate(audio, 16000, sounds=library)
    events = [event for event in found.scene.events if event.label == name]
    raised = [report.time for report in found.reports if name in report.sounding]
    assert 2 <= events[0].start <= raised[0] <= 2.5
    assert events[-1].end >= 4
    assert max(events[-1].end, raised[-1]) <= 5.5
    assert max(found.scene.presence, key=found.scene.presence.get) == name


def test_theta_is_near_one_and_sure_for_what_is_present(library):
    report = rtsep.separate(later("cricket", 2) + hiss(2), 16000, sounds=library).reports[-2]
    assert report.theta["cricket"] > 0.5
    assert report.theta["helicopter"] < 0.3
    assert report.theta_deviation["cricket"] < report.theta_deviation["helicopter"]


def test_presence_does_not_depend_on_level(library):
    audio = later("cricket", 3) + later("helicopter", 3) + hiss(3, -20)
    loud, quiet = (rtsep.separate(audio * gain, 16000, sounds=library).scene.presence for gain in (1, 10**-1.5))
    assert sorted(sorted(loud, key=loud.get)[-2:]) == ["cricket", "helicopter"]
    assert quiet == pytest.approx(loud, rel=0.05)


@pytest.mark.parametrize("name", ["trumpet", "rooster", "voice-en"])
def test_an_untaught_sound_raises_no_event_and_has_no_label(library, name):
    found = rtsep.separate(build_scene([Part(name, 30)], 4).mixture, 16000, settings=HEAD, sounds=library)
    assert [stream.label for stream in found.scene.streams] == [None]
    assert not found.scene.events


@pytest.mark.parametrize("gain_db", [-300, -40, 0])
def test_silence_and_hiss_raise_no_event(gain_db):
    assert not rtsep.separate(hiss(5, gain_db), 16000, sounds=taught(["telephone", "helicopter", "bird"])).scene.events


@pytest.mark.parametrize(("lesson_rate", "input_rate"), [(8000, 48000), (96000, 8000), (22050, 44100)])
def test_a_library_works_at_any_rate(lesson_rate, input_rate):
    audio = soxr.resample(later("telephone", 2) + hiss(2), 16000, input_rate)
    found = rtsep.separate(audio, input_rate, sounds=taught(["telephone", "helicopter", "bird"], 4, lesson_rate))
    assert {event.label for event in found.scene.events} == {"telephone"}


def ahead(name, seconds):
    """A lesson as users are told to record it: with the same microphones, in the same room."""
    return build_scene([Part(name, 0)], seconds, rt60_seconds=0.2, start_seconds=0).mixture


def test_steady_sounds_get_named_streams_at_their_places():
    library = rtsep.Library()
    for name in TAUGHT:
        library.teach(name, ahead(name, 4), 16000)
    scene = build_scene(
        [Part("helicopter", 40), Part("steam", -35, [(1.5, 7)])], 7, rt60_seconds=0.2, start_seconds=4.6
    )
    found = rtsep.separate(scene.mixture, 16000, settings=HEAD, sounds=library)
    assert [stream.label for stream in found.scene.streams] == ["helicopter", "steam"]
    assert [stream.azimuth for stream in found.scene.streams] == pytest.approx([40, -35], abs=8)
    assert all(stream.end - stream.start > 4.5 for stream in found.scene.streams)


def test_one_channel_is_separated_by_atoms(library):
    images = {name: later(name, 5)[:, None] for name in ("telephone", "helicopter")}
    found = rtsep.separate(sum(images.values()), 16000, sounds=library)
    assert {(stream.label, stream.azimuth) for stream in found.scene.streams} == {(name, None) for name in images}
    for stream in found.scene.streams:
        assert si_sdr_db(found.streams[stream.id][16000:], images[stream.label][16000:]) > 8


def test_a_taught_voice_wins_over_speech():
    library = rtsep.load_library("bundled")
    library.teach("Carlo", ahead("voice-it", 12), 16000)
    scene = build_scene([Part("voice-it", 35), Part("voice-en", -35)], 7)
    found = rtsep.separate(scene.mixture, 16000, settings=HEAD, sounds=library)
    assert {stream.azimuth > 0: stream.label for stream in found.scene.streams} == {True: "Carlo", False: "speech"}


def test_an_empty_library_names_nothing(two_talkers):
    found = rtsep.separate(two_talkers.mixture, 16000, settings=HEAD, sounds=rtsep.Library())
    assert [stream.label for stream in found.scene.streams] == [None, None]
    assert found.scene.presence == {}
