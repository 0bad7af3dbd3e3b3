"""Writes an output folder as the audio arrives."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from rtsep.audio.wav_writer import WavWriter
from rtsep.dsp.arrays import Float32
from rtsep.engine.engine import Engine
from rtsep.engine.results import Output
from rtsep.results._timeline import Column, Timeline
from rtsep.results.formats import encoded, events_text, report_line, scene_text
from rtsep.results.names import (
    BACKGROUND,
    EVENTS,
    FRAMES,
    LISTED,
    PICTURE,
    SPEAKERS,
    SUMMARY,
    TURNS,
    stream_file_name,
)
from rtsep.results.picture import draw_scene
from rtsep.results.provenance import CHECKSUMS, CORRECTED, checksum
from rtsep.results.scene import Scene
from rtsep.results.speakers import speaker_files
from rtsep.results.summary import SceneTally
from rtsep.store.atomic import PATIENCE_SECONDS, sync_to_drive, write_atomically


class FolderWriter:
    """Fills an existing folder with what the engine gives from `start_frame` on."""

    def __init__(
        self,
        folder: Path,
        title: str,
        engine: Engine,
        start_frame: int = 0,
        *,
        time_reference: int | None = None,
        destination: Path | None = None,
    ) -> None:
        """`time_reference` is the timecode of the folder's first frame, in frames since midnight, for every WAV.

        `destination` is where the results will go, if `folder` is only a draft.
        """
        self.extra: dict[str, object] = {}
        """More fields for scene.json."""
        self._folder = folder
        self._destination = destination or folder
        self._title = title
        self._engine = engine
        self._start_frame = start_frame
        self._time_reference = time_reference
        self._offset_seconds = start_frame / engine.sample_rate
        self._tally = SceneTally(engine, start_frame)
        self._timeline = Timeline()
        self._background = self._new_wav(BACKGROUND, engine.channel_count)
        self._streams: dict[int, WavWriter] = {}
        self._open_ids: set[int] = set()
        self._unsynced_ids: set[int] = set()
        self._frames = (folder / FRAMES).open("xb", buffering=0)
        self._tracks: dict[str, WavWriter] = {}
        self._written: dict[str, bytes] = {}
        self._strangers = {name for name in (SPEAKERS, TURNS) if os.path.lexists(folder / name)}

    def write(self, output: Output, tracks: Mapping[str, Float32] | None = None) -> None:
        """`tracks` is more audio (frames, channels) that lines up with `output`, by file name."""
        start_frame = output.start_frame - self._start_frame
        for name, audio in (tracks or {}).items():
            if name not in self._tracks:
                self._tracks[name] = self._new_wav(name, audio.shape[1])
            self._tracks[name].write(start_frame, audio)
        for stream_id, audio in output.streams.items():
            if stream_id not in self._streams:
                self._streams[stream_id] = self._new_wav(stream_file_name(stream_id), self._engine.channel_count)
            self._streams[stream_id].write(start_frame, audio)
            self._unsynced_ids.add(stream_id)
        self._background.write(start_frame, output.background)
        if len(output.background):
            for stream_id in self._open_ids - output.streams.keys():
                self._streams[stream_id].close()
            self._open_ids = set(output.streams)
        self._tally.add(output)
        for report in output.reports:
            self._timeline.add(report, self._offset_seconds)
        self._add_lines("".join(report_line(report, self._offset_seconds) for report in output.reports).encode())

    def sync(self) -> None:
        """Put the audio and the reports on the disk as they stand."""
        writers = (*self._tracks.values(), self._background, *(self._streams[key] for key in self._unsynced_ids))
        for writer in writers:
            writer.flush()
        sync_to_drive(*(writer.fileno() for writer in writers), self._frames.fileno())
        for stream_id in self._unsynced_ids - self._open_ids:
            self._streams[stream_id].close()
        self._unsynced_ids.clear()

    def finish(self, dropouts: Sequence[tuple[float, float]] = (), warnings: Sequence[str] = ()) -> Scene:
        """Close the audio, and write the summary and the picture."""
        self.close()
        scene = self.summarise(dropouts, warnings)
        draw_scene(*self.picture_arguments(scene))
        return scene

    def scene(self, warnings: Sequence[str] = ()) -> Scene:
        """The summary of all that has come so far."""
        scene = self._tally.scene()
        return dataclasses.replace(scene, warnings=(*warnings, *scene.warnings))

    def summarise(
        self,
        dropouts: Sequence[tuple[float, float]] = (),
        warnings: Sequence[str] = (),
        patience_seconds: float = PATIENCE_SECONDS,
    ) -> Scene:
        """Write scene.json and the text files, waiting `patience_seconds` for a program that has one of them open.

        An OSError leaves that file as it was and the others new. A later call makes up for it, even after `close`.
        """
        scene = self.scene(warnings)
        texts = {EVENTS: events_text(scene.events), **speaker_files(self._destination, scene.streams)}
        contents = {name: encoded(text) for name, text in texts.items() if name not in self._strangers}
        listed = {key: name for key, name in LISTED.items() if name in contents or name in self._tracks}
        marks = {CORRECTED: False, CHECKSUMS: {name: checksum(content) for name, content in contents.items()}}
        contents[SUMMARY] = encoded(scene_text(scene, dropouts, **self.extra, **listed, **marks))
        with ExitStack() as updates:
            for name, content in reversed(contents.items()):
                updates.callback(self._update, name, content, patience_seconds)
        return scene

    def picture_arguments(self, scene: Scene) -> tuple[Path, str, Scene, list[Column]]:
        return self._folder / PICTURE, self._title, scene, self._timeline.columns

    def close(self) -> None:
        """Leave every audio file valid and of the same length, even if closing one of them fails."""
        with ExitStack() as closing:
            closing.callback(self._frames.close)
            for writer in (self._background, *self._streams.values(), *self._tracks.values()):
                writer.frames = self._background.frames
                closing.callback(writer.close)

    def _new_wav(self, name: str, channel_count: int) -> WavWriter:
        return WavWriter(self._folder / name, self._engine.sample_rate, channel_count, self._time_reference)

    def _update(self, name: str, content: bytes, patience_seconds: float) -> None:
        """A file that is already right is left alone, so that its readers are in nobody's way."""
        if self._written.get(name) != content or not (self._folder / name).exists():
            write_atomically(self._folder / name, content, patience_seconds)
            self._written[name] = content

    def _add_lines(self, lines: bytes) -> None:
        """A full disk leaves no half line."""
        end = self._frames.tell()
        try:
            while lines:
                lines = lines[self._frames.write(lines) :]
        except OSError:
            self._frames.truncate(end)
            raise
