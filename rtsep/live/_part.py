"""One output folder of a live recording."""

import itertools
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack, closing, suppress
from datetime import datetime
from pathlib import Path

import numpy as np

from rtsep.engine.engine import Engine
from rtsep.errors import InputError
from rtsep.live.delivery import Delivery, joined
from rtsep.results.folder import BACKGROUND, CAPTURE, EVENTS, FRAMES, MIX, PICTURE, SUMMARY, FolderWriter
from rtsep.results.summary import Scene

_RESERVE_BYTES = 400_000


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
    def __init__(self, folder: Path, title: str, engine: Engine, start_frame: int, *, with_mix: bool) -> None:
        self.folder = folder
        self._start_frame = self._end_frame = start_frame
        self._rate = engine.sample_rate
        self._with_mix = with_mix
        self._dropout_frames: list[list[int]] = []
        with ExitStack() as undo:
            # Room for the summary and the picture, should the disk fill. Random, so that no file system compresses it.
            self._reserve = undo.enter_context(tempfile.TemporaryFile(dir=folder, buffering=0))
            self._reserve.write(os.urandom(_RESERVE_BYTES))
            self._writer = FolderWriter(folder, title, engine, start_frame)
            undo.pop_all()
        started = datetime.now().astimezone().isoformat(timespec="seconds")
        self._writer.extra["live"] = {"source": title, "started": started, "offset": start_frame / self._rate}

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
        self._writer.summarise(self._dropouts())

    def finish(self, warnings: Sequence[str] = ()) -> Scene:
        self._reserve.close()
        with closing(self._writer):
            self._writer.sync()
        return self._writer.summarise(self._dropouts(), warnings)

    def start_drawing(self, scene: Scene) -> subprocess.Popen[bytes]:
        """In another process: drawing holds the interpreter for a second, and the worker would miss its turns."""
        drawer = subprocess.Popen(
            [sys.executable, "-P", "-m", "rtsep.live._draw"],
            stdin=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert drawer.stdin
        with suppress(BrokenPipeError), drawer.stdin:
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
