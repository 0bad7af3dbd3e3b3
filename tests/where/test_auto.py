import json
from functools import cache
from unittest.mock import patch

import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal

import rtsep
from benchmarks.corpus import usual_cases
from benchmarks.scenes import Part, Truth, build_scene
from benchmarks.unmatched_rigs import unmatched_scene
from rtsep.rigs.bank import Guess, rig_bank
from rtsep.rigs.builtin import NEAR_COINCIDENT, XY, builtin_rig
from rtsep.simulation.room import Room
from rtsep.simulation.sources import levelled, source
from rtsep.where.rig_finder import RigFinder

TALKERS = [Part("voice-fr", 40), Part("voice-it", -25)]
THREE_TALKERS = [Part("voice-en", 50), Part("voice-it", 0), Part("voice-ru", -45)]


def spacing_m(rig):
    return float(rig.removeprefix("pair:"))


@pytest.mark.parametrize("rig", ["binaural", "xy", "ortf"])
def test_auto_knows_a_rig(rig):
    scene = rtsep.separate(build_scene(TALKERS, 6, rig=rig).mixture, 16000).scene
    assert (scene.rig, scene.rig_estimated, scene.warnings) == (rig, True, ())
    assert sorted(stream.azimuth for stream in scene.streams) == pytest.approx([-25, 40], abs=7)


@pytest.mark.parametrize("true_m", [0.05, 0.16, 0.5])
def test_auto_measures_a_pair_and_streams_keep_their_ids_as_it_refines(true_m):
    found = rtsep.separate(build_scene(TALKERS, 8, rig=f"pair:{true_m}").mixture, 16000)
    assert 0.6 < spacing_m(found.scene.rig) / true_m < 1.6
    assert list(found.streams) == [1, 2]
    for stream_id in found.streams:
        sides = {state.azimuth > 0 for report in found.reports for state in report.streams if state.id == stream_id}
        assert len(sides) == 1


def test_auto_separates_a_pan_potted_mix():
    images = [
        levelled(source(name, 16000, 6, 30))[:, None] * pan
        for name, pan in (("voice-en", [1, 0]), ("voice-it", [0.5, 0.86]))
    ]
    scene = Truth(16000, np.float32(sum(images)), images)
    found = rtsep.separate(scene.mixture, 16000)
    assert found.scene.rig in ("pan-potted", "xy")
    assert len(found.streams) == 2
    assert scene.gains_db(found).min() > 15


@pytest.mark.parametrize("rig", ["binaural", "pair:0.1", "xy"])
@pytest.mark.parametrize("gains", [[1, 0.5], [1, -1]])
def test_a_gain_mismatch_or_an_inverted_channel_costs_under_1_db(rig, gains):
    scene = build_scene(TALKERS, 8, rig=rig)
    spoiled = Truth(16000, scene.mixture * np.float32(gains), [image * gains for image in scene.images])
    clean, found = (rtsep.separate(each.mixture, 16000) for each in (scene, spoiled))
    assert spoiled.gains_db(found).mean() > scene.gains_db(clean).mean() - 1
    assert any("inverted" in warning for warning in found.scene.warnings) == (gains[1] < 0)


def test_real_recordings_6_cm_apart(corpus):
    for entry in json.loads((corpus / "recordings/index.json").read_text()):
        assert 0.04 <= spacing_m(rtsep.separate(corpus / "recordings" / entry["file"]).scene.rig) <= 0.1


@pytest.mark.parametrize("rig", ["binaural", "pair:0.1"])
def test_auto_finds_a_steady_sound_but_not_diffuse_noise(rig):
    room = Room(builtin_rig(rig), 16000, 0.25)
    rng = np.random.default_rng(0)
    (stream,) = rtsep.separate(levelled(room.image(rng.normal(size=64000), 35)), 16000).scene.streams
    assert stream.azimuth > 10
    assert stream.end - stream.start > 2
    assert not rtsep.separate(levelled(room.diffuse_noise(64000, rng)), 16000).streams


@pytest.mark.parametrize("rig", ["binaural", "ortf"])
def test_three_talkers_at_once_start_no_ghosts_while_the_rig_is_unknown(rig):
    streams = rtsep.separate(build_scene(THREE_TALKERS, 4, rig=rig).mixture, 16000).scene.streams
    assert sorted(stream.azimuth for stream in streams) == pytest.approx([-45, 0, 50], abs=6)


def after_a_wrong_first_rig(mixture):
    """For its first second, `auto` can only take a head for a near-coincident pair."""
    engine = rtsep.Engine(48000)
    with patch.object(RigFinder, "_candidates", return_value=[Guess(NEAR_COINCIDENT), Guess(XY, -1)]):
        first = engine.process(mixture[:48000])
    return first.reports + engine.process(mixture[48000:]).reports


def test_a_ghost_that_a_wrong_first_rig_found_goes_once_the_rig_is_known(corpus):
    case = next(usual_cases("office-head", 3))
    reports = after_a_wrong_first_rig(soxr.resample(case.truth.mixture[:64000], 16000, 48000))
    assert {report.rig for report in reports} > {"auto", "binaural"}
    assert sorted(state.azimuth for state in reports[-1].streams) == pytest.approx(sorted(case.azimuths_deg), abs=6)


@pytest.mark.parametrize("first_frame", [81056, 91063])
def test_streams_that_a_wrong_first_rig_misplaced_go_to_their_talkers_and_keep_their_ids(first_frame):
    mixture = build_scene(THREE_TALKERS, 20, sample_rate=48000).mixture[first_frame:][: 6 * 48000]
    reports = after_a_wrong_first_rig(mixture)
    assert {report.rig for report in reports} > {"auto", "binaural"}
    assert {state.id for report in reports for state in report.streams} == {1, 2, 3}
    assert sorted(state.azimuth for state in reports[-1].streams) == pytest.approx([-45, 0, 50], abs=6)


def delayed(audio, seconds):
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(2 * len(audio), 1 / 16000) * seconds)
    return np.c_[audio[:, 0], np.fft.irfft(np.fft.rfft(audio[:, 1], 2 * len(audio)) * turn)[: len(audio)]]


@cache
def with_a_late_channel(rig, seconds):
    scene = build_scene(TALKERS, 8, rig=rig)
    late = Truth(16000, np.float32(delayed(scene.mixture, seconds)), [delayed(each, seconds) for each in scene.images])
    return late, rtsep.separate(late.mixture, 16000)


@pytest.mark.parametrize(("rig", "seconds"), [("xy", 1 / 44100), ("pair:0.16", 0.004), ("binaural", -0.007)])
def test_a_late_channel_is_allowed_for_and_named(rig, seconds):
    late, found = with_a_late_channel(rig, seconds)
    assert [stream.same_as for stream in found.scene.streams].count(None) == 2
    assert late.gains_db(found).mean() > 4
    assert 1000 * seconds == pytest.approx(found.reports[-1].right_delay_ms, abs=min(0.3, 400 * abs(seconds)))
    assert any(f"{'right' if seconds > 0 else 'left'} channel" in w and "late" in w for w in found.scene.warnings)


@pytest.mark.parametrize(
    ("rig", "seconds"),
    [
        ("xy", 1 / 44100),
        pytest.param(
            "pair:0.16",
            0.004,
            marks=pytest.mark.xfail(reason="4.6 dB: only the locator lines the channels up, and not the separator"),
        ),
        pytest.param(
            "binaural",
            -0.007,
            marks=pytest.mark.xfail(reason="a third stream lasts 0.5 s, while the delay is known only to 0.2 ms"),
        ),
    ],
)
def test_a_late_channel_leaves_two_streams_that_are_6_db_cleaner(rig, seconds):
    late, found = with_a_late_channel(rig, seconds)
    assert len(found.streams) == 2
    assert late.gains_db(found).mean() > 6


@pytest.mark.parametrize(
    ("kind", "seed", "seconds"),
    [
        ("close pair", 42, 2),
        ("wide pair", 12, 2),
        ("cardioids", 50, 2),
        pytest.param(
            "wide pair",
            10,
            4,
            marks=pytest.mark.xfail(reason="a lone talker at 64° in a dry room fits xy, 1.6 ms late"),
        ),
    ],
)
def test_healthy_microphones_are_not_taken_for_a_late_or_a_louder_channel(kind, seed, seconds):
    found = rtsep.separate(unmatched_scene(kind, seed).truth.mixture[: seconds * 16000], 16000)
    assert found.scene.rig != "auto"
    assert {(report.right_gain, report.right_delay_ms) for report in found.reports} == {(1, 0)}


def test_a_talker_beside_a_head_is_not_taken_for_a_louder_channel():
    found = rtsep.separate(build_scene([Part("voice-en", 65)], 2, rt60_seconds=0.5).mixture, 16000)
    assert found.scene.rig == "binaural"
    assert {report.right_gain for report in found.reports} == {1}


def test_a_talker_straight_ahead_of_a_head_does_not_make_it_a_mix():
    assert (
        rtsep.separate(build_scene([Part("voice-en", 0), Part("voice-it", 60)], 6).mixture, 16000).scene.rig
        == "binaural"
    )


def test_the_rig_rests_on_everyone_and_not_on_the_last_talker():
    parts = [Part("voice-en", 10, [(0, 3)]), Part("voice-it", -30, [(3, 6)]), Part("voice-fr", 65, [(6, 20)])]
    reports = rtsep.separate(build_scene(parts, 20, rig="xy", rt60_seconds=0.5).mixture, 16000).reports
    assert {(report.rig, report.right_gain) for report in reports[60:]} == {("xy", 1.0)}


@pytest.mark.parametrize("side_gain", [1.0, 2.2])
def test_mid_and_side_give_the_azimuths_whatever_the_sides_gain(side_gain):
    matrix = np.float32([[1, side_gain], [1, -side_gain]]) / 2
    found = rtsep.separate(build_scene(TALKERS, 8, rig="xy").mixture @ matrix, 16000, settings=rtsep.Settings(rig="ms"))
    assert sorted(stream.azimuth for stream in found.scene.streams) == pytest.approx([-25, 40], abs=10)


def test_every_rig_that_auto_can_name_can_be_given():
    assert [rtsep.load_rig(rig.name) for rig in rig_bank()] == list(rig_bank())


@pytest.mark.parametrize(("gain", "hiss"), [(0.7, 0), (1, 2e-4), (1.3, 1e-4)])
def test_one_microphone_in_both_channels_has_no_direction(gain, hiss):
    mono = build_scene(TALKERS, 5, rig="pair:0.1").mixture[:, :1]
    scene = rtsep.separate(mono * [1, gain] + np.random.default_rng(0).normal(0, hiss, (len(mono), 2)), 16000).scene
    assert [(stream.azimuth, stream.label) for stream in scene.streams] == [(None, "speech")]
    assert any("no direction" in warning for warning in scene.warnings)


def test_someone_ahead_of_a_laptop_does_not_make_it_a_wide_pair(corpus):
    dry = soundfile.read(sorted((corpus / "talkers").glob("*.flac"))[2], frames=48000)[0]
    response = soundfile.read(corpus / "meeting-rooms/laptop/seat2-0.flac")[0]
    audio = levelled(signal.fftconvolve(dry[:, None], response, axes=0)[: len(dry)])
    scene = rtsep.separate(audio + np.random.default_rng(0).normal(0, 3e-4, audio.shape), 16000).scene
    assert scene.rig != "auto"
    assert getattr(builtin_rig(scene.rig), "spacing_m", 0) < 0.25
