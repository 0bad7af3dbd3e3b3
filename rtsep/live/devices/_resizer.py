"""Makes a device's buffer larger while it breaks up, and smaller again once that is over.

A buffer's size is fixed when its stream opens. So a second stream is opened beside the first, unheard, and takes over.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress

from rtsep.live.devices._buffers import SIZES_SECONDS, next_size_seconds
from rtsep.live.devices._handover import InputHandover, OutputHandover
from rtsep.live.devices._patience import Patience
from rtsep.live.devices._stream import Stream
from rtsep.live.devices.shared import Shared

LOOK_SECONDS = 0.1
_MOST_GLITCHES, _GLITCH_SECONDS = 3, 60.0
_SETTLING_SECONDS, _TRIAL_SECONDS = 0.5, 8.0
_LEAST_SHARE, _LAG_SECONDS = 0.9, 0.05
_LEAST_RETRY_SECONDS, _MOST_RETRY_SECONDS = 5.0, 40.0
_HANDOVER_SECONDS = 5.0
_DRAIN_SECONDS = 0.1
_MATCH_TRIES = 5
Steps = Iterator[None]
"""Work that takes a while. Wait `LOOK_SECONDS` after each step."""


class Resizer:
    def __init__(
        self,
        open_stream: Callable[[float], Stream],
        handover: InputHandover | OutputHandover,
        shared: Shared,
        size_seconds: float,
        *,
        first_seconds: float,
        least_seconds: float,
    ) -> None:
        """It starts a stream of `size_seconds`. The run began with `first_seconds`."""
        self._open_stream, self._handover, self._shared = open_stream, handover, shared
        self._first_seconds, self._least_seconds = first_seconds, least_seconds
        self._glitches_seconds: deque[float] = deque(maxlen=_MOST_GLITCHES)
        self._patience = Patience(time.perf_counter())
        self._left_seconds = self._fallback_seconds = 0.0
        """The size before the last shrinking, and the same once that has proved to be too soon."""
        self._begin(size_seconds)

    def steps(self) -> Steps:
        """They never end."""
        retry_seconds, due_seconds = _LEAST_RETRY_SECONDS, 0.0
        while True:
            yield
            self._count_glitches()
            size_seconds, now_seconds, glitches = self._stream.size_seconds, time.perf_counter(), self._glitches_seconds
            if len(glitches) == _MOST_GLITCHES and now_seconds - glitches[0] < _GLITCH_SECONDS:
                glitches.clear()
                yield from self._grow()
                retry_seconds, due_seconds = _LEAST_RETRY_SECONDS, 0.0
            elif (
                size_seconds > self._least_seconds and now_seconds > due_seconds and self._patience.is_over(now_seconds)
            ):
                yield from self._shrink()
                due_seconds, retry_seconds = time.perf_counter() + retry_seconds, 2 * retry_seconds
                # A size that has never held may be beyond the device, and is tried ever more rarely.
                if self._stream.size_seconds > self._first_seconds:
                    retry_seconds = min(retry_seconds, _MOST_RETRY_SECONDS)

    def _begin(self, size_seconds: float) -> None:
        stream = self._open_stream(size_seconds)
        self._handover.begin(stream)
        stream.start()
        self._use(stream)

    def _use(self, stream: Stream) -> None:
        self._stream, self._counted = stream, stream.glitches
        self._settled_seconds = time.perf_counter() + _SETTLING_SECONDS
        self._shared.latency_seconds[0], self._shared.buffer_seconds[0] = stream.latency_seconds, stream.size_seconds

    def _count_glitches(self) -> bool:
        """Returns whether there are new ones."""
        counted, self._counted, now_seconds = self._counted, self._stream.glitches, time.perf_counter()
        if self._counted == counted or now_seconds < self._settled_seconds:
            return False
        self._glitches_seconds.extend([now_seconds] * (self._counted - counted))
        self._note_trouble()
        return True

    def _note_trouble(self) -> None:
        if self._patience.note_trouble(time.perf_counter()):
            self._fallback_seconds = self._left_seconds

    def _grow(self) -> Steps:
        before = self._stream
        size_seconds, self._fallback_seconds = max(next_size_seconds(before.size_seconds), self._fallback_seconds), 0.0
        if size_seconds == before.size_seconds:
            return
        if larger := self._started_beside(size_seconds):
            yield from _waiting(_SETTLING_SECONDS)
            yield from self._pass_to(larger, may_wait=False)
        if self._stream is before:
            yield from self._reopen(size_seconds)

    def _shrink(self) -> Steps:
        """To the least size that holds in a trial."""
        before = self._stream
        for size_seconds in (each for each in SIZES_SECONDS if self._least_seconds <= each < before.size_seconds):
            if not (smaller := self._started_beside(size_seconds)):
                # A device that takes one stream at a time allows no trial, and input must not be lost for this.
                if isinstance(self._handover, OutputHandover) and before.size_seconds > self._first_seconds:
                    yield from self._reopen(self._first_seconds)
                break
            is_harmful = self._falling_behind(before)
            yield from _waiting(_SETTLING_SECONDS, is_harmful)
            glitches, frames = smaller.glitches, smaller.frames
            yield from _waiting(_TRIAL_SECONDS, lambda: smaller.glitches > glitches or is_harmful())  # noqa: B023
            keeps_up = smaller.frames - frames > _LEAST_SHARE * _TRIAL_SECONDS * self._shared.layout.sample_rate
            if is_troubled := is_harmful():
                # A sound server works harder for its most demanding stream. The next trial starts a size higher.
                self._least_seconds = next_size_seconds(size_seconds)
                self._note_trouble()
            is_troubled |= self._count_glitches()
            if keeps_up and smaller.glitches == glitches and not is_troubled:
                yield from self._pass_to(smaller, may_wait=True)
                break
            smaller.close()
            if is_troubled:
                break
        if self._stream is not before:
            self._left_seconds, self._fallback_seconds = before.size_seconds, 0.0
            self._glitches_seconds.clear()
            self._patience.note_easing(time.perf_counter())

    def _falling_behind(self, stream: Stream) -> Callable[[], bool]:
        """Tells whether `stream` has lost time since now, which not every host reports."""
        rate = self._shared.layout.sample_rate
        origin_seconds = time.perf_counter() - stream.frames / rate
        return lambda: (
            time.perf_counter() - stream.frames / rate > origin_seconds + stream.latency_seconds + _LAG_SECONDS
        )

    def _started_beside(self, size_seconds: float) -> Stream | None:
        stream = None
        with suppress(Exception):
            stream = self._open_stream(size_seconds)
            stream.start()
            return stream
        if stream:
            stream.close()
        return None

    def _pass_to(self, stream: Stream, *, may_wait: bool) -> Steps:
        """One of the two streams is closed."""
        for _ in range(_MATCH_TRIES):
            if stream.frames and self._handover.pass_to(stream, may_wait=may_wait):
                break
            yield
        else:
            stream.close()
            return
        # If either stream has died, no audio passes now, and the link starts this program afresh.
        while self._handover.current is not stream:
            yield
        yield from self._drain_and_close()
        self._use(stream)

    def _reopen(self, size_seconds: float) -> Steps:
        self._handover.leave()
        yield from _waiting(_HANDOVER_SECONDS, lambda: self._handover.current is None)
        yield from self._drain_and_close()
        self._begin(size_seconds)

    def _drain_and_close(self) -> Steps:
        if isinstance(self._handover, OutputHandover):  # closing discards what the buffer holds
            yield from _waiting(min(self._stream.latency_seconds + _DRAIN_SECONDS, _SETTLING_SECONDS))
        self._stream.close()


def _waiting(seconds: float, is_over: Callable[[], bool] = lambda: False) -> Steps:
    until_seconds = time.perf_counter() + seconds
    while time.perf_counter() < until_seconds and not is_over():
        yield
