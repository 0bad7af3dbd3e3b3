"""Writes corrections into an output folder, all or nothing."""

import json
import math
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path

from rtsep.audio.wav_writer import WavWriter
from rtsep.corrections.corrected import Corrected
from rtsep.engine.results import Report
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.formats import events_text, report_of, stream_fields, summary_text
from rtsep.results.names import BACKGROUND, CAPTURE, EVENTS, FRAMES, LISTED, MIX, PICTURE, SUMMARY, stream_file_name
from rtsep.results.picture import columns_of, draw_scene
from rtsep.results.speakers import speaker_files
from rtsep.results.staging import amended, staged
from rtsep.store.atomic import sync_to_drive

_BLOCK_SECONDS = 2
Progress = Callable[[float, float | None], None]


def save_corrected(corrected: Corrected, folder: Path, progress: Progress | None = None) -> None:
    """In the result's own folder only what has changed is written. Another gets all of it, as from a run.

    `progress` gets the seconds of audio done and in all. If it raises, `folder` stays as it was.
    """
    result = corrected.result
    is_own = folder.exists() and folder.samefile(result.folder)
    gone = {stream_file_name(stream_id) for stream_id in result.files.keys() - corrected.ids}
    with amended(folder, gone) if is_own else staged(folder) as draft:
        result.check_unchanged()
        stream_ids = [stream_id for stream_id in corrected.ids if not is_own or corrected.moves_of(stream_id)]
        for done_seconds in _write_audio(corrected, stream_ids, draft):
            if progress:
                progress(done_seconds, len(stream_ids) * result.duration_seconds)
        if corrected.moves or not is_own:
            _write_reports(corrected, draft / FRAMES)
        if not is_own:
            _copy_the_rest(corrected, draft)
        # A folder from an earlier release may have a file of the user's under one of the new names.
        foreign = {
            name for key, name in LISTED.items() if result.fields.get(key) != name and os.path.lexists(folder / name)
        }
        _write_summaries(corrected, draft, foreign if is_own else set())
        draw_scene(draft / PICTURE, result.title, corrected.scene, columns_of(_reports(corrected)))
        for path in draft.iterdir():  # the old streams are about to go, and a live recording's cannot be made again
            with path.open("r+b") as file:
                sync_to_drive(file.fileno())
        result.check_unchanged()


def _write_audio(corrected: Corrected, stream_ids: Sequence[int], draft: Path) -> Iterator[float]:
    """Yields the seconds done."""
    result, rate = corrected.result, corrected.result.sample_rate
    for number, stream_id in enumerate(stream_ids):
        path = draft / (BACKGROUND if stream_id == BACKGROUND_ID else stream_file_name(stream_id))
        with closing(WavWriter(path, rate, result.channel_count, result.time_reference)) as writer:
            for frame in range(0, result.frames, _BLOCK_SECONDS * rate):
                frames = min(_BLOCK_SECONDS * rate, result.frames - frame)
                writer.write(frame, corrected.audio([stream_id], frame, frames)[stream_id])
                yield number * result.duration_seconds + writer.frames / rate


def _write_reports(corrected: Corrected, path: Path) -> None:
    with path.open("xb") as file:
        for fields in corrected.reports(-math.inf, math.inf):
            file.write(json.dumps(fields, separators=(",", ":")).encode() + b"\n")


def _reports(corrected: Corrected) -> Iterator[Report]:
    for fields in corrected.reports(-math.inf, math.inf):
        with suppress(InputError):
            yield report_of(fields)


def _copy_the_rest(corrected: Corrected, draft: Path) -> None:
    result = corrected.result
    (draft / EVENTS).write_bytes(events_text(result.scene.events).encode(errors="backslashreplace"))
    for name, is_listed in ((MIX, result.fields.get("mix") == MIX), (CAPTURE, "live" in result.fields)):
        if is_listed and (result.folder / name).is_file():
            shutil.copyfile(result.folder / name, draft / name)


def _write_summaries(corrected: Corrected, draft: Path, left_alone: set[str]) -> None:
    """Fields that this release does not know are kept."""
    result = corrected.result
    earlier = {int(fields["id"]): fields for fields in result.fields["streams"]}
    fields = {
        **result.fields,
        "streams": [earlier.get(each.id, {}) | stream_fields(each) for each in corrected.streams],
        "events": [
            stored | {"stream": event.stream} if "stream" in stored else stored
            for stored, event in zip(result.fields["events"], corrected.scene.events, strict=True)
        ],
    }
    for name, text in speaker_files(result.title, corrected.streams).items():
        if name not in left_alone:
            (draft / name).write_bytes(text.encode(errors="backslashreplace"))
            fields |= {key: name for key in LISTED if LISTED[key] == name}
    (draft / SUMMARY).write_bytes(summary_text(fields).encode(errors="backslashreplace"))
