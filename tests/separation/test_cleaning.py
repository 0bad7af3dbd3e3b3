import numpy as np
import pytest
from scipy import signal

import rtsep
from benchmarks.measures import si_sdr_db
from benchmarks.scenes import Part, build_scene
from rtsep.engine.controls import set_cleaning

HEAD = rtsep.Settings(rig="binaural")
SETTLED = np.s_[32000:]


@pytest.fixture(scope="module")
def one_place():
    """A talker, and a noise 5 dB below them that comes from the same place."""
    return build_scene([Part("voice-fr", 30), Part("steam", 30, gain_db=-5)], 7)


def gain_db(stream, scene, channels=slice(None)):
    talker = scene.images[0][SETTLED, channels]
    return si_sdr_db(stream[SETTLED], talker) - si_sdr_db(scene.mixture[SETTLED, channels], talker)


def only_stream(found, label="speech"):
    assert [stream.label for stream in found.scene.streams] == [label]
    return found.streams[found.scene.streams[0].id]


@pytest.mark.parametrize("two_pass", [False, True])
@pytest.mark.parametrize("channels", [slice(2), slice(1)])
def test_a_hiss_from_the_talkers_own_place_goes_to_the_background(one_place, channels, two_pass):
    mixture = one_place.mixture[:, channels]
    found = rtsep.separate(mixture, 16000, settings=HEAD, two_pass=two_pass)
    (talker,) = (found.streams[stream.id] for stream in found.scene.streams if stream.label == "speech")
    assert gain_db(talker, one_place, channels) > 3
    np.testing.assert_allclose(sum(found.streams.values()) + found.background, mixture, atol=1e-6)


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="the speech network takes much of an engine for speech: 3.0 to 3.4 dB in stereo, and 1.0 dB in one channel",
)
@pytest.mark.parametrize("two_pass", [False, True])
@pytest.mark.parametrize("channels", [slice(2), slice(1)])
def test_a_motorcycle_at_the_talkers_own_place_goes_to_the_background(channels, two_pass):
    scene = build_scene([Part("voice-fr", 30), Part("motorcycle", 30, gain_db=-5)], 7)
    found = rtsep.separate(scene.mixture[:, channels], 16000, settings=HEAD, two_pass=two_pass)
    assert gain_db(only_stream(found), scene, channels) > 4


@pytest.mark.parametrize("channels", [slice(2), slice(1)])
def test_the_setting_limits_the_cleaning(channels):
    scene = build_scene([Part("voice-fr", 30, [(0, 3.5)]), Part("steam", 30, gain_db=-8)], 6)
    mixture, pause = scene.mixture[:, channels], np.s_[72000:]
    left_db = {}
    for cleaning_db in (0, 6, 40):
        found = rtsep.separate(mixture, 16000, settings=HEAD.replace(cleaning_db=cleaning_db))
        left_db[cleaning_db] = 20 * np.log10(found.streams[1][pause].std() / mixture[pause].std())
    assert left_db[0] > -2
    assert left_db[6] - left_db[0] == pytest.approx(-6, abs=1)
    assert left_db[40] < -15


def test_the_cleaning_can_change_while_the_engine_runs(one_place):
    engine = rtsep.Engine(16000, HEAD)
    set_cleaning(engine, 0)
    expected = rtsep.Engine(16000, HEAD.replace(cleaning_db=0)).process(one_place.mixture[:48000])
    np.testing.assert_array_equal(engine.process(one_place.mixture[:48000]).streams[1], expected.streams[1])
    with pytest.raises(rtsep.InputError, match="cleaning_db"):
        set_cleaning(engine, -1)


@pytest.mark.parametrize("names", [["voice-ru"], ["voice-en", "voice-it"]])
def test_clean_speech_passes_untouched(names):
    mixture = build_scene([Part(name, 20) for name in names], 6, noise_db=-60).mixture[:, :1]
    stream = only_stream(rtsep.separate(mixture, 16000))
    assert np.sum((stream - mixture)[SETTLED] ** 2) < 10**-2.5 * np.sum(mixture[SETTLED] ** 2)


@pytest.mark.parametrize("name", ["violin", "baby", "dog"])
def test_a_stream_that_is_not_a_voice_is_not_filtered_as_one(name):
    mixture = build_scene([Part(name, -30)], 5).mixture
    cleaned, plain = (rtsep.separate(mixture, 16000, settings=HEAD.replace(cleaning_db=db)) for db in (40, 0))
    assert cleaned.scene.streams[0].label != "speech"
    np.testing.assert_array_equal(cleaned.streams[1], plain.streams[1])


def test_treble_above_the_networks_bands_follows_the_voice():
    scene = build_scene([Part("voice-en", 0, [(0, 4)])], 6, sample_rate=48000, rt60_seconds=0.15)
    talker, rng = scene.images[0][:, :1], np.random.default_rng(0)
    # The shipped voices end at 8 kHz, so their sibilants are moved up to stand for what a good microphone hears.
    sibilants = signal.sosfilt(signal.butter(8, 5000, "highpass", fs=48000, output="sos"), talker, axis=0)
    air = np.real(signal.hilbert(sibilants, axis=0) * np.exp(2j * np.pi * np.arange(len(talker))[:, None] / 8))
    hiss = rng.normal(0, air.std() / 5, talker.shape)
    stream = only_stream(rtsep.separate(np.float32(talker + air + hiss), 48000))
    treble = signal.butter(10, 9500, "highpass", fs=48000, output="sos")
    kept, air, hiss = (signal.sosfilt(treble, audio, axis=0) for audio in (stream, air, hiss))
    talk, pause = np.s_[48000 : 4 * 48000], np.s_[5 * 48000 :]
    assert np.sum(kept[talk] * air[talk]) > 0.8 * np.sum(air[talk] ** 2)
    assert kept[pause].std() < 0.4 * hiss[pause].std()
