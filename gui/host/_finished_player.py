"""Plays the finished streams of a result through the faders."""

import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from rtsep.corrections.corrected import Corrected
from rtsep.dsp.arrays import Float32
from rtsep.engine.results import Output
from rtsep.errors import InputError, sentence_for
from rtsep.live.delivery import Delivery
from rtsep.live.devices.priority import raise_priority
from rtsep.live.playback import Playback
from rtsep.mixing.faders import BACKGROUND_ID, Faders
from rtsep.results.spans import Span

from ..messages.commands import Open, Show

BLOCK_SECONDS = 0.01
_BLOCKS_PER_READ = 50
_MOST_LATE_SECONDS = 0.2
_UNREAD_BLOCKS = 1000


class FinishedPlayer:
    """Its transport is the `Player`'s. Another thread reads ahead, so that the sound does not wait for the disk."""

    def __init__(self, request: Open, shown: Show, playback: Playback | None, tell: Callable[[str], None]) -> None:
        result = shown.corrected.result
        self.shown = shown
        """Another may be put here at any time."""
        self.is_playing, self.is_looping, self.is_at_end = request.is_playing, request.is_looping, False
        self.faders, self.is_audible = Faders(), False
        self.duration_seconds = result.duration_seconds
        self.deliveries: deque[Delivery] = deque(maxlen=_UNREAD_BLOCKS)
        self.jumps = 0
        self._playback, self._tell = playback, tell
        self._rate, self._frames = result.sample_rate, result.frames
        self._block_frames = round(BLOCK_SECONDS * self._rate)
        self._frame = self._played_frames = 0
        self._bounds = 0, self._frames
        """The first frame to play, and the one after the last."""
        self._wanted_frames: deque[int] = deque(maxlen=1)
        self._gains: dict[int, float] = {}
        """At the end of the last block."""
        self._reads: dict[tuple[Corrected, int], Future[dict[int, Float32]]] = {}
        self._reader = ThreadPoolExecutor(1, "rtsep-reader")
        self._closing = threading.Event()
        self.seek(request.start_seconds)
        self._jump(self._wanted_frames.pop())
        self.thread = threading.Thread(target=self._run, name="rtsep-finished", daemon=True)
        self.thread.start()

    @property
    def position_seconds(self) -> float:
        return self._frame / self._rate

    def seek(self, seconds: float) -> None:
        self._wanted_frames.append(self._frame_at(seconds))
        self._bounds = 0, self._frames

    def play(self, is_playing: bool, stretch: Span | None = None) -> None:
        if is_playing:
            first, end = map(self._frame_at, stretch or (0, self.duration_seconds))
            if not first <= next(iter(self._wanted_frames.copy()), self._frame) < end:
                self._wanted_frames.append(first)
            self._bounds = (first, end) if first < end else (0, self._frames)
        self.is_playing = is_playing

    def file_seconds(self, seconds: float) -> float:
        """Stored reports are in the recording's own time already."""
        return seconds

    def close(self) -> None:
        self._closing.set()
        self.thread.join()
        self._reader.shutdown(cancel_futures=True)

    def _frame_at(self, seconds: float) -> int:
        return max(0, min(round(seconds * self._rate), self._frames))

    def _run(self) -> None:
        raise_priority()
        due_seconds = time.monotonic()
        while not self._closing.wait(max(0.0, due_seconds - time.monotonic())):
            due_seconds = max(due_seconds, time.monotonic() - _MOST_LATE_SECONDS)
            try:
                due_seconds += self._step()
            except (InputError, OSError) as error:
                self._reads.clear()
                self._gains, due_seconds = {}, time.monotonic() + BLOCK_SECONDS
                if not self.shown.is_saving:  # else the files have just been replaced, and the new ones will be shown
                    self.is_playing = False
                    self._tell(sentence_for(error))

    def _step(self) -> float:
        """Returns how long that takes to hear."""
        first, end = self._bounds
        is_at_end = self._frame >= end
        if self._gains and self._frame < self._frames and (self._wanted_frames or is_at_end or not self.is_playing):
            return len(self._sound(self._block(), {})) / self._rate  # a cut with no fade would click
        if self._wanted_frames or (is_at_end and self.is_looping and self.is_playing):
            self._jump(self._wanted_frames.pop() if self._wanted_frames else first)
            return 0.0
        if is_at_end and self.is_playing:
            self.is_at_end, self.is_playing = self._frame >= self._frames, False
        if not self.is_playing:
            return BLOCK_SECONDS
        audio = self._block()
        mixed = self._sound(audio, {stream_id: self.faders.gain(stream_id) for stream_id in self.shown.corrected.ids})
        whole, background = np.sum(list(audio.values()), axis=0), audio.pop(BACKGROUND_ID)
        output = Output(start_frame=self._played_frames, streams=audio, background=background, reports=(), events=())
        self.deliveries.append(Delivery(whole, output, mixed, False))
        self._frame += len(mixed)
        self._played_frames += len(mixed)
        return len(mixed) / self._rate

    def _jump(self, frame: int) -> None:
        self._frame, self.is_at_end, self._gains = frame, False, {}
        self.jumps += 1

    def _block(self) -> dict[int, Float32]:
        """By id, the audio from here on. A stream that is silent is left out."""
        corrected, read_frames = self.shown.corrected, _BLOCKS_PER_READ * self._block_frames
        index, start = divmod(self._frame, read_frames)
        self._reads = {
            key: self._reads.get(key) or self._reader.submit(_sounding, corrected, key[1] * read_frames, read_frames)
            for key in ((corrected, index), (corrected, index + 1))
        }
        end = start + min(self._block_frames, self._frames - self._frame)
        return {stream_id: audio[start:end] for stream_id, audio in self._reads[corrected, index].result().items()}

    def _sound(self, audio: dict[int, Float32], gains: dict[int, float]) -> Float32:
        """Play a block, with each stream on its way to its gain in `gains`."""
        gains = {stream_id: gain * self.is_audible for stream_id, gain in gains.items()}
        mixed = np.zeros_like(audio[BACKGROUND_ID])
        rise = np.linspace(0, 1, len(mixed), dtype=np.float32)[:, None]
        for stream_id, own in audio.items():
            before, after = self._gains.get(stream_id, 0.0), gains.get(stream_id, 0.0)
            if before or after:
                mixed += own * (before + (after - before) * rise)
        self._gains = gains
        if self._playback:
            self._playback.play(mixed)
        return mixed


def _sounding(corrected: Corrected, start_frame: int, frames: int) -> dict[int, Float32]:
    audio = corrected.audio(corrected.ids, start_frame, frames)
    return {stream_id: own for stream_id, own in audio.items() if stream_id == BACKGROUND_ID or own.any()}
