"""Hands a result over to other programs: chosen streams or their mix, projects for editors, and the transcript."""

import dataclasses
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path, PurePath

from rtsep.corrections._encoders import WRITERS, Layout, suffix_of
from rtsep.corrections._file_names import unused_paths
from rtsep.corrections._projects import Marker, Track, labels_text, lof_text, reaper_text
from rtsep.corrections._rendering import Part, Renderer
from rtsep.corrections.corrected import Corrected
from rtsep.corrections.order import LUFS_RANGE, Format, Order
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.scene import PAUSE_SECONDS
from rtsep.results.spans import Span, bridged, within
from rtsep.results.speakers import title_of
from rtsep.results.transcript import Transcript, Word
from rtsep.results.transcript_files import transcript_files
from rtsep.results.transcript_turns import speaker_names, turns_of
from rtsep.store.atomic import replace_patiently
from rtsep.text.wording import clock

_MOST_TITLES_IN_A_NAME = 3
Progress = Callable[[float, float | None], None]


def export(corrected: Corrected, order: Order, progress: Progress | None = None) -> tuple[list[Path], list[str]]:
    """Returns the new files, the audio first, and warnings. No file is replaced, and after a failure none is left."""
    job = _Job(corrected.by_source(), order, progress)
    try:
        order.folder.mkdir(parents=True, exist_ok=True)
        workplace = tempfile.TemporaryDirectory(prefix=".rtsep-unfinished-", dir=order.folder)
    except OSError as error:
        raise InputError(f"cannot write to {order.folder}: {error.strerror}; choose another folder") from None
    with workplace:
        drafts = Path(workplace.name)
        paths = job.write(drafts)
        _move_in(drafts, paths)
    return paths, job.warnings


class _Job:
    def __init__(self, corrected: Corrected, order: Order, progress: Progress | None) -> None:
        self._corrected, self._order, self._progress = corrected, order, progress
        self._gains = {stream_id: gain for stream_id, gain in order.gains.items() if gain}
        _check(corrected, order)
        self._stretch = _stretch_of(corrected, order)
        self._names = {BACKGROUND_ID: "Background"} | {each.id: title_of(each) for each in corrected.streams}
        self._when = " " + "-".join(clock(each).replace(":", ".") for each in order.stretch) if order.stretch else ""
        self._stem = PurePath(corrected.result.title).stem
        self._transcript = corrected.transcript and corrected.transcript.with_words(self._words(corrected.transcript))
        self._done_seconds = self._all_seconds = 0.0
        self.warnings = [fault for stream_id, fault in corrected.result.faults.items() if stream_id in self._gains]

    def write(self, drafts: Path) -> list[Path]:
        """Each file goes into `drafts`, under the name that it is to have. Returns where they belong."""
        paths: list[Path] = []
        if self._order.format:
            paths += self._write_audio(drafts, self._order.format)
        if self._transcript and self._order.transcripts:
            for suffix, content in self._transcript_files(self._transcript):
                paths.append(self._write_file(drafts, "", suffix, content))
        return paths

    def _write_audio(self, drafts: Path, audio_format: Format) -> list[Path]:
        result, parts = self._corrected.result, self._parts()
        renderer = Renderer(self._corrected, self._order, self._stretch, self._tell)
        self._all_seconds = renderer.planned_seconds(parts)
        renderer.prepare(parts)
        self.warnings += renderer.warnings
        start_frame = round(self._stretch[0] * result.sample_rate)
        reference = None if result.time_reference is None else result.time_reference + start_frame
        layout = Layout(result.sample_rate, renderer.channel_count, reference)
        paths = unused_paths(self._order.folder, (part.name + self._when for part in parts), suffix_of(audio_format))
        for part, path in zip(parts, paths, strict=True):
            WRITERS[audio_format](drafts / path.name, layout, renderer.blocks(part))
        tracks = [
            Track(part.name, path.name, None if self._order.is_mix else next(iter(part.gains)) or None)
            for part, path in zip(parts, paths, strict=True)
        ]
        return [*paths, *self._write_projects(drafts, tracks, layout)]

    def _write_projects(self, drafts: Path, tracks: Sequence[Track], layout: Layout) -> Iterator[Path]:
        markers = self._markers()
        if "reaper" in self._order.projects:
            seconds = self._stretch[1] - self._stretch[0]
            yield self._write_file(drafts, "", "rpp", reaper_text(tracks, markers, layout, seconds))
        if "audacity" in self._order.projects:
            labels = self._write_file(drafts, " labels", "txt", labels_text(markers))
            yield self._write_file(drafts, "", "lof", lof_text(tracks, labels.name))
            yield labels

    def _write_file(self, drafts: Path, kind: str, suffix: str, content: str | bytes) -> Path:
        (path,) = unused_paths(self._order.folder, [self._stem + self._when + kind], suffix, drafts)
        (drafts / path.name).write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        return path

    def _transcript_files(self, transcript: Transcript) -> Iterator[tuple[str, str | bytes]]:
        streams = self._corrected.streams
        texts = transcript_files(transcript, streams)
        for suffix in self._order.transcripts:
            if suffix == "docx":
                from rtsep.corrections._docx import docx_content

                yield (
                    suffix,
                    docx_content(self._stem + self._when, transcript.language, turns_of(transcript.words, streams)),
                )
            else:
                yield suffix, texts[f"transcript.{suffix}"]

    def _parts(self) -> list[Part]:
        if not self._order.is_mix:
            return [Part(self._names[stream_id], {stream_id: gain}) for stream_id, gain in self._gains.items()]
        is_few = len(self._gains) <= _MOST_TITLES_IN_A_NAME and len(self._gains) < len(self._corrected.ids)
        name = " + ".join(self._names[each] for each in self._gains) if is_few else f"{self._stem} mix"
        return [Part(name, dict(self._gains))]

    def _words(self, transcript: Transcript) -> Iterator[Word]:
        start, end = self._stretch
        for word in transcript.words:
            if word.text and word.stream in self._gains and start <= word.middle <= end:
                yield dataclasses.replace(word, start=max(word.start - start, 0), end=min(word.end, end) - start)

    def _markers(self) -> list[Marker]:
        """The turns, with their words. Someone who has no words has their `active` spans."""
        streams, start_seconds = self._corrected.streams, self._stretch[0]
        turns = turns_of(self._transcript.words, streams) if self._transcript else []
        markers = [Marker(turn.start, turn.end, turn.stream, turn.name, turn.text) for turn in turns]
        names, wordless_ids = speaker_names(streams), self._gains.keys() - {turn.stream for turn in turns}
        for person in (stream for stream in streams if stream.is_person and stream.id in wordless_ids):
            for start, end in within(bridged(person.active, PAUSE_SECONDS), self._stretch):
                markers.append(Marker(start - start_seconds, end - start_seconds, person.id, names[person.id], ""))
        return sorted(markers)

    def _tell(self, more_seconds: float, is_planned: bool) -> None:
        self._done_seconds += more_seconds
        self._all_seconds += 0 if is_planned else more_seconds
        if self._progress:
            self._progress(self._done_seconds, max(self._all_seconds, self._done_seconds))


def _check(corrected: Corrected, order: Order) -> None:
    if not any(order.gains.values()):
        raise InputError("there is nothing to export, as every stream is muted or left out")
    for stream_id in order.gains.keys() - {BACKGROUND_ID}:
        corrected.stream(stream_id)
    if not order.format and not order.transcripts:
        raise InputError("there is nothing to export: choose audio, a transcript or both")
    if order.transcripts and not corrected.transcript:
        raise InputError(f"{corrected.result.folder} has no transcript to export: transcribe it first")
    if not LUFS_RANGE[0] <= order.target_lufs <= LUFS_RANGE[1]:
        raise InputError(f"a loudness is from {LUFS_RANGE[0]:g} to {LUFS_RANGE[1]:g} LUFS, not {order.target_lufs:g}")


def _stretch_of(corrected: Corrected, order: Order) -> Span:
    """Within the recording, and on whole frames."""
    result = corrected.result
    wanted = order.stretch or (0.0, result.duration_seconds)
    start_frame, end_frame = (min(max(0, round(each * result.sample_rate)), result.frames) for each in wanted)
    if start_frame >= end_frame:
        raise InputError("that stretch is empty, or lies outside the recording")
    return start_frame / result.sample_rate, end_frame / result.sample_rate


def _move_in(drafts: Path, paths: Sequence[Path]) -> None:
    """All or none. The projects hold the files' names, so a name that was taken meanwhile cannot be changed."""
    moved = []
    try:
        for path in paths:
            if path.exists():
                raise InputError(f"{path} appeared during the export, and is not replaced: export again")
            replace_patiently(drafts / path.name, path)
            moved.append(path)
    except BaseException:
        for path in moved:
            path.unlink()
        raise
