"""The audio path: from the input ring through the engine and the mixer. It waits for nothing but input."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import Any, TypeVar

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.engine.engine import Engine, shed_optional_work
from rtsep.engine.results import Output
from rtsep.errors import RtsepError
from rtsep.live._gapped import GappedEngine
from rtsep.live.delivery import Delivery
from rtsep.live.devices.inlet import take_input
from rtsep.live.devices.link import Link
from rtsep.live.devices.priority import raise_priority
from rtsep.live.playback import Playback
from rtsep.live.replay import Replay
from rtsep.mixing.mixer import Mixer
from rtsep.text.wording import clock

_POLL_SECONDS = 0.0005
_SHED_BACKLOG_SECONDS, _SKIP_BACKLOG_SECONDS = 0.25, 1.0
_SHED_HOLD_SECONDS = 2.0
_REMEMBERED_HOPS = 2000
_ALIVE_CHECK_SECONDS = 0.05
_Result = TypeVar("_Result")


class Worker:
    def __init__(
        self,
        engine: Engine,
        mixer: Mixer,
        feed: Link | Replay,
        playback: Playback | None,
        *,
        channel_indices: Sequence[int],
        duration_seconds: float | None,
        deliver: Callable[[Delivery | None], None],
        tell: Callable[[str], None],
        is_audible: bool = True,
    ) -> None:
        """`deliver` gets each delivery, and None at the end. Neither it nor `tell` may block."""
        self.stopping = False
        """Set it to end the run. It is a plain flag, so that a signal handler may."""
        self.error: Exception | None = None
        self.dropouts = 0
        self.is_audible = is_audible
        """Whether the mix is played, or silence in its place. The change fades over one hop."""
        self._was_audible = is_audible
        self.hop_times_seconds: deque[float] = deque(maxlen=_REMEMBERED_HOPS)
        self._engine, self._gapped, self._mixer = engine, GappedEngine(engine), mixer
        self._feed, self._playback = feed, playback
        self._channel_indices = list(channel_indices)
        self._rate = engine.sample_rate
        self._last_frame = math.inf if duration_seconds is None else round(duration_seconds * self._rate)
        self._deliver, self._tell = deliver, tell
        self._shedding_until_seconds: float | None = None
        self._overflows = 0.0
        self._errands: deque[tuple[Callable[[], Any], Future[Any]]] = deque()
        self.thread = threading.Thread(target=self._run, name="rtsep-worker", daemon=True)
        self.thread.start()

    @property
    def backlog_seconds(self) -> float:
        return self._feed.shared.audio.waiting / self._rate

    def between_hops(self, errand: Callable[[], _Result]) -> _Result:
        """Run a quick `errand` on the worker's thread, and wait for it. What it raises is raised here, not there."""
        future: Future[_Result] = Future()
        self._errands.append((errand, future))
        while not wait([future], _ALIVE_CHECK_SECONDS).done:
            if not self.thread.is_alive() and not future.done():
                raise RtsepError("the session has ended")
        return future.result()

    def _run_errands(self) -> None:
        while self._errands:
            errand, future = self._errands.popleft()
            try:
                future.set_result(errand())
            except Exception as error:
                future.set_exception(error)

    def _run(self) -> None:
        try:
            raise_priority()
            while not self.stopping and self._left(1) and self._step():
                pass
            # What was captured before the stop still belongs to the recording.
            self._last_frame = min(self._last_frame, self._gapped.frames_in + self._feed.shared.audio.waiting)
            while self._left(1) and self._step():
                pass
            self._hand_on(*self._gapped.flush())
            self.error = self._feed.error
        except Exception as error:
            self.error = error
            capture, output = self._gapped.skip(np.zeros((0, self._engine.channel_count), np.float32))
            self._deliver(
                Delivery(capture, output, np.zeros((len(capture), self._mixer.channel_count), np.float32), True)
            )
        finally:
            self._deliver(None)

    def _left(self, most_frames: int) -> int:
        return int(min(most_frames, self._last_frame - self._gapped.frames_in))

    def _step(self) -> bool:
        """Returns whether more input may come."""
        shared, began_seconds = self._feed.shared, time.perf_counter()
        self._run_errands()
        is_over = self._feed.has_ended or self._feed.error is not None
        waiting = shared.audio.waiting
        if not waiting:
            time.sleep(_POLL_SECONDS)
            return not is_over
        must_skip = waiting > min(_SKIP_BACKLOG_SECONDS * self._rate, 0.9 * shared.audio.capacity)
        self._shed_if_behind(began_seconds)
        lost_frames, block = take_input(shared, waiting if must_skip else self._engine.latency_frames // 2)
        if lost_frames:
            self._pass_gap(self._left(lost_frames))
        block = np.ascontiguousarray(block[: self._left(len(block)), self._channel_indices])
        if must_skip and len(block):
            self._count_dropout("the engine fell behind, and skipped {}; input.wav misses nothing", len(block))
            self._hand_on(*self._gapped.skip(block), is_dropout=True)
        elif len(block):
            self._hand_on(*self._gapped.process(block))
            self.hop_times_seconds.append(time.perf_counter() - began_seconds)
        return True

    def _shed_if_behind(self, now_seconds: float) -> None:
        if self.backlog_seconds > _SHED_BACKLOG_SECONDS:
            if self._shedding_until_seconds is None:
                self._tell("the engine is falling behind, so names and presence are paused; close other programs")
                shed_optional_work(self._engine, True)
            self._shedding_until_seconds = now_seconds + _SHED_HOLD_SECONDS
        elif self._shedding_until_seconds is not None and now_seconds > self._shedding_until_seconds:
            self._tell("the engine has caught up")
            shed_optional_work(self._engine, False)
            self._shedding_until_seconds = None

    def _pass_gap(self, frames: int) -> None:
        overflows, self._overflows = self._overflows, float(self._feed.shared.glitches[0])
        cause = "input overflow" if self._overflows > overflows else "a gap in the input"
        self._count_dropout(cause + ": lost {}", frames)
        for done in range(0, frames, self._rate):
            silence = np.zeros((min(self._rate, frames - done), self._engine.channel_count), np.float32)
            self._hand_on(*self._gapped.skip(silence), is_dropout=True)

    def _count_dropout(self, sentence: str, frames: int) -> None:
        self.dropouts += 1
        self._tell(sentence.format(f"{frames / self._rate:.3f} s at {clock(self._gapped.frames_in / self._rate, 1)}"))

    def _hand_on(self, capture: Float32, output: Output, *, is_dropout: bool = False) -> None:
        mixed = self._mixer.process(output)
        if self._playback and len(mixed) and not is_dropout:
            self._playback.play(self._as_heard(mixed))
        self._deliver(Delivery(capture, output, mixed, is_dropout))

    def _as_heard(self, mixed: Float32) -> Float32:
        before, now = self._was_audible, self.is_audible
        self._was_audible = now
        if before and now:
            return mixed
        return mixed * np.linspace(float(before), float(now), len(mixed), dtype=np.float32)[:, None]
