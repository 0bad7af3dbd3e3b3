"""The thread that owns the disk, and keeps the summary."""

import errno
import math
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from rtsep.engine.engine import Engine
from rtsep.errors import InputError, RtsepError
from rtsep.live._late_summaries import LateSummaries
from rtsep.live._part import Part, new_subfolder, unused_folder
from rtsep.live.delivery import Delivery
from rtsep.live.devices.priority import raise_priority
from rtsep.results.scene import Scene
from rtsep.results.summary import SceneTally
from rtsep.text.wording import clock

QUEUE_SECONDS = 30.0
_WRITE_SECONDS = 0.2
_SAVE_SECONDS = 0.35
_DRAW_SECONDS = 60.0
_NOT_DRAWN = "scene.png could not be drawn"


class Recorder:
    """Starts a new folder, and a new summary, every `folder_seconds`. With no folder it keeps only the summary."""

    def __init__(
        self,
        engine: Engine,
        folder: Path | None,
        title: str,
        *,
        folder_seconds: float,
        with_mix: bool,
        tell: Callable[[str], None],
        joins_late: bool = False,
    ) -> None:
        """With `joins_late`, the run is under way, and the recording starts with the first delivery that comes."""
        self.scene: Scene | None = None
        """The summary of the last folder that was finished."""
        self.error: Exception | None = None
        self.folders = [unused_folder(folder)] if folder else []
        self._engine, self._title, self._with_mix, self._tell = engine, title, with_mix, tell
        self._part_frames = math.ceil(folder_seconds * engine.sample_rate)
        self._start_frame = self._end_frame = 0
        self._tally = SceneTally(engine)
        self._drawers: list[subprocess.Popen[bytes]] = []
        self._queue: deque[Delivery] = deque()
        self._most_queued = round(2 * QUEUE_SECONDS / engine.latency_seconds)
        self._is_dropping = False
        self._is_waiting_to_start = joins_late
        self._part: Part | None = None
        self._late_summaries = LateSummaries(tell)
        self._run_started = None if joins_late else datetime.now(UTC)
        self._ended = threading.Event()
        try:
            if folder and not joins_late:
                self._part = self._new_part(self.folders[0])
        except OSError as error:
            raise InputError(f"cannot record to {folder}: {error.strerror}; choose another output folder") from None
        self.thread = threading.Thread(target=self._run, name="rtsep-recorder", daemon=True)
        self.thread.start()

    def put(self, delivery: Delivery | None) -> None:
        """Never waits. None ends the recording."""
        if delivery is None:
            self._ended.set()
        elif self.error is None:
            if self._run_started is None:
                self._run_started = datetime.now(UTC) - timedelta(seconds=delivery.end_frame / self._engine.sample_rate)
            was_dropping = self._is_dropping
            self._is_dropping = len(self._queue) >= (self._most_queued // 2 if was_dropping else self._most_queued)
            if not self._is_dropping:
                self._queue.append(delivery)
            elif not was_dropping:
                self._tell("the disk is too slow, so the recording will have a gap")

    def _run(self) -> None:
        raise_priority()
        try:
            self._record()
            self._finish_part()
        except Exception as error:
            self._give_up(error)
        summary_error = self._late_summaries.finish()
        self.error = self.error or summary_error
        for drawer in self._drawers:
            try:
                failed = drawer.wait(_DRAW_SECONDS)
            except subprocess.TimeoutExpired:
                drawer.kill()
                failed = True
            if failed:
                self._tell(_NOT_DRAWN)

    def _record(self) -> None:
        saved_seconds, has_ended = -math.inf, False
        while not has_ended:
            has_ended = self._ended.wait(_WRITE_SECONDS)
            for run in self._runs():
                if self._is_waiting_to_start:
                    self._start_at(run[0].output.start_frame)
                if len(run[0].capture) and run[0].output.start_frame >= self._start_frame + self._part_frames:
                    self._next_part()
                self._write(run)
            if self._part and time.monotonic() - saved_seconds >= _SAVE_SECONDS:
                saved_seconds = time.monotonic()
                self._part.save()
                self._late_summaries.catch_up(self._part)

    def _runs(self) -> Iterator[list[Delivery]]:
        """What is queued, in runs with no hole and no change of folder inside."""
        run: list[Delivery] = []
        for _ in range(len(self._queue)):
            delivery = self._queue.popleft()
            start_frame = delivery.output.start_frame
            if run and (start_frame != run[-1].end_frame or start_frame >= self._start_frame + self._part_frames):
                yield run
                run = []
            run.append(delivery)
        if run:
            yield run

    def _write(self, run: Sequence[Delivery]) -> None:
        if self._part:
            self._part.write(run)
        else:
            for delivery in run:
                self._tally.add(delivery.output)
        self._end_frame = run[-1].end_frame

    def _start_at(self, frame: int) -> None:
        self._is_waiting_to_start = False
        self._start_frame = self._end_frame = frame
        self._tally = SceneTally(self._engine, frame)
        if self.folders:
            self._part = self._new_part(self.folders[0])

    def _next_part(self) -> None:
        self._finish_part()
        self._start_frame = self._end_frame
        self._tally = SceneTally(self._engine, self._start_frame)
        if self.folders:
            folder = new_subfolder(self.folders[0], "part")
            self._part = self._new_part(folder)
            self.folders.append(folder)

    def _new_part(self, folder: Path) -> Part:
        assert self._run_started
        return Part(
            folder, self._title, self._engine, self._start_frame, run_started=self._run_started, with_mix=self._with_mix
        )

    def _finish_part(self, warnings: Sequence[str] = ()) -> None:
        part, self._part = self._part, None
        if part:
            self.scene = part.finish(warnings)
            self._late_summaries.add(part)
            self._drawers = [drawer for drawer in self._drawers if drawer.poll() != 0]
            try:
                self._drawers.append(part.start_drawing(self.scene))
            except OSError:
                self._tell(_NOT_DRAWN)
        elif not self.folders:
            self.scene = self._tally.scene()

    def _give_up(self, error: Exception) -> None:
        cause = str(error)
        if isinstance(error, OSError):
            is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
            cause = "the disk is full" if is_full else f"the disk takes no more ({error.strerror})"
        sentence = f"recording stopped at {clock(self._end_frame / self._engine.sample_rate, 1)}, as {cause}"
        self.error = RtsepError(f"{sentence}: make room, or record elsewhere") if isinstance(error, OSError) else error
        self._tell(f"{sentence}; listening goes on")
        self._queue.clear()
        with suppress(Exception):  # the first error is the one to tell
            self._finish_part([sentence])
