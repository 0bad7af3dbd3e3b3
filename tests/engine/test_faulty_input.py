import dataclasses

import numpy as np
import pytest

import rtsep

HEAD = rtsep.Settings(rig="binaural")


@pytest.mark.parametrize("rig", ["auto", "binaural", "pair:0.02", "pair:1", "xy", "ortf"])
def test_silence_and_hiss_give_no_stream(rig):
    hiss = np.random.default_rng(0).normal(0, 0.01, (48000, 2))
    found = rtsep.separate(
        np.concatenate([0 * hiss[:16000], hiss, 0 * hiss[:8000]]), 16000, settings=rtsep.Settings(rig=rig)
    )
    assert not found.streams
    assert not found.scene.events


def test_unusable_samples_become_silence_and_harm_nothing_later(two_talkers):
    spoiled = two_talkers.mixture.copy()
    spoiled[20000:20100], spoiled[21000, 0], spoiled[22000, 1] = np.nan, np.inf, -1e30
    clean, found = (rtsep.separate(audio, 16000, settings=HEAD) for audio in (two_talkers.mixture, spoiled))
    total = sum(found.streams.values()) + found.background
    np.testing.assert_allclose(total, np.where(np.abs(spoiled) < 1, spoiled, 0), atol=1e-4)
    np.testing.assert_allclose(two_talkers.gains_db(found), two_talkers.gains_db(clean), atol=0.3)
    assert any("NaN" in warning for warning in found.scene.warnings)
    assert not clean.scene.warnings


@pytest.mark.parametrize(
    ("weights", "cause"), [([1], "one channel"), ([1, 1], "identical"), ([0, 1], "left"), ([1, 1e-4], "right")]
)
def test_input_without_direction_runs_with_a_warning(two_talkers, weights, cause):
    audio = two_talkers.mixture[:, :1] * np.float32(weights)
    found = rtsep.separate(audio, 16000)
    (warning,) = found.scene.warnings
    assert cause in warning
    assert "no direction" in warning
    assert all(stream.azimuth is None for stream in found.scene.streams)
    np.testing.assert_allclose(sum(found.streams.values()) + found.background, audio, atol=1e-4)


def test_a_warning_clears_when_the_sound_does(two_talkers):
    audio = np.concatenate(
        [np.zeros((32000, 2)), np.clip(60 * two_talkers.mixture[:16000], -1, 1), two_talkers.mixture]
    )
    warnings = {round(report.time, 1): report.warnings for report in rtsep.separate(audio, 16000).reports}
    assert (warnings[1.5], warnings[2.9], warnings[6.0]) == (("zeros",), ("clipping",), ())


@pytest.mark.parametrize(
    "spoil",
    [lambda x: x + np.float32([0.3, -0.1]), lambda x: x * 32768, lambda x: x * 1e-5, lambda x: x * 10**-1.5],
    ids=["offset", "huge", "tiny", "30-dB-lower"],
)
def test_level_and_offset_do_not_matter(two_talkers, spoil):
    clean, found = (rtsep.separate(x, 16000, settings=HEAD) for x in (two_talkers.mixture, spoil(two_talkers.mixture)))
    np.testing.assert_allclose(two_talkers.gains_db(found), two_talkers.gains_db(clean), atol=0.3)


def test_clipping_and_a_leading_minute_of_digital_silence_leave_the_sources_as_they_were(two_talkers):
    audio, expected = two_talkers.mixture, rtsep.separate(two_talkers.mixture, 16000)
    clipped = rtsep.separate(np.clip(audio / np.quantile(np.abs(audio), 0.99), -1, 1), 16000)
    late = rtsep.separate(np.pad(audio, ((60 * 16000, 0), (0, 0))), 16000)
    late = dataclasses.replace(late, streams={key: stream[60 * 16000 :] for key, stream in late.streams.items()})
    for found, loss_db in ((clipped, 1.5), (late, 0.5)):
        azimuths = [sorted(stream.azimuth for stream in each.scene.streams) for each in (found, expected)]
        assert azimuths[0] == pytest.approx(azimuths[1], abs=5)
        assert two_talkers.gains_db(found).mean() > two_talkers.gains_db(expected).mean() - loss_db
    assert (late.scene.warnings, "clips" in clipped.scene.warnings[0]) == ((), True)
