"""Input from a host that never reports an overflow, in simulated time."""

import numpy as np
import pytest

from rtsep.live.devices._loss import LossWatch
from rtsep.live.devices.inlet import Inlet, take_input
from rtsep.live.devices.shared import Layout, Shared

RATE, BLOCK = 1000, 8
HOSTS = {
    "even": {},
    "fast": {"drift": 5e-4},
    "slow": {"drift": -5e-4},
    "jitter": {"jitter_seconds": 0.03},
    "bursts": {"burst": 4},
    "coarse clock": {"tick_seconds": 0.0156},
    "all": {"drift": -2e-4, "jitter_seconds": 0.005, "burst": 4, "tick_seconds": 0.0156},
}


def record(seconds, *, lost=(), stalls=(), speed=1000, drift=0, jitter_seconds=0, burst=1, tick_seconds=1e-9):
    """Each frame is its own number. Returns the frames with zeros for the gaps, and the gaps as (start, length).

    `lost` are the blocks that never come. After each of the `stalls` the host catches up, at `speed` times real time.
    """
    count = seconds * RATE // BLOCK
    due = (np.arange(count) // burst + 1) * burst * BLOCK / RATE / (1 + drift)
    due += np.random.default_rng(0).exponential(jitter_seconds / 6, count).clip(0, jitter_seconds)
    shared = Shared(Layout(RATE, 1, 2 * count * BLOCK))
    watch, now, block = LossWatch(Inlet(shared), RATE), 0, np.zeros((BLOCK, 1), np.float32)
    for index in sorted(set(range(count)) - set(lost)):
        now = max(now + BLOCK / RATE / speed, due[index])
        now = next((end for start, end in stalls if start <= now < end), now)
        block[:, 0] = 1 + index * BLOCK + np.arange(BLOCK)  # a host uses one buffer again and again
        watch.put(block, 100 + now // tick_seconds * tick_seconds)
    frames, gaps = [], []
    while shared.audio.waiting:
        lost_frames, audio = take_input(shared, shared.audio.waiting)
        gaps += [(len(frames), lost_frames)] * bool(lost_frames)
        frames += [0] * lost_frames + audio[:, 0].tolist()
    assert shared.glitches[0] == len(gaps)
    return np.array(frames), gaps


@pytest.mark.parametrize("host", HOSTS.values(), ids=HOSTS)
def test_drift_jitter_and_bursts_are_no_loss(host):
    frames, gaps = record(120, **host)
    assert gaps == []
    assert len(frames) > 119.9 * RATE
    np.testing.assert_array_equal(frames, 1 + np.arange(len(frames)))


@pytest.mark.parametrize("speed", [1.1, 2, 1000])
@pytest.mark.parametrize("tick_seconds", [1e-9, 0.0156])
def test_a_host_that_stalls_and_catches_up_loses_nothing(speed, tick_seconds):
    frames, gaps = record(20, stalls=[(1, 1.05), (3, 3.6), (3.601, 3.9)], speed=speed, tick_seconds=tick_seconds)
    assert gaps == []
    np.testing.assert_array_equal(frames, 1 + np.arange(20 * RATE))


@pytest.mark.parametrize("blocks", [3, 12, 100])
def test_a_loss_becomes_silence_in_its_own_place(blocks):
    frames, gaps = record(5, lost=range(200, 200 + blocks))
    assert gaps == [(200 * BLOCK, blocks * BLOCK)]
    np.testing.assert_array_equal(frames[frames > 0], 1 + np.flatnonzero(frames))


@pytest.mark.parametrize("host", HOSTS.values(), ids=HOSTS)
def test_times_stay_true_after_a_loss_on_any_host(host):
    frames, [(start, length)] = record(8, lost=range(400, 412), **host)
    assert start == pytest.approx(400 * BLOCK, abs=0.4 * RATE if "tick_seconds" in host else 4 * BLOCK)
    assert length == pytest.approx(12 * BLOCK, abs=0.016 * RATE)
    assert np.count_nonzero(frames) > 7.85 * RATE


def test_small_losses_add_up():
    frames, gaps = record(20, lost=range(50, 2500, 50))
    assert gaps
    assert frames[-1] == pytest.approx(len(frames), abs=0.05 * RATE)
