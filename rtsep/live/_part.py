"""One output folder of a live recording."""

import itertools
import os
import pickle
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from rtsep.engine.engine import Engine
from rtsep.errors import InputError
from rtsep.live.delivery import Delivery, joined
from rtsep.live.devices.program import start_program
from rtsep.results.folder import FolderWriter
from rtsep.results.formats import scene_text
from rtsep.results.names import BACKGROUND, CAPTURE, EVENTS, FRAMES, MIX, PICTURE, SUMMARY
from rtsep.results.scene import Scene
from rtsep.store.atomic import write_atomically

_RESERVE_BYTES = 400_000
_SPARE_SUMMARY = "scene-final.json"


def unused_folder(folder: Path) -> Path:
    """`folder`, or a new take inside it if it has results already."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        names = (BACKGROUND, CAPTURE, EVENTS, FRAMES, MIX, PICTURE, SUMMARY, "stream-*.wav", "part-[0-9]*")
        return new_subfolder(folder, "take") if any(any(folder.glob(name)) for name in names) else folder
    except OSError as error:
        raise InputError(f"cannot record to {folder}: {error.strerror}; choose another output folder") from None


def new_subfolder(parent: Path, word: str) -> Path:
    for number in itertools.count(2):
        folder = parent / f"{word}-{number:03d}"
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


class Part:
    def __init__(
        self, folder: Path, title: str, engine: Engine, start_frame: int, *, run_started: datetime, with_mix: bool
    ) -> None:
        """`run_started` is the time of the run's frame 0, with its zone. Parts count on from it, so that they abut."""
        self.folder = folder
        self.summary_error: OSError | None = None
        """Why the summary on the disk is out of date, if it is."""
        self._warnings: Sequence[str] = ()
        self._start_frame = self._end_frame = start_frame
        self._rate = engine.sample_rate
        self._with_mix = with_mix
        self._dropout_frames: list[list[int]] = []
        started = (run_started + timedelta(seconds=start_frame / self._rate)).astimezone()
        midnight = started.replace(hour=0, minute=0, second=0, microsecond=0)
        time_reference = round((run_started - midnight).total_seconds() * self._rate) + start_frame
        with ExitStack() as undo:
            # Room for the summary and the picture, should the disk fill. Random, so that no file system compresses it.
            self._reserve = undo.enter_context(tempfile.TemporaryFile(dir=folder, buffering=0))
            self._reserve.write(os.urandom(_RESERVE_BYTES))
            self._writer = FolderWriter(folder, title, engine, start_frame, time_reference=max(0, time_reference))
            undo.pop_all()
        self._writer.extra["live"] = {
            "source": title,
            "started": started.isoformat(timespec="seconds"),
            "offset": start_frame / self._rate,
        }

    def write(self, deliveries: Sequence[Delivery]) -> None:
        """`deliveries` follow each other. Whatever is missing before them is a dropout."""
        self._add_dropout(self._end_frame, deliveries[0].output.start_frame)
        tracks = {CAPTURE: np.concatenate([delivery.capture for delivery in deliveries])}
        if self._with_mix:
            tracks[MIX] = np.concatenate([delivery.mixed for delivery in deliveries])
        self._writer.write(joined([delivery.output for delivery in deliveries]), tracks)
        self._end_frame = deliveries[-1].end_frame
        for delivery in deliveries:
            if delivery.is_dropout:
                self._add_dropout(delivery.output.start_frame, delivery.end_frame)

    def save(self) -> None:
        """Make the folder whole on the disk, as it stands."""
        self._writer.sync()
        self.summarise()

    def summarise(self) -> None:
        """It neither waits nor raises: Windows replaces no file that has a reader, and the audio must go on."""
        try:
            self._writer.summarise(self._dropouts(), self._warnings, patience_seconds=0)
            self.summary_error = None
        except OSError as error:
            self.summary_error = error

    def summarise_elsewhere(self) -> Path | None:
        """For when scene.json stays out of date to the end. Returns where the summary went, if anywhere."""
        if not self.summary_error or Path(self.summary_error.filename or "").name != SUMMARY:
            return None
        extra = self._writer.extra | ({"mix": MIX} if self._with_mix else {})
        text = scene_text(self._writer.scene(self._warnings), self._dropouts(), **extra)
        try:
            write_atomically(self.folder / _SPARE_SUMMARY, text.encode(errors="backslashreplace"))
        except OSError:
            return None
        return self.folder / _SPARE_SUMMARY

    def finish(self, warnings: Sequence[str] = ()) -> Scene:
        self._warnings = warnings
        self._reserve.close()
        with closing(self._writer):
            self._writer.sync()
        self.summarise()
        return self._writer.scene(warnings)

    def start_drawing(self, scene: Scene) -> subprocess.Popen[bytes]:
        """In another process: drawing holds the interpreter for a second, and the worker would miss its turns."""
        drawer = start_program("rtsep.live._draw")
        assert drawer.stdin
        assert drawer.stdout
        drawer.stdout.close()
        with suppress(OSError), drawer.stdin:  # its exit status tells
            pickle.dump(self._writer.picture_arguments(scene), drawer.stdin)
        return drawer

    def _add_dropout(self, start_frame: int, end_frame: int) -> None:
        if self._dropout_frames and self._dropout_frames[-1][1] == start_frame:
            self._dropout_frames[-1][1] = end_frame
        elif end_frame > start_frame:
            self._dropout_frames.append([start_frame, end_frame])

    def _dropouts(self) -> list[tuple[float, float]]:
        return [
            ((start - self._start_frame) / self._rate, (end - self._start_frame) / self._rate)
            for start, end in self._dropout_frames
        ]
