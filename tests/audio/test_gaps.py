"""A gap in a video's sound is silence. Jitter in its timestamps is nothing."""

import numpy as np
import pytest
from scipy import signal

from tests.audio.media import PACKET_FRAMES, film, noise, read

AUDIO = noise(66150)


def restamped(offsets_seconds):
    def edit(packets):
        for packet, seconds in zip(packets, offsets_seconds(len(packets)), strict=True):
            packet.pts = packet.dts = packet.pts + round(seconds / packet.time_base)
        return packets

    return edit


@pytest.mark.parametrize("name", ["a.mkv", "a.nut"])
@pytest.mark.parametrize("lost", [{100}, set(range(100, 126)), {1, 50, 52, 53, 257}], ids=["6 ms", "150 ms", "several"])
def test_lost_packets_are_silence_to_the_sample(tmp_path, name, lost):
    def edit(packets):
        return [packet for index, packet in enumerate(packets) if index not in lost]

    samples, told = read(film(tmp_path / name, [(AUDIO, 44100)], "pcm_s16le", edit=edit))
    is_kept = ~np.isin(np.arange(len(AUDIO)) // PACKET_FRAMES, list(lost))
    assert np.array_equal(samples, AUDIO * is_kept[:, None])
    assert f"lost, first at {min(lost) * PACKET_FRAMES / 44100:.1f} s" in told


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "aac"), ("a.mkv", "libopus"), ("a.ts", "mp2"), ("a.mkv", "ac3")])
@pytest.mark.parametrize("seconds", [0.004, 0.07])
def test_compressed_sound_keeps_to_the_picture_after_a_gap(tmp_path, name, codec, seconds):
    whole, told = read(film(tmp_path / name, [(AUDIO, 48000)], codec))
    edit = restamped(lambda count: seconds * (np.arange(count) > count // 3))
    samples = read(film(tmp_path / name, [(AUDIO, 48000)], codec, edit=edit))[0]
    start = np.argmax(signal.correlate(samples[:, 0], whole[50000:60000, 0], "valid"))
    assert (start, told) == (pytest.approx(50000 + seconds * 48000, abs=24), "")


def jitter(count):
    return np.r_[0, np.random.default_rng(0).uniform(-0.0025, 0.0025, count - 1)]


@pytest.mark.parametrize("name", ["a.mkv", "a.nut"])
@pytest.mark.parametrize(
    "offsets_seconds",
    [np.zeros, jitter, lambda count: np.arange(count) % 8 / 1500, lambda count: np.linspace(0, 0.003, count)],
    ids=["rounding", "jitter", "bursts", "drift"],
)
def test_timestamps_that_are_only_inexact_change_no_sample(tmp_path, name, offsets_seconds):
    samples, told = read(film(tmp_path / name, [(AUDIO, 44100)], "pcm_s16le", edit=restamped(offsets_seconds)))
    assert (np.array_equal(samples, AUDIO), told) == (True, "")


def test_a_gap_among_jitter_is_filled_once_and_in_its_place(tmp_path):
    edit = restamped(lambda count: jitter(count) + 0.03 * (np.arange(count) >= 100))
    samples = read(film(tmp_path / "a.mkv", [(AUDIO, 44100)], "pcm_s16le", edit=edit))[0]
    gap_frames = len(samples) - len(AUDIO)
    assert gap_frames == pytest.approx(0.03 * 44100, abs=50)
    assert np.array_equal(samples, np.insert(AUDIO, [100 * PACKET_FRAMES] * gap_frames, 0, axis=0))


def test_a_timestamp_cannot_ask_for_hours_of_silence(tmp_path):
    edit = restamped(lambda count: 7200 * (np.arange(count) >= 100))
    assert np.array_equal(read(film(tmp_path / "a.mkv", [(AUDIO, 44100)], "pcm_s16le", edit=edit))[0], AUDIO)
