"""Writes corrections into an output folder, all or nothing. No file that the user has edited is lost."""

import json
import math
import os
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from pathlib import Path

from rtsep.audio.wav_writer import WavWriter
from rtsep.corrections._stored_audio import audio_file_name
from rtsep.corrections.corrected import Corrected
from rtsep.corrections.result import Result
from rtsep.engine.results import Report
from rtsep.errors import InputError
from rtsep.results import provenance
from rtsep.results.formats import encoded, events_text, report_of, stream_fields, summary_text
from rtsep.results.names import (
    CAPTURE,
    EVENTS,
    FRAMES,
    LISTED,
    MIX,
    PICTURE,
    SUMMARY,
    TRANSCRIPT,
    TRANSCRIPTS,
    edited_names,
)
from rtsep.results.ownership import own_files
from rtsep.results.picture import columns_of, draw_scene
from rtsep.results.speakers import speaker_files
from rtsep.results.staging import amended, staged
from rtsep.results.transcript_files import transcript_files
from rtsep.store.atomic import sync_to_drive

_BLOCK_SECONDS = 2
Progress = Callable[[float, float | None], None]


def save_corrected(corrected: Corrected, folder: Path, progress: Progress | None = None) -> list[str]:
    """In the result's own folder only what has changed is written. Another gets all of it, as from a run.

    Returns sentences on what was kept under another name. `progress` gets the seconds of audio done and in all.
    If it raises, `folder` stays as it was.
    """
    is_own = folder.exists() and folder.samefile(corrected.result.folder)
    return (_amend if is_own else _save_copy)(corrected, folder, progress)


def _amend(corrected: Corrected, folder: Path, progress: Progress | None) -> list[str]:
    result = corrected.result
    gone = {audio_file_name(stream.id) for stream in result.scene.streams if stream.id not in corrected.ids}
    with amended(folder, gone) as draft:
        result.check_unchanged()
        for name in gone.intersection(map(audio_file_name, result.faults)):
            if (folder / name).exists():
                raise InputError(f"{folder / name} has come back since its folder was opened: open it again")
        _write_audio(corrected, [each for each in corrected.ids if corrected.moves_of(each)], draft, progress)
        if corrected.moves and result.reports.stamp:
            _write_reports(corrected, draft / FRAMES)
        if corrected.moves or corrected.streams != result.scene.streams:
            _draw(corrected, draft)
        own, written = own_files(result.fields), provenance.written_checksums(folder, result.fields)
        for name, content in _texts(corrected, folder).items():
            if not os.path.lexists(folder / name) or (name == TRANSCRIPT and corrected.transcript != result.transcript):
                is_needed = True
            elif name in own:
                is_needed = written.get(name) != provenance.checksum(content)
            else:  # a user's own turns.txt, in a folder from before rtsep wrote one, keeps its name
                is_needed = name in TRANSCRIPTS.values()
            if is_needed:
                (draft / name).write_bytes(content)
        _write_summary(corrected, draft, own, {name: written[name] for name in (own - gone) & written.keys()})
        kept = _copy_edited(result, draft)
        gone.update(kept)
        _finish(result, draft)
    return [
        f"{folder / name} {'had been edited' if name in own else 'was not written by rtsep'}, so it is kept as {copy}"
        for name, copy in kept.items()
    ]


def _save_copy(corrected: Corrected, folder: Path, progress: Progress | None) -> list[str]:
    result = corrected.result
    notes: list[str] = []
    with staged(folder, notes.append) as draft:
        result.check_unchanged()
        _write_audio(corrected, [each for each in corrected.ids if each not in result.faults], draft, progress)
        _write_reports(corrected, draft / FRAMES)
        _draw(corrected, draft)
        for name, content in ({EVENTS: encoded(events_text(result.scene.events))} | _texts(corrected, folder)).items():
            (draft / name).write_bytes(content)
        copied = [audio_file_name(each) for each in corrected.ids if each in result.faults]
        copied += [MIX] * (result.fields.get("mix") == MIX) + [CAPTURE] * ("live" in result.fields)
        for name in copied:
            if (result.folder / name).is_file():
                shutil.copyfile(result.folder / name, draft / name)
        _write_summary(corrected, draft, set(), {})
        _finish(result, draft)
    return notes


def _write_audio(corrected: Corrected, stream_ids: Sequence[int], draft: Path, progress: Progress | None) -> None:
    result, rate = corrected.result, corrected.result.sample_rate
    for number, stream_id in enumerate(stream_ids):
        path = draft / audio_file_name(stream_id)
        with closing(WavWriter(path, rate, result.channel_count, result.time_reference)) as writer:
            for frame in range(0, result.frames, _BLOCK_SECONDS * rate):
                frames = min(_BLOCK_SECONDS * rate, result.frames - frame)
                writer.write(frame, corrected.audio([stream_id], frame, frames)[stream_id])
                if progress:
                    done_seconds = number * result.duration_seconds + writer.frames / rate
                    progress(done_seconds, len(stream_ids) * result.duration_seconds)


def _write_reports(corrected: Corrected, path: Path) -> None:
    with path.open("xb") as file:
        for fields in corrected.reports(-math.inf, math.inf):
            file.write(json.dumps(fields, separators=(",", ":")).encode() + b"\n")


def _draw(corrected: Corrected, draft: Path) -> None:
    draw_scene(draft / PICTURE, corrected.result.title, corrected.scene, columns_of(_reports(corrected)))


def _reports(corrected: Corrected) -> Iterator[Report]:
    for fields in corrected.reports(-math.inf, math.inf):
        with suppress(InputError):
            yield report_of(fields)


def _texts(corrected: Corrected, folder: Path) -> dict[str, bytes]:
    texts = speaker_files(folder, corrected.streams)
    if corrected.transcript:
        texts |= transcript_files(corrected.transcript, corrected.streams)
    return {name: encoded(text) for name, text in texts.items()}


def _write_summary(corrected: Corrected, draft: Path, staying: set[str], checksums: Mapping[str, str]) -> None:
    """`staying` and `checksums` are of the files that the folder has already. Unknown fields are kept."""
    result = corrected.result
    earlier = {int(fields["id"]): fields for fields in result.fields["streams"]}
    fields = {
        **{key: value for key, value in result.fields.items() if key not in LISTED},
        "streams": [earlier.get(each.id, {}) | stream_fields(each) for each in corrected.streams],
        "events": [
            stored | {"stream": event.stream} if "stream" in stored else stored
            for stored, event in zip(result.fields["events"], corrected.scene.events, strict=True)
        ],
        **{key: name for key, name in LISTED.items() if name in staying or (draft / name).exists()},
        provenance.CORRECTED: corrected.has_corrections or provenance.is_corrected(result.folder, result.fields),
        provenance.CHECKSUMS: checksums,
    }
    (draft / SUMMARY).write_bytes(encoded(summary_text(fields)))
    provenance.seal(draft)


def _copy_edited(result: Result, draft: Path) -> dict[str, str]:
    """Copy into `draft` the user's versions of the files that it would replace. Returns the copies' names, by theirs.

    Audio and scene.json need none: the new ones are made from them.
    """
    folder = result.folder
    edited = provenance.changed_files(folder, result.fields) | (set(TRANSCRIPTS.values()) - own_files(result.fields))
    edited |= set() if result.reports.is_understood else {FRAMES}
    copies = {}
    for name in sorted(edited - {SUMMARY}):
        if not name.endswith(".wav") and (draft / name).exists() and (folder / name).is_file():
            copies[name] = next(each for each in edited_names(name) if not os.path.lexists(folder / each))
            shutil.copy2(folder / name, draft / copies[name])
    return copies


def _finish(result: Result, draft: Path) -> None:
    """The old streams are about to go, and a live recording's cannot be made again."""
    for path in draft.iterdir():
        with suppress(PermissionError), path.open("r+b") as file:  # the copy of a read-only file is read-only
            sync_to_drive(file.fileno())
    result.check_unchanged()
