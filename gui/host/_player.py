"""A replayed file with a transport: pause, seek and loop."""

import time
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from rtsep.audio.reader import AudioReader
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.live.devices.inlet import Inlet
from rtsep.live.devices.shared import Shared
from rtsep.live.replay import Replay
from rtsep.results.spans import Span

from ..messages.commands import Open

_WAIT_SECONDS = 0.005
_RUN_OUT_SECONDS = 0.5
_REMEMBERED_SPLICES = 1000


class Player(Replay):
    """It waits for an engine that falls behind, since a file loses nothing by that. At the end it pauses."""

    def __init__(
        self, reader: AudioReader, shared: Shared, block_frames: int, request: Open, tell: Callable[[str], None]
    ) -> None:
        self.is_playing, self.is_looping = request.is_playing, request.is_looping
        self.is_at_end = False
        self.duration_seconds = reader.frames / reader.sample_rate if reader.frames else None
        self._rate, self._tell = reader.sample_rate, tell
        self._frame = 0
        self._stretch: Span | None = None
        self._wanted_frames: deque[int] = deque(maxlen=1)
        self._splices: deque[tuple[int, int]] = deque([(0, 0)], maxlen=_REMEMBERED_SPLICES)
        """How many frames had been played at each jump, and the frame of the file that it went to."""
        if request.start_seconds:
            self.seek(request.start_seconds)
        super().__init__(reader, shared, block_frames)

    @property
    def position_seconds(self) -> float:
        return self._frame / self._rate

    def seek(self, seconds: float) -> None:
        self._stretch = None
        self._wanted_frames.append(round(max(0.0, min(seconds, self.duration_seconds or seconds)) * self._rate))

    def play(self, is_playing: bool, stretch: Span | None = None) -> None:
        if stretch and not stretch[0] <= self.position_seconds < stretch[1]:
            self.seek(stretch[0])
        elif is_playing and self.is_at_end and not self._wanted_frames:
            self.seek(0)
        self._stretch, self.is_playing = stretch, is_playing

    def file_seconds(self, played_seconds: float) -> float:
        """Where in the file it was, after playing for so long."""
        splices = list(self._splices)
        played, frame = next((each for each in reversed(splices) if each[0] <= played_seconds * self._rate), splices[0])
        return max(0.0, played_seconds + (frame - played) / self._rate)

    def _play(self, reader: AudioReader, block_frames: int) -> None:
        inlet, due_seconds = Inlet(self.shared), time.monotonic()
        blocks, is_spliced = self._blocks(reader, block_frames), False
        try:
            while not self._closing.wait(max(0.0, due_seconds - time.monotonic())):
                if self._wanted_frames:
                    if self.is_playing and self._frame and (last := next(blocks, None)) is not None:
                        inlet.put(last * _rise(len(last))[::-1], time.monotonic())
                        due_seconds += len(last) / self._rate
                    self._jump(reader, self._wanted_frames.pop())
                    blocks, is_spliced = self._blocks(reader, block_frames), self._frame > 0
                elif not self.is_playing or self.is_ahead:
                    due_seconds = time.monotonic() + _WAIT_SECONDS
                elif (stretch := self._stretch) and self.position_seconds >= stretch[1]:
                    self.play(self.is_looping, stretch if self.is_looping else None)
                elif (block := next(blocks, None)) is None:
                    self.is_at_end, self.is_playing = True, False
                else:
                    inlet.put(block * _rise(len(block)) if is_spliced else block, time.monotonic())
                    due_seconds, is_spliced = due_seconds + len(block) / self._rate, False
        except Exception as error:
            self.error = error

    def _jump(self, reader: AudioReader, frame: int) -> None:
        reader.seek(frame)
        self._frame, self.is_at_end = frame, False
        self._splices.append((self.shared.audio.written, frame))

    def _blocks(self, reader: AudioReader, block_frames: int) -> Iterator[Float32]:
        """To the end, and then some silence, which brings out the engine's last audio and ends its events."""
        while True:
            try:
                for block in reader.blocks(block_frames / self._rate):
                    self._frame += len(block)
                    yield block
            except InputError as error:
                self._tell(str(error))
                break
            if not self.is_looping:
                break
            self._jump(reader, 0)
        for _ in range(round(_RUN_OUT_SECONDS * self._rate / block_frames)):
            yield np.zeros((block_frames, reader.channel_count), np.float32)


def _rise(frames: int) -> Float32:
    """(frames, 1). A jump with no fade would click."""
    return np.sin(np.linspace(0, np.pi / 2, frames, dtype=np.float32))[:, None] ** 2
