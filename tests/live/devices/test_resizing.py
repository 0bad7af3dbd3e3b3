"""Buffers that grow and shrink on WASAPI, which reports no glitch, in simulated time."""

import time

import numpy as np
import pytest

from rtsep.live.devices._glitches import GlitchWatch
from rtsep.live.devices._handover import InputHandover, OutputHandover
from rtsep.live.devices._resizer import LOOK_SECONDS, Resizer
from rtsep.live.devices._stream import Stream
from rtsep.live.devices.inlet import take_input
from rtsep.live.devices.outlet import put_output
from rtsep.live.devices.shared import Layout, Shared
from tests.live.devices.windows_host.wasapi import POLL_SECONDS, Capture, Host, Render

RATE, HOP, SECONDS = 8000, 64, 100
NOISE = np.random.default_rng(0).uniform(0.1, 1, (SECONDS * RATE, 1)).astype(np.float32)
TIMES = np.arange(SECONDS * RATE)[:, None] / RATE
TONE = np.sin(2 * np.pi * 110 * TIMES).astype(np.float32)
TONE_STEP = 2 * np.pi * 110 / RATE


def burst(seconds):
    """From 2 s to 12 s, PortAudio's thread is held up for 55 ms in each second."""
    return 2 < seconds < 12 and seconds % 1 < 0.055


class Run:
    def __init__(self, monkeypatch, kind, audio, is_stalled, *, is_exclusive=False):
        self.host, self.shared = Host(is_stalled), Shared(Layout(RATE, 1, SECONDS * RATE))
        self.played, self.sizes_ms, self.delays_ms = np.zeros_like(audio), [], []
        self._audio, self._records = audio, kind is Capture
        monkeypatch.setattr(time, "perf_counter", self.host.clock)

        def opened(latency, callback):
            if is_exclusive and self.host.streams:
                raise OSError("Device unavailable")
            device, block = (self._hear, HOP) if self._records else (self._play, HOP // 2)
            return kind(
                self.host, device, callback=callback, channels=1, samplerate=RATE, blocksize=block, latency=latency
            )

        handover = InputHandover(self.shared, hides_losses=True) if self._records else OutputHandover(self.shared)
        self._steps = Resizer(
            lambda seconds: Stream(opened, seconds, handover.serve, GlitchWatch(RATE, plays=kind is Render)),
            handover,
            self.shared,
            0.03,
            first_seconds=0.03,
            least_seconds=0.03 if self._records else 0.016,
        ).steps()

    def _hear(self, start, frames):
        return self._audio[start : start + frames]

    def _play(self, start, audio):
        self.played[start : start + len(audio)] += audio

    def until(self, seconds):
        host, ring = self.host, self.shared.audio
        while host.polls * POLL_SECONDS < seconds:
            host.advance()
            if not self._records and ring.written + HOP <= round(host.polls * POLL_SECONDS * RATE):
                put_output(self.shared, self._audio[ring.written : ring.written + HOP], host.clock())
            if host.polls % round(LOOK_SECONDS / POLL_SECONDS) == 0:
                next(self._steps)
                if self.sizes_ms[-1:] != [size_ms := round(1000 * self.shared.buffer_seconds[0])]:
                    self.sizes_ms.append(size_ms)
                self.delays_ms.append(1000 * (ring.waiting / RATE + self.shared.latency_seconds[0]))
        return self

    def taken(self):
        """The frames that were lost, and the input that came since the last call."""
        parts = [take_input(self.shared, SECONDS * RATE) for _ in range(self.shared.gaps.waiting + 1)]
        return sum(lost for lost, _ in parts), np.concatenate([audio for _, audio in parts])


def test_an_input_grows_and_shrinks_and_loses_no_frame_for_that(monkeypatch):
    run = Run(monkeypatch, Capture, NOISE, burst).until(13)
    assert run.sizes_ms == [30, 45, 70]
    run.taken()
    lost_frames, audio = run.until(40).taken()
    assert (run.sizes_ms[3:], lost_frames, len(run.host.streams)) == ([30], 0, 1)
    assert len(audio) == pytest.approx(27 * RATE, abs=2 * HOP)
    start = next(each for each in np.flatnonzero(audio[0] == NOISE) if NOISE[each + 1] == audio[1])
    np.testing.assert_array_equal(audio, NOISE[start : start + len(audio)])


def test_a_silent_input_keeps_its_length_through_a_handover(monkeypatch):
    run = Run(monkeypatch, Capture, 0 * NOISE, burst).until(13)
    run.taken()
    lost_frames, audio = run.until(40).taken()
    assert (run.sizes_ms, lost_frames) == ([30, 45, 70, 30], 0)
    assert len(audio) == pytest.approx(27 * RATE, abs=2 * HOP)


@pytest.mark.parametrize("is_exclusive", [False, True], ids=["shared", "one stream at a time"])
def test_an_outputs_delay_comes_back_down_without_a_click(monkeypatch, is_exclusive):
    run = Run(monkeypatch, Render, TONE, burst, is_exclusive=is_exclusive).until(13)
    underruns = run.shared.glitches[0]
    run.until(55)
    assert run.sizes_ms == [30, 45, 70, 30 if is_exclusive else 16]
    before_ms, busy_ms, after_ms = (np.mean(run.delays_ms[start : start + 10]) for start in (8, 115, 535))
    assert busy_ms > before_ms + 40
    assert after_ms < before_ms + (4 if is_exclusive else -10)
    assert run.shared.glitches[0] == underruns
    heard = run.played[13 * RATE : 55 * RATE, 0]
    assert np.abs(np.diff(heard)).max() < 2 * TONE_STEP
    assert np.count_nonzero(heard == 0) < (0.25 if is_exclusive else 0.015) * RATE


def test_the_delay_is_taken_back_in_the_pauses(monkeypatch):
    words = NOISE * (TIMES % 1.5 < 1.2)
    heard = Run(monkeypatch, Render, words.astype(np.float32), burst).until(55).played[14 * RATE : 55 * RATE, 0]
    edges = np.flatnonzero(np.diff(heard != 0))
    spans = np.diff(edges)[int(heard[0] != 0) :: 2] / RATE
    assert spans == pytest.approx([1.2] * len(spans), abs=0.001)
    assert np.isin(heard, words).all()
    assert np.diff(edges).min() < 0.28 * RATE


def test_a_buffer_stays_large_while_the_load_lasts(monkeypatch):
    run = Run(monkeypatch, Render, TONE, lambda seconds: seconds % 1 < 0.055).until(12)
    held = run.host.streams[0]
    run.until(50)
    assert (run.sizes_ms, held.glitches) == ([30, 45, 70], 0)


def test_a_trial_that_overloads_the_host_is_broken_off_and_not_repeated(monkeypatch):
    stalled_polls = []

    def is_overloaded(seconds):
        stalled_polls.append(any(stream.latency < 0.021 for stream in run.host.streams))
        return stalled_polls[-1]

    run = Run(monkeypatch, Render, TONE, is_overloaded)
    run.until(40)
    assert 0 < sum(stalled_polls) * POLL_SECONDS / 2 < 0.3
    assert run.sizes_ms == [30, 22]


def test_load_that_returns_brings_the_larger_buffer_back_in_one_step_and_for_longer(monkeypatch):
    run = Run(monkeypatch, Capture, NOISE, lambda seconds: burst(seconds) or burst(seconds - 32)).until(32)
    assert run.sizes_ms == [30, 45, 70, 30]
    assert run.until(64).sizes_ms[4:] == [70]
    assert run.until(74).sizes_ms[5:] == [30]


@pytest.mark.parametrize("kind", [Capture, Render])
@pytest.mark.parametrize("drift", [-5e-4, 5e-4])
@pytest.mark.parametrize(("stall_seconds", "glitches"), [(0.016, 0), (0.046, 10)])
def test_the_clock_shows_each_glitch_and_no_stall_that_the_buffer_held(kind, drift, stall_seconds, glitches):
    host = Host(lambda seconds: 0 < seconds % 2 - 1 < stall_seconds, drift)
    watch, seen = GlitchWatch(RATE, plays=kind is Render), []
    stream = kind(
        host,
        lambda _, count: NOISE[:count] if kind is Capture else None,
        callback=lambda _, frames, *__: seen.append(watch.sees_glitch(frames, host.clock(), stream.latency)),
        channels=1,
        samplerate=RATE,
        blocksize=HOP,
        latency=0.03,
    )
    stream.start()
    for _ in range(round(20 / POLL_SECONDS)):
        host.advance()
    assert (sum(seen), stream.glitches > 0) == (glitches, glitches > 0)
