import numpy as np
import pytest

from rtsep.dsp.floor import NoiseFloor
from rtsep.dsp.outer import power_and_covariance
from rtsep.dsp.stft import Transform


@pytest.mark.parametrize("sample_rate", [8000, 44100, 48000])
@pytest.mark.parametrize("latency_seconds", [0.008, 0.016])
def test_synthesis_undoes_analysis_one_hop_later(sample_rate, latency_seconds):
    transform = Transform(sample_rate, latency_seconds)
    hop = transform.hop_frames
    audio = np.random.default_rng(0).normal(size=(2, transform.size + 20 * hop)).astype(np.float32)
    tails = np.zeros((1, hop, 2), np.float32)
    for step, end in enumerate(range(transform.size, audio.shape[1], hop)):
        spectrum = transform.analyse(audio[:, :end])
        finished = transform.synthesise(spectrum[None], tails)[0]
        if step:
            np.testing.assert_allclose(finished.T, audio[:, end - 2 * hop : end - hop], atol=1e-4)
        assert power_and_covariance(spectrum)[0].sum() * transform.frequencies_hz[1] / 2000 == pytest.approx(
            1, rel=0.25
        )


def test_the_floor_ignores_bursts_and_digital_silence_and_follows_a_rise():
    floor = NoiseFloor(1, 0.01, smoothing_seconds=0.05, memory_seconds=2)
    for power, hops, expected in ((1, 100, 1), (100, 50, 1), (0, 500, 1), (10, 300, 10)):
        for _ in range(hops):
            floor.update(np.float32([power]))
        assert floor.power[0] == pytest.approx(expected, rel=0.01)
