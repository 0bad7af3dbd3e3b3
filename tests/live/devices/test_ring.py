import sys
import threading
import time
from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtsep.live.devices._ring import Ring
from rtsep.live.devices.inlet import Inlet, take_input
from rtsep.live.devices.outlet import Outlet, put_output
from rtsep.live.devices.shared import Layout, Shared


def new_ring(capacity):
    return Ring(bytearray(Ring.size_bytes(capacity, 2)), 0, capacity, 2)


def numbered(start, count):
    return np.arange(start, start + count, dtype=np.float32)[:, None] * np.float32([1, -1])


@given(
    st.integers(1, 20),
    st.lists(st.tuples(st.sampled_from(["write", "read", "peek", "drop"]), st.integers(0, 24)), min_size=30),
)
def test_the_ring_behaves_as_a_bounded_queue(capacity, steps):
    ring, model, count = new_ring(capacity), deque(), 0
    for action, size in steps:
        if action == "write":
            fits = len(model) + size <= capacity
            assert ring.write(numbered(count, size)) == fits
            model.extend(numbered(count, size).tolist() if fits else [])
            count += size
        else:
            rows = getattr(ring, action)(size)
            assert action == "drop" or rows.tolist() == list(model)[:size]
            for _ in range(0 if action == "peek" else min(size, len(model))):
                model.popleft()
        assert ring.waiting == len(model)


def test_two_threads_lose_and_repeat_nothing():
    ring, total, got = new_ring(97), 300_000, []

    def produce():
        sizes, sent = np.random.default_rng(1), 0
        while sent < total:
            size = min(int(sizes.integers(1, 60)), total - sent)
            if ring.write(numbered(sent, size)):
                sent += size
            else:
                time.sleep(0)

    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        producer = threading.Thread(target=produce, daemon=True)
        producer.start()
        sizes = np.random.default_rng(2)
        while producer.is_alive() or ring.waiting:
            if ring.waiting:
                got.append(ring.read(int(sizes.integers(1, 60))))
            else:
                time.sleep(0)
    finally:
        sys.setswitchinterval(before)
    np.testing.assert_array_equal(np.concatenate(got), numbered(0, total))


@given(st.lists(st.tuples(st.sampled_from(["put", "put", "overflow", "take"]), st.integers(1, 30)), min_size=30))
def test_every_frame_keeps_its_time_whatever_is_lost(steps):
    shared = Shared(Layout(1000, 2, 64))
    inlet, sent, taken = Inlet(shared), 0, 0
    for action, size in [("put", 1), *steps, *[("take", 64)] * 65, ("put", 1), ("take", 1)]:
        if action == "take":
            lost, block = take_input(shared, size)
            np.testing.assert_array_equal(block, numbered(taken + lost, len(block)))
            taken += lost + len(block)
        else:
            sent += size + (17 if action == "overflow" else 0)
            inlet.put(numbered(sent - size, size), 5 + sent / 1000, overflowed=action == "overflow")
    assert taken == sent


def play_tone(drift, seconds, stall=(0, 0), jitter=0, step=0):
    """Returns what was played, the frames that waited at each callback, and the underruns."""
    rate, block = 16000, 128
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
