"""Playback between two clocks, in simulated time."""

import numpy as np
import pytest

from rtsep.live.devices.outlet import Outlet, put_output
from rtsep.live.devices.shared import Layout, Shared

RATE, BLOCK = 16000, 128


def play_tone(drift, seconds, stall=(0, 0), jitter=0, step=0):
    """Returns what was played, the frames that waited at each callback, and the underruns."""
    rate, block = RATE, BLOCK
    shared = Shared(Layout(rate, 1, rate // 2))
    outlet, made = Outlet(shared), 0
    played, waiting = np.zeros((seconds * rate // block, block, 1), np.float32), []
    lateness = np.random.default_rng(0).exponential(jitter / 6, 2 * len(played)).clip(0, jitter)
    lateness[len(played) // 2 :] += step
    for index, out in enumerate(played):
        now = index * block / rate
        while (due := (made + block) / rate / (1 + drift) + lateness[made // block]) <= now:
            if stall[0] < now < stall[1]:
                break
            due = stall[1] if stall[0] < due < stall[1] else due
            put_output(shared, np.sin(0.02 * np.arange(made, made + block))[:, None], due)
            made += block
        waiting.append(shared.audio.waiting)
        outlet.fill(out, now)
    return played.ravel(), np.array(waiting) / rate, shared.glitches[0]


@pytest.mark.parametrize("drift", [-1e-3, -2e-4, 0, 2e-4, 1e-3])
def test_drift_is_absorbed_without_clicks(drift):
    played, waiting_seconds, underruns = play_tone(drift, 200)
    assert underruns == 0
    assert waiting_seconds.max() < 0.04
    assert np.abs(np.diff(played[1000:])).max() < 0.021
    assert played[-16000:].std() > 0.7


@pytest.mark.parametrize("timing", [{"jitter": 0.012}, {"step": 0.004}])
def test_jitter_or_a_step_in_the_delay_changes_no_sample(timing):
    played, _, underruns = play_tone(0, 60, **timing)
    heard = played[np.flatnonzero(played)[0] - 1 :]
    assert underruns == 0
    np.testing.assert_allclose(heard[100:], np.sin(0.02 * np.arange(100, len(heard))), atol=1e-6)


def test_the_delay_comes_back_down_after_a_stall():
    played, waiting_seconds, underruns = play_tone(0, 10, stall=(2, 2.3))
    assert underruns == 1
    assert waiting_seconds.max() > 0.25
    assert waiting_seconds[-100:].max() < 0.03
    assert np.abs(np.diff(played)).max() < 0.1


def test_all_that_an_underrun_added_is_taken_back():
    _, waiting_seconds, underruns = play_tone(0, 30, stall=(2, 2.026))
    before_seconds = waiting_seconds[100:200].mean()
    assert underruns == 1
    assert waiting_seconds[400:500].mean() > before_seconds + 0.005
    assert waiting_seconds[-100:].mean() < before_seconds + 0.002


def play_ramp(drift, seconds, *, tick_seconds=1e-9, bursts=(1, 1), seed=0):
    """Each frame is its own number. Returns the steps between those that were played, the outlet, and its memory.

    As in a session, the output opens first. `bursts` are the callbacks that the input and the output make at once.
    """
    random, count, hop_seconds = np.random.default_rng(seed), seconds * RATE // BLOCK, BLOCK / RATE
    blocks = np.arange(2 * count)
    made_seconds = (blocks // bursts[0] + 1) * bursts[0] * hop_seconds / (1 + drift) + random.uniform(1, 2)
    made_seconds = np.maximum.accumulate(made_seconds + random.uniform(0, 0.002, len(blocks)))
    asked_seconds = blocks[:count] // bursts[1] * bursts[1] * hop_seconds + random.uniform(0, 0.0005, count)
    asked_seconds = np.maximum.accumulate(asked_seconds)
    made_clock, asked_clock = ((each // tick_seconds * tick_seconds).tolist() for each in (made_seconds, asked_seconds))
    ramp = np.arange(1, 2 * count * BLOCK + 1, dtype=np.float32).reshape(-1, BLOCK, 1)
    shared, played, made = Shared(Layout(RATE, 1, RATE // 2)), np.zeros((count, BLOCK, 1), np.float32), 0
    outlet = Outlet(shared)
    for out, now, due in zip(played, asked_clock, np.searchsorted(made_seconds, asked_seconds), strict=True):
        for index in range(made, due):
            put_output(shared, ramp[index], made_clock[index])
        made = due
        outlet.fill(out, now)
    return np.diff(played.ravel()[np.flatnonzero(played)[0] + BLOCK :]), outlet, shared


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
@pytest.mark.parametrize(
    "host",
    [{}, {"tick_seconds": 0.0156}, {"bursts": (4, 4)}, {"tick_seconds": 0.0156, "bursts": (4, 4)}],
    ids=["even", "coarse clock", "bursts", "both"],
)
def test_five_minutes_of_drift_bring_no_underrun_and_no_cut(drift, host):
    steps, outlet, shared = play_ramp(drift, 300, **host)
    assert shared.glitches[0] == 0
    assert 0 <= steps.min() <= steps.max() <= 2
    assert steps.mean() - 1 == pytest.approx(drift, rel=0.05)
    assert outlet._drift.share == pytest.approx(drift, rel=0.15)
    assert shared.queued_frames[0] < 0.1 * RATE


@pytest.mark.parametrize("host", [{"tick_seconds": 0.0156}, {"bursts": (4, 1)}, {"bursts": (3, 4)}])
def test_bursts_and_a_coarse_clock_are_not_taken_for_drift(host):
    steps, _, _ = play_ramp(0, 30, **host)
    assert (steps == 1).all()
