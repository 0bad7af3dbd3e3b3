"""Writes an output folder as the audio arrives."""

import dataclasses
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from rtsep.engine._engine import Engine
from rtsep.engine._results import Output
from rtsep.files._atomic import write_atomically
from rtsep.files._json import report_line, scene_text, stream_file_name
from rtsep.files._summary import Scene, SceneTally
from rtsep.files._timeline import Timeline
from rtsep.files._wav_writer import WavWriter

BACKGROUND, FRAMES, EVENTS, PICTURE, SUMMARY = "background.wav", "frames.jsonl", "events.txt", "scene.png", "scene.json"
MIX, CAPTURE = "mix.wav", "input.wav"


class FolderWriter:
    """Fills an existing folder with what the engine gives from `start_frame` on."""

    def __init__(self, folder: Path, title: str, engine: Engine, start_frame: int = 0) -> None:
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
        self._frames = (folder / FRAMES).open("x", encoding="utf-8", newline="\n")

    def write(self, output: Output) -> None:
        start_frame = output.start_frame - self._start_frame
        for stream_id, audio in output.streams.items():
            if stream_id not in self._streams:
                path = self._folder / stream_file_name(stream_id)
                self._streams[stream_id] = WavWriter(path, self._engine.sample_rate, self._engine.channel_count)
            self._streams[stream_id].write(start_frame, audio)
        self._background.write(start_frame, output.background)
        if len(output.background):
            for stream_id in self._open_ids - output.streams.keys():
                self._streams[stream_id].close()
            self._open_ids = set(output.streams)
        self._tally.add(output)
        for report in output.reports:
            self._timeline.add(report, self._offset_seconds)
            self._frames.write(report_line(report, self._offset_seconds))

    def finish(self, dropouts: Sequence[tuple[float, float]] = (), warnings: Sequence[str] = ()) -> Scene:
        """Close the audio, and write the summary and the picture."""
        from rtsep.files._picture import draw_scene  # matplotlib is slow to load

        self.close()
        scene = self._tally.scene()
        scene = dataclasses.replace(scene, warnings=(*warnings, *scene.warnings))
        lines = (f"{event.start:.3f}\t{event.end:.3f}\t{event.label}\n" for event in scene.events)
        write_atomically(self._folder / EVENTS, "".join(lines).encode())
        write_atomically(self._folder / SUMMARY, scene_text(scene, dropouts).encode(errors="backslashreplace"))
        draw_scene(self._folder / PICTURE, self._title, scene, self._timeline.columns)
        return scene

    def close(self) -> None:
        """Leave every audio file valid and of the same length, even if closing one of them fails."""
        with ExitStack() as closing:
            closing.callback(self._frames.close)
            for writer in (self._background, *self._streams.values()):
                writer.frames = self._background.frames
                closing.callback(writer.close)
