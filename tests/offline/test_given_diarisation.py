"""The separator does as a diarisation says, wherever that came from."""

import numpy as np
import pytest

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.oracle import separated_by
from benchmarks.scenes import Part, build_scene
from rtsep.offline.diarisation.result import Diarisation, Microphones, OtherSource, Speaker, Trajectory, Turn
from rtsep.results.speakers import rttm_text
from rtsep.simulation.sources import levelled, source

RATE = 16000
HEAD = rtsep.Settings(rig="binaural")
FIRST = ((0.33, 1.52), (1.81, 3.5))
SECOND = ((0.8, 1.2), (2.7, 5.04))
"""The first one pauses briefly. The second puts in a word, and later interrupts."""


def speaker(spans, azimuth_deg):
    return Speaker(tuple(Turn(start, end, azimuth_deg) for start, end in spans))


def during(audio, start_seconds, end_seconds):
    return audio[round(start_seconds * RATE) : round(end_seconds * RATE)]


def kept_share(stream, image):
    return np.sum(stream * image) / np.sum(image**2)


@pytest.mark.parametrize(("azimuths_deg", "channel_count"), [((40, -30), 2), ((20, 20), 2), ((None, None), 1)])
def test_speakers_are_active_just_in_their_turns_and_heard_in_all_of_them(azimuths_deg, channel_count):
    people = list(zip(("voice-en", "voice-it"), azimuths_deg, (FIRST, SECOND), strict=True))
    scene = build_scene([Part(name, azimuth_deg or 0, spans) for name, azimuth_deg, spans in people], 5.5)
    mixture, images = scene.mixture[:, :channel_count], [image[:, :channel_count] for image in scene.images]
    speakers = tuple(speaker(spans, azimuth_deg) for _, azimuth_deg, spans in reversed(people))
    found = separated_by(Diarisation(speakers), mixture, RATE, HEAD)

    assert [(each.active, each.label) for each in found.scene.streams] == [(FIRST, "speech"), (SECOND, "speech")]
    lines = [line.split()[3:5] for line in rttm_text("talk", found.scene.streams).splitlines()]
    assert lines == [["0.330", "1.190"], ["0.800", "0.400"], ["1.810", "1.690"], ["2.700", "2.340"]]
    for stream_id, spans in enumerate((FIRST, SECOND), 1):
        for report in found.reports[:-1]:
            is_active = any(state.active for state in report.streams if state.id == stream_id)
            assert is_active == any(start < report.time - 0.05 < end for start, end in spans)
        for span in ((0.8, 1.2), (2.7, 3.5)):
            assert kept_share(during(found.streams[stream_id], *span), during(images[stream_id - 1], *span)) > 0.3
    for stream_id, alone in ((1, (1.81, 2.5)), (2, (3.9, 5))):
        assert si_sdr_db(during(found.streams[stream_id], *alone), during(images[stream_id - 1], *alone)) > 12
    if azimuths_deg == (40, -30):
        assert scene.gains_db(found).min() > 8
    np.testing.assert_allclose(sum(found.streams.values()) + found.background, mixture, atol=1e-5)


def test_people_keep_their_streams_when_a_microphone_dies_and_a_warning_says_when():
    turns = [[(0, 1.5), (4.6, 7)], [(1.5, 3), (3, 4.4)]]
    scene = build_scene([Part("voice-en", 40, turns[0]), Part("voice-it", -30, turns[1])], 7)
    for audio in (scene.mixture, *scene.images):
        audio[3 * RATE :, 1] = 0
    speakers = [Speaker((Turn(*own[0], seat), Turn(*own[1]))) for own, seat in zip(turns, (40, -30), strict=True)]
    found = separated_by(Diarisation(tuple(speakers)), scene.mixture, RATE, HEAD)
    assert [stream.active for stream in found.scene.streams] == [((0, 1.5), (4.6, 7)), ((1.5, 4.4),)]
    for stream, image, own in zip(found.streams.values(), scene.images, turns, strict=True):
        assert min(si_sdr_db(during(stream, *span), during(image, *span)) for span in own) > 9
    (warning,) = found.scene.warnings
    assert warning.startswith("the right channel is dead from 3 s to 7 s")


def test_a_word_with_no_direction_under_another_turn_is_heard():
    scene = build_scene([Part("voice-en", 40, [(0, 2)]), Part("voice-it", 40, [(0.8, 1.2)])], 2)
    found = separated_by(Diarisation((speaker([(0, 2)], 40), speaker([(0.8, 1.2)], None))), scene.mixture, RATE, HEAD)
    assert kept_share(during(found.streams[2], 0.8, 1.2), during(scene.images[1], 0.8, 1.2)) > 0.3


def test_people_are_numbered_before_a_sound_that_came_first():
    scene = build_scene([Part("cello", -40), Part("voice-en", 40, [(1.5, 3)])], 3, start_seconds=0)
    cello = OtherSource(((0, 3),), Trajectory(np.zeros(1), np.array([-40.0])))
    found = separated_by(Diarisation((speaker([(1.5, 3)], 40),), (cello,)), scene.mixture, RATE, HEAD)
    assert [(each.azimuth, each.is_person) for each in found.scene.streams] == [(40, True), (-40, False)]


def test_either_side_of_a_call_may_have_several_people():
    turn = np.arange(6 * RATE) // (3 * RATE // 2)
    names = ("voice-en", "voice-it", "voice-it", "voice-en")
    images = [
        np.outer(levelled(source(name, RATE, 6, 20)) * (turn == k), np.eye(2)[k % 2]) for k, name in enumerate(names)
    ]
    speakers = tuple(speaker([(1.5 * k, 1.5 * k + 1.5)], (90, -90)[k % 2]) for k in range(4))
    diarisation = Diarisation(speakers, microphones=Microphones(is_call=True))
    found = separated_by(diarisation, np.float32(sum(images)), RATE, rtsep.Settings())
    assert found.scene.warnings == ()
    for stream, image in zip(found.streams.values(), images, strict=True):
        assert si_sdr_db(stream, image) > 13
