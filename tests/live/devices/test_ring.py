import sys
import threading
import time
from collections import deque

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from rtsep.live.devices import _ring
from rtsep.live.devices._ring import Ring
from rtsep.live.devices.inlet import Inlet, take_input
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


def test_a_barrier_parts_the_rows_from_their_counter(monkeypatch):
    ring, seen = new_ring(4), []
    monkeypatch.setattr(_ring, "_barrier", lambda: seen.append((ring.written, ring._rows[0, 0])))
    ring.write(numbered(7, 1))
    assert (seen[-1], ring.written) == ((0, 7), 1)


def test_rows_are_read_after_a_barrier_and_freed_after_another(monkeypatch):
    """As on ARM, the reader sees the counter first and the rows only at its barrier."""
    ring, late_rows = new_ring(4), [7, 8]
    ring.write(numbered(0, 1))

    def barrier():
        assert ring.taken == 0
        ring._rows[0] = late_rows.pop(0)

    monkeypatch.setattr(_ring, "_barrier", barrier)
    assert ring.read(1).tolist() == [[7, 7]]
    assert (late_rows, ring.taken) == ([], 1)
