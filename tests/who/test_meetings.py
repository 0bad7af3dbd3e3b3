"""One person, one stream."""

import numpy as np
import pytest

import rtsep
from benchmarks.judging import judge
from benchmarks.measures import si_sdr_db
from benchmarks.meetings import meeting_of
from benchmarks.scenes import Part, build_scene
from rtsep.simulation.sources import levelled, source

RATE = 16000
HEAD = rtsep.Settings(rig="binaural")


@pytest.fixture(scope="module")
def change_of_seats():
    """Carlo talks from the left, and later from the right. Allison stays ahead."""
    parts = [
        Part("voice-it", 55, [(0, 8), (12, 20)]),
        Part("voice-en", 0, [(8, 12), (20, 24), (34, 38)]),
        Part("voice-it", -50, [(24, 34), (38, 52)]),
    ]
    return build_scene(parts, 52, noise_db=-30)


def test_people_who_lean_and_interrupt_get_a_stream_each(corpus):
    meeting = meeting_of("seated", 0)
    verdict = judge(meeting, rtsep.separate(meeting.mixture, RATE))
    assert (verdict.right_count, verdict.handovers) == (True, 0)
    assert verdict.speaker_error < 0.12


def test_live_someone_who_changes_seats_gets_their_stream_back_and_nothing_is_rewritten(change_of_seats):
    found = rtsep.separate(change_of_seats.mixture, RATE, settings=HEAD)
    assert [stream.same_as for stream in found.scene.streams] == [None, None, 1]
    moved = change_of_seats.images[2]
    early, late = np.s_[25 * RATE : 27 * RATE], np.s_[50 * RATE :]
    assert min(si_sdr_db(found.streams[3][early], moved[early]), si_sdr_db(found.streams[1][late], moved[late])) > 15
    assert not found.streams[3][late].any()
    assert found.reports[-1].same_as == {3: 1}
    np.testing.assert_allclose(sum(found.streams.values()) + found.background, change_of_seats.mixture, atol=1e-5)


def test_two_passes_give_them_one_file(change_of_seats):
    found = rtsep.separate(change_of_seats.mixture, RATE, settings=HEAD, two_pass=True)
    assert [stream.same_as for stream in found.scene.streams] == [None, None]
    assert si_sdr_db(found.streams[1], change_of_seats.images[0] + change_of_seats.images[2]) > 15


@pytest.mark.parametrize("channel_count", [1, 2])
def test_two_passes_tell_two_at_one_place_apart_and_go_by_a_count(channel_count):
    turns = [[(12 * lap + 6 * k, 12 * lap + 6 * k + 5.5) for lap in range(4)] for k in range(2)]
    scene = build_scene([Part("voice-it", 20, turns[0]), Part("voice-en", 20, turns[1])], 48)
    mixture = scene.mixture[:, :channel_count]
    found = rtsep.separate(mixture, RATE, settings=HEAD, two_pass=True)
    assert [stream.label for stream in found.scene.streams] == ["speech", "speech"]
    for stream, image in zip(found.streams.values(), scene.images, strict=True):
        assert si_sdr_db(stream, image[:, :channel_count]) > 10
    np.testing.assert_allclose(sum(found.streams.values()) + found.background, mixture, atol=1e-5)
    if channel_count == 1:
        assert len(rtsep.separate(mixture, RATE, settings=HEAD.replace(speakers=1), two_pass=True).streams) == 1


def test_a_stream_is_silent_while_its_person_is_and_wakes_with_their_first_word():
    scene = build_scene([Part("voice-en", 40, [(0, 3), (9, 11)]), Part("voice-it", -30, [(3, 9)])], 11)
    own = rtsep.separate(scene.mixture, RATE, settings=HEAD).streams[1]
    assert not own[6 * RATE : 9 * RATE - 200].any()
    assert si_sdr_db(own[9 * RATE : 10 * RATE], scene.images[0][9 * RATE : 10 * RATE]) > 10


def test_ten_minutes_of_silence_do_not_cost_anyone_their_stream():
    scene = build_scene([Part("voice-en", 40, [(0, 2)]), Part("voice-it", -30, [(2, 4)])], 4, sample_rate=8000)
    engine = rtsep.Engine(8000, HEAD.replace(latency_ms=32), sounds=rtsep.Library())
    first, _, again = map(engine.process, (scene.mixture, np.zeros((600 * 8000, 2), np.float32), scene.mixture))
    places = [{state.id: state.azimuth > 0 for state in output.reports[-1].streams} for output in (first, again)]
    assert places == [{1: True, 2: False}] * 2


def test_a_taught_voice_is_known_in_another_room_from_another_direction(tmp_path):
    library = rtsep.load_library("bundled")
    library.teach("Carlo", build_scene([Part("voice-it", 0)], 20, rig="xy", start_seconds=0).mixture, RATE)
    rtsep.save_library(library, tmp_path / "voices.sounds")
    parts = [Part("voice-en", 30, [(0, 7)]), Part("voice-it", -55, [(7, 16)])]
    mixture = build_scene(parts, 16, rt60_seconds=0.5, start_seconds=40).mixture
    found = rtsep.separate(mixture, RATE, settings=HEAD, sounds=rtsep.load_library(tmp_path / "voices.sounds"))
    assert [stream.label for stream in found.scene.streams] == ["speech", "Carlo"]


@pytest.mark.parametrize("two_pass", [False, True])
def test_a_call_is_two_streams(two_pass):
    turn = np.arange(9 * RATE) // (3 * RATE) % 2
    sides = [levelled(source(name, RATE, 9, 20)) * (turn == k) for k, name in enumerate(("voice-en", "voice-it"))]
    found = rtsep.separate(np.stack(sides, axis=1), RATE, two_pass=two_pass)
    assert (len(found.streams), found.scene.warnings) == (2, ())
    for channel, stream in enumerate(found.streams.values()):
        assert si_sdr_db(stream[:, channel], sides[channel]) > 13
