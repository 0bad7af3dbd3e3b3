import numpy as np
import pytest
import soundfile
import soxr
from scipy import signal

import rtsep
from benchmarks.measures import matched_gains_db, si_sdr_db
from benchmarks.scenes import Part, Truth, build_scene

HEAD = rtsep.Settings(rig="binaural")


@pytest.mark.parametrize(
    ("rig", "least_db"), [("binaural", 7), ("pair:0.1", 4), ("pair:0.5", 4), ("xy", 5), ("ortf", 5)]
)
def test_two_talkers_are_found_and_separated(rig, least_db):
    scene = build_scene([Part("voice-fr", 35), Part("voice-it", -25)], 8, rig=rig)
    found = rtsep.separate(scene.mixture, 16000, settings=rtsep.Settings(rig=rig))
    assert sorted(stream.azimuth for stream in found.scene.streams) == pytest.approx([-25, 35], abs=6)
    assert scene.gains_db(found).min() > least_db


def test_a_real_office(corpus):
    voices = sorted((corpus / "speech").glob("*.flac"))[:2]
    images = []
    for voice, name in zip(voices, ("+030", "-040"), strict=True):
        dry, response = soundfile.read(voice, 160000)[0], soundfile.read(corpus / f"rooms/office-head/{name}.flac")[0]
        images.append(signal.fftconvolve(dry[:, None] / dry.std(), response, axes=0)[: len(dry)])
    scene = Truth(16000, np.float32(0.01 * sum(images)), images)
    found = rtsep.separate(scene.mixture, 16000, settings=HEAD)
    assert sorted(stream.azimuth for stream in found.scene.streams) == pytest.approx([-40, 30], abs=5)
    assert scene.gains_db(found).mean() > 8


def test_fixed_directions_give_their_streams_in_order_from_the_start(two_talkers):
    found = rtsep.separate(two_talkers.mixture, 16000, settings=HEAD.replace(azimuths=(-30, 40)))
    assert [(stream.id, stream.azimuth, stream.start) for stream in found.scene.streams] == [(1, -30, 0), (2, 40, 0)]
    assert found.streams[1][:128].any()
    assert si_sdr_db(found.streams[1], two_talkers.images[1]) > 5


def test_a_talker_off_the_fixed_direction_goes_to_the_background(two_talkers):
    found = rtsep.separate(two_talkers.mixture, 16000, settings=HEAD.replace(azimuths=(40,)))
    assert list(found.streams) == [1]
    streams = [found.streams[1], found.background]
    assert matched_gains_db(two_talkers.mixture, two_talkers.images, streams, 32000)[0].min() > 6


@pytest.mark.parametrize("rig", ["binaural", "pair:0.1", "xy"])
def test_steady_diffuse_noise_goes_to_the_background(rig):
    scene = build_scene([Part("voice-en", 25)], 10, rig=rig, noise_db=-5)
    found = rtsep.separate(scene.mixture, 16000, settings=rtsep.Settings(rig=rig))
    assert len(found.streams) == 1
    assert scene.gains_db(found)[0] > 3


def test_the_rate_does_not_matter():
    scene = build_scene([Part("voice-en", 40), Part("voice-it", -30)], 6, sample_rate=48000)
    gains = []
    for rate in (16000, 44100, 48000):
        mixture, *images = (soxr.resample(audio, 48000, rate) for audio in (scene.mixture, *scene.images))
        gains.append(Truth(rate, mixture, images).gains_db(rtsep.separate(mixture, rate, settings=HEAD)).mean())
    assert min(gains) > 7
    assert np.ptp(gains) < 1


def test_full_band_sounds_are_separated_above_12_khz():
    scene = build_scene([Part("drums", 40), Part("printer", -35, gain_db=6)], 6, sample_rate=48000, start_seconds=0)
    found = rtsep.separate(scene.mixture, 48000, settings=HEAD)
    treble = signal.butter(10, 12000, "highpass", fs=48000, output="sos")
    mixture, *images = (signal.sosfilt(treble, audio, axis=0) for audio in (scene.mixture, *scene.images))
    streams = [signal.sosfilt(treble, audio, axis=0) for audio in found.streams.values()]
    assert matched_gains_db(mixture, images, streams, 96000)[0].min() > 5


def test_a_stream_fades_in_and_out_and_is_then_exactly_silent():
    scene = build_scene([Part("voice-en", 30, [(0, 2)])], 5, noise_db=-20)
    stream = rtsep.separate(scene.mixture, 16000, settings=HEAD.replace(hold_seconds=1)).streams[1]
    first, last = np.flatnonzero(stream.any(axis=1))[[0, -1]]
    assert last < 4 * 16000
    for edge in (slice(first, first + 16), slice(last - 16, last)):
        assert np.abs(stream[edge]).max() < 0.02 * np.abs(scene.mixture[edge]).max()
