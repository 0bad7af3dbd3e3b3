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
from rtsep.results.formats import report_line, scene_text, stream_file_name
from rtsep.results.picture import draw_scene
from rtsep.results.summary import Scene, SceneTally
from rtsep.store.atomic import write_atomically

BACKGROUND, FRAMES, EVENTS, PICTURE, SUMMARY = "background.wav", "frames.jsonl", "events.txt", "scene.png", "scene.json"
MIX, CAPTURE = "mix.wav", "input.wav"


class FolderWriter:
    """Fills an existing folder with what the engine gives from `start_frame` on."""

    def __init__(self, folder: Path, title: str, engine: Engine, start_frame: int = 0) -> None:
        self.extra: dict[str, object] = {}
        """More fields for scene.json."""
        self._folder = folder
        self._title = title
        self._engine = engine
        self._start_frame = start_frame
        self._offset_seconds = start_frame / engine.sample_rate
        self._tally = SceneTally(engine, start_frame)
        self._timeline = Timeline()
        self._background = WavWriter(folder / BACKGROUND, engine.sample_rate, engine.channel_count)
        self._streams: dict[int, WavWriter] = {}
        self._open_ids: set[int] = set()
        self._unsynced_ids: set[int] = set()
        self._frames = (folder / FRAMES).open("xb", buffering=0)
        self._tracks: dict[str, WavWriter] = {}

    def write(self, output: Output, tracks: Mapping[str, Float32] | None = None) -> None:
        """`tracks` is more audio (frames, channels) that lines up with `output`, by file name."""
        start_frame = output.start_frame - self._start_frame
        for name, audio in (tracks or {}).items():
            if name not in self._tracks:
                self._tracks[name] = WavWriter(self._folder / name, self._engine.sample_rate, audio.shape[1])
            self._tracks[name].write(start_frame, audio)
        for stream_id, audio in output.streams.items():
            if stream_id not in self._streams:
                path = self._folder / stream_file_name(stream_id)
                self._streams[stream_id] = WavWriter(path, self._engine.sample_rate, self._engine.channel_count)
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
        for writer in (*self._tracks.values(), self._background, *(self._streams[key] for key in self._unsynced_ids)):
            writer.sync()
        for stream_id in self._unsynced_ids - self._open_ids:
            self._streams[stream_id].close()
        self._unsynced_ids.clear()
        os.fsync(self._frames.fileno())

    def finish(self, dropouts: Sequence[tuple[float, float]] = (), warnings: Sequence[str] = ()) -> Scene:
        """Close the audio, and write the summary and the picture."""
        self.close()
        scene = self.summarise(dropouts, warnings)
        draw_scene(*self.picture_arguments(scene))
        return scene

    def summarise(self, dropouts: Sequence[tuple[float, float]] = (), warnings: Sequence[str] = ()) -> Scene:
        """Write scene.json and events.txt, for all that has come so far."""
        scene = self._tally.scene()
        scene = dataclasses.replace(scene, warnings=(*warnings, *scene.warnings))
        lines = (f"{event.start:.3f}\t{event.end:.3f}\t{event.label}\n" for event in scene.events)
        write_atomically(self._folder / EVENTS, "".join(lines).encode())
        extra = self.extra | ({"mix": MIX} if MIX in self._tracks else {})
        write_atomically(self._folder / SUMMARY, scene_text(scene, dropouts, **extra).encode(errors="backslashreplace"))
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

    def _add_lines(self, lines: bytes) -> None:
        """A full disk leaves no half line."""
        end = self._frames.tell()
        try:
            while lines:
                lines = lines[self._frames.write(lines) :]
        except OSError:
            self._frames.truncate(end)
            raise
