from unittest.mock import patch

import numpy as np
import pytest
from scipy import signal

import rtsep
from benchmarks.scenes import Part, build_scene
from rtsep.dsp.stft import Transform
from rtsep.rigs.rig import packed_outer
from rtsep.separation._beamformer import Beamformer
from rtsep.separation.separator import Separator
from rtsep.separation.unmixing import projectors


def test_the_projector_keeps_a_source_and_cancels_its_rival():
    rng = np.random.default_rng(0)
    own, rival = rng.normal(size=(2, 2, 30)) + 1j * rng.normal(size=(2, 2, 30))
    # While a source is quiet, the microphones hear the other.
    quiet = np.stack([packed_outer(rival), packed_outer(own)]).astype(np.float32)
    rows, ratios = projectors(quiet, 1e-6)
    matrices = (rows[::2] + 1j * rows[1::2]).reshape(2, 2, -1)
    np.testing.assert_allclose(np.einsum("abf,bf->af", matrices, own + rival), own, atol=1e-3)
    assert ratios.max() < 1e-6


@pytest.mark.parametrize(
    ("sample_rate", "latency_seconds"), [(8000, 0.016), (44100, 0.016), (48000, 0.004), (16000, 0.032)]
)
def test_the_long_filters_learn_to_cancel_a_rivals_echo(sample_rate, latency_seconds):
    transform, rng = Transform(sample_rate, latency_seconds), np.random.default_rng(0)
    frames, echo = 9 * sample_rate, round(0.09 * sample_rate)
    turn = np.arange(frames) // sample_rate
    dry = signal.lfilter(*signal.butter(4, 2500, fs=sample_rate), rng.normal(size=(2, frames)))
    own, rival = dry * [(turn % 2 == 0) | (turn > 6), (turn % 2 == 1) | (turn > 6)]
    images = np.float32([[own, 0 * own], [0.5 * rival + 0.7 * np.roll(rival, echo), rival]])
    filters, errors = Beamformer(transform), []
    filters.regroup([None, None])
    for end in range(transform.size, frames, transform.hop_frames):
        history = np.ascontiguousarray(images[..., end - transform.size : end])
        truths = np.array([transform.analyse(image) for image in history])
        filters.listen(history.sum(axis=0))
        unmixed = filters.unmix().spectra
        filters.learn(truths.sum(axis=0), np.concatenate([0 * truths[:1], truths]))
        wanted = truths[0, :, : unmixed.shape[-1]]
        errors.append((np.sum((unmixed[0] - wanted) ** 2), np.sum(wanted**2)))
    error, power = np.sum(errors[-len(errors) // 6 :], axis=0)
    # The best filter with no memory leaves the echo, at −3 dB.
    assert 10 * np.log10(error / power) < -9


@pytest.mark.parametrize(
    ("parts", "least_db"),
    [
        ([Part("voice-en", 35), Part("voice-it", -25)], 1),
        (
            [
                Part("voice-en", 50, [(0, 2), (6, 8)]),
                Part("voice-it", 0, [(2, 4), (8, 10)]),
                Part("voice-ru", -45, [(4, 6), (10, 12)]),
            ],
            0,
        ),
        ([Part("voice-en", 60, to_azimuth_deg=5), Part("voice-it", -40)], 0),
    ],
    ids=["still", "conversation", "walking"],
)
def test_the_second_stage_helps_and_does_no_harm_where_its_filters_go_stale(parts, least_db):
    scene, settings = build_scene(parts, 14), rtsep.Settings(rig="binaural")
    both = scene.gains_db(rtsep.separate(scene.mixture, 16000, settings=settings)).mean()
    with patch.object(Separator, "refine"):
        first = scene.gains_db(rtsep.separate(scene.mixture, 16000, settings=settings)).mean()
    assert both - first > least_db
