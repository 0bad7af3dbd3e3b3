from pathlib import Path

import numpy as np
import pytest
import soxr
from scipy import signal

import rtsep
from rtsep._bundled import bundled_path
from rtsep.dsp.stft import Transform
from rtsep.simulation.sources import levelled, source
from rtsep.speech.bands import EDGES_HZ
from rtsep.speech.denoiser import Denoiser

TWIN = Path(__file__).parents[1] / "fixtures" / "speech-twin.npz"


def heard(audio, sample_rate=16000, latency_seconds=0.016):
    """The chances (hops,) and the gains (hops, bins) for `audio` (2, frames), and the bins' frequencies."""
    transform = Transform(sample_rate, latency_seconds)
    finder, padded = Denoiser(transform), np.pad(np.float32(audio), ((0, 0), (transform.size, 0)))
    probabilities, gains = [], []
    for hop in range(audio.shape[1] // transform.hop_frames):
        history = padded[:, (hop + 1) * transform.hop_frames :][:, : transform.size]
        speech = finder.hear(hop, transform.analyse(history))
        probabilities.append(speech.probability)
        gains.append(speech.gains.copy())
    return np.array(probabilities), np.array(gains), transform.frequencies_hz


def test_the_streaming_code_gives_what_the_trained_model_gave():
    twin = np.load(TWIN)
    probabilities, gains, frequencies_hz = heard(twin["audio"])
    nearest_bins = np.rint((EDGES_HZ[1:] + EDGES_HZ[:-1]) / 2 / frequencies_hz[1] - 0.01).astype(int)
    assert twin["gains"].std() > 0.1
    np.testing.assert_allclose(gains[1::2, nearest_bins], twin["gains"], atol=0.005)
    np.testing.assert_allclose(probabilities[1:-1:2], twin["chances"][:-1], atol=0.005)  # the last is digital silence


def test_its_weights_are_under_two_megabytes():
    assert sum(array.size for array in np.load(bundled_path("speech.npz")).values()) * 4 < 2e6


@pytest.mark.parametrize(
    ("sample_rate", "latency_seconds", "gain"),
    [(8000, 0.016, 1), (44100, 0.016, 1e-4), (96000, 0.008, 30), (16000, 0.004, 1), (22050, 0.032, 1)],
)
def test_speech_is_found_at_any_rate_latency_and_level(sample_rate, latency_seconds, gain):
    audio = levelled(source("surf", 16000, 5), -8)
    audio[40000:] += levelled(source("voice-reader", 16000, 2.5, 1))
    probabilities, *_ = heard(
        gain * np.tile(soxr.resample(audio, 16000, sample_rate), (2, 1)), sample_rate, latency_seconds
    )
    before, during = np.array_split(probabilities > 0.5, 2)
    assert before.mean() < 0.05
    assert during.mean() > 0.8


@pytest.mark.parametrize("name", ["voice-cards", "voice-commands"])
def test_a_bright_voice_keeps_its_sibilants(name):
    dry = source(name, 16000, 12)
    voice = dry + 12 * signal.sosfiltfilt(signal.butter(4, 4500, "high", fs=16000, output="sos"), dry)
    taken = rtsep.separate(np.float32(voice), 16000).background[32000:, 0]
    assert 10 * np.log10(np.sum(voice[32000:] ** 2) / np.sum(taken**2)) > 27


def test_digital_silence_is_not_speech():
    audio = np.tile(np.r_[source("voice-en", 16000, 1, 3), np.zeros(8000)], (2, 1))
    probabilities, gains, _ = heard(audio)
    assert probabilities[:120].max() > 0.9
    assert not probabilities[140:].any()
    assert np.isfinite(gains).all()
