"""A file that stands in for an input device."""

import threading
import time

from rtsep.audio.reader import AudioReader
from rtsep.live.devices.inlet import Inlet
from rtsep.live.devices.shared import Shared

MOST_AHEAD_SECONDS = 0.15
"""Less than the backlog at which the worker starts to leave work out."""
_WAIT_SECONDS = 0.005


class Replay:
    """Puts the file into `shared` at the pace of real time.

    Unlike a device it can wait for an engine that falls behind, so it gives the same streams on a busy machine.
    """

    latency_seconds = 0.0

    def __init__(self, reader: AudioReader, shared: Shared, block_frames: int) -> None:
        self.shared = shared
        self.has_ended = False
        self.error: Exception | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(
            target=self._play, args=(reader, block_frames), name="rtsep-replay", daemon=True
        )
        self._thread.start()

    @property
    def is_ahead(self) -> bool:
        """Whether the engine has to catch up before it gets more."""
        ring = self.shared.audio
        return ring.waiting > min(MOST_AHEAD_SECONDS * self.shared.layout.sample_rate, ring.capacity / 2)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()

    def _play(self, reader: AudioReader, block_frames: int) -> None:
        inlet, due_seconds = Inlet(self.shared), time.perf_counter()
        try:
            for block in reader.blocks(block_frames / reader.sample_rate):
                due_seconds += len(block) / reader.sample_rate
                if self._closing.wait(max(0.0, due_seconds - time.perf_counter())):
                    return
                while self.is_ahead:
                    if self._closing.wait(_WAIT_SECONDS):
                        return
                    due_seconds = time.perf_counter()
                inlet.put(block, time.perf_counter())
        except Exception as error:
            self.error = error
        self.has_ended = True
