import numpy as np
import pytest

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.scenes import Part, build_scene
from rtsep.rigs.builtin import builtin_rig
from rtsep.simulation.room import Room
from rtsep.simulation.sources import VOICES, levelled, source
from rtsep.where._codec import without_codec_faults
from rtsep.where._onsets import OnsetFrame

HEAD = rtsep.Settings(rig="binaural")


def azimuths(found):
    return [stream.azimuth for stream in found.scene.streams]


@pytest.mark.parametrize(("rig", "rt60_seconds"), [("binaural", 0.3), ("pair:0.1", 0.3), ("ortf", 0.5)])
def test_a_walking_talker_stays_one_stream(rig, rt60_seconds):
    scene = build_scene([Part("voice-fr", -60, to_azimuth_deg=60)], 8, rig=rig, rt60_seconds=rt60_seconds)
    found = rtsep.separate(scene.mixture, 16000, settings=rtsep.Settings(rig=rig))
    assert len(found.streams) == 1
    errors = [state.azimuth - (-60 + 15 * report.time) for report in found.reports for state in report.streams]
    assert len(errors) > 70
    assert np.abs(errors).max() < 10


@pytest.mark.parametrize("rig", ["binaural", "pair:0.4"])
def test_a_machine_that_sets_off_quickly_stays_one_stream(rig):
    path_deg = np.interp(np.arange(33) / 4, [2, 6], [70, -70])
    heard = levelled(Room(builtin_rig(rig), 16000, 0.4).moving_image(source("helicopter", 16000, 8), path_deg))
    found = rtsep.separate(heard, 16000, settings=rtsep.Settings(rig=rig), sounds=rtsep.Library())
    assert [state.azimuth for state in found.reports[-1].streams] == [pytest.approx(-70, abs=15)]
    assert len(found.streams) == 1


@pytest.mark.parametrize("rig", ["binaural", "pair:0.2", "ortf"])
@pytest.mark.parametrize("azimuth_deg", [-65, 10])
def test_reflections_are_not_sources(rig, azimuth_deg):
    scene = build_scene([Part("voice-it", azimuth_deg)], 8, rig=rig, rt60_seconds=0.6)
    found = rtsep.separate(scene.mixture, 16000, settings=rtsep.Settings(rig=rig))
    assert azimuths(found) == pytest.approx([azimuth_deg], abs=6)


def test_a_mirrored_scene_gives_mirrored_azimuths(two_talkers):
    straight, mirrored = (
        azimuths(rtsep.separate(two_talkers.mixture, 16000, settings=HEAD, channels=channels))
        for channels in ((1, 2), (2, 1))
    )
    assert sorted(straight) == pytest.approx([-30, 40], abs=3)
    assert mirrored == pytest.approx([-azimuth for azimuth in straight], abs=0.5)


def test_six_talkers_who_come_and_go_over_five_minutes_each_keep_a_stream():
    places_deg = [-70, 15, 45, -15, 70, -42]
    turns = [[(25 * (k + 6 * lap), 25 * (k + 6 * lap) + 32) for lap in range(2)] for k in range(6)]
    scene = build_scene([Part(*part) for part in zip(VOICES, places_deg, turns, strict=False)], 300, sample_rate=8000)
    found = rtsep.separate(scene.mixture, 8000, settings=HEAD)
    assert azimuths(found) == pytest.approx(places_deg, abs=6)
    for stream, image in zip(found.streams.values(), scene.images, strict=True):
        assert si_sdr_db(stream, image) > 7
    assert max(len(report.streams) for report in found.reports) <= 4


def test_a_newcomer_takes_the_place_of_the_longest_silent():
    parts = [Part("voice-en", -50, [(0, 2)]), Part("voice-it", 0, [(2, 4)]), Part("voice-fr", 50, [(6, 9)])]
    found = rtsep.separate(build_scene(parts, 9).mixture, 16000, settings=HEAD.replace(max_sources=2))
    assert azimuths(found) == pytest.approx([-50, 0, 50], abs=4)
    assert [state.id for state in found.reports[-1].streams] == [2, 3]


def test_a_newcomer_stays_in_the_background_while_every_stream_is_busy():
    scene = build_scene([Part("voice-en", -40), Part("voice-it", 40, [(1.5, 7)])], 7)
    found = rtsep.separate(scene.mixture, 16000, settings=HEAD.replace(max_sources=1))
    assert azimuths(found) == pytest.approx([-40], abs=4)
    assert si_sdr_db(found.background[48000:], scene.images[1][48000:]) > 5


def test_an_open_range_has_its_stream_from_the_start_and_follows_who_is_there():
    scene = build_scene([Part("voice-en", 50, [(0, 2)]), Part("voice-it", -30, [(1, 6)])], 6)
    found = rtsep.separate(scene.mixture, 16000, settings=HEAD.replace(open_ranges=[(20, 60)], hold_seconds=1))
    assert azimuths(found) == pytest.approx([50, -30], abs=4)
    assert si_sdr_db(found.streams[1][:4000], scene.images[0][:4000]) > 10
    assert [state.id for state in found.reports[-1].streams] == [1, 2]


@pytest.mark.parametrize("fault", ["collapsed", "intensity", "hole"])
def test_bins_that_a_codec_has_falsified_say_nothing_of_direction(fault):
    frequencies_hz, rng = np.arange(200.0, 7000, 31.25), np.random.default_rng(0)
    left = np.exp(2j * np.pi * rng.random(len(frequencies_hz)))
    right = 0.6 * left * np.exp(2j * np.pi * frequencies_hz * 3e-4)
    band = (frequencies_hz > 4000) & (frequencies_hz < 5000)
    right[band] = {"collapsed": 1, "intensity": 0.6, "hole": 0.003}[fault] * left[band]
    powers, crossed = np.abs([left, right]) ** 2, left * right.conj()
    covariances = np.float32([*powers, crossed.real, crossed.imag] / powers.sum(axis=0))
    bins = np.arange(len(left))
    frame = OnsetFrame(np.float32(powers.sum(axis=0)), covariances, bins, *np.zeros((2, len(bins)), np.int8), 0.0)
    kept = without_codec_faults(frame, frequencies_hz, builtin_rig("binaural")).onsets
    assert not band[kept].any()
    assert set(kept) >= set(bins[frequencies_hz < 3800])
    if fault == "intensity":
        assert len(without_codec_faults(frame, frequencies_hz, builtin_rig("xy")).onsets) == len(bins)
