"""Writes chosen streams of a result, or their mix, as files for other programs."""

import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path, PurePath
from typing import NamedTuple

import numpy as np

from rtsep.corrections._encoders import WRITERS, Layout
from rtsep.corrections._file_names import unused_paths
from rtsep.corrections.corrected import Corrected
from rtsep.corrections.loudness import loudness_lufs
from rtsep.corrections.order import TARGET_LUFS, Order
from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.spans import total_seconds, within
from rtsep.results.speakers import title_of
from rtsep.store.atomic import replace_patiently
from rtsep.text.wording import clock

_BLOCK_SECONDS = 2
_CEILING = 10 ** (-1 / 20)
_MOST_TITLES_IN_A_NAME = 3
Progress = Callable[[float, float | None], None]


class _Part(NamedTuple):
    """One file."""

    title: str
    stream_ids: tuple[int, ...]


def export(corrected: Corrected, order: Order, progress: Progress | None = None) -> tuple[list[Path], list[str]]:
    """Returns the new files, and warnings. No file is replaced, and if `progress` raises, none is left."""
    job = _Job(corrected.by_source(), order, progress)
    try:
        order.folder.mkdir(parents=True, exist_ok=True)
        workplace = tempfile.TemporaryDirectory(prefix=".rtsep-unfinished-", dir=order.folder)
    except OSError as error:
        raise InputError(f"cannot write to {order.folder}: {error.strerror}; choose another folder") from None
    with workplace:
        if order.levels_speakers:
            job.level()
        if job.needs_headroom:
            job.make_headroom()
        drafts = [Path(workplace.name) / str(number) for number in range(len(job.parts))]
        for draft, part in zip(drafts, job.parts, strict=True):
            WRITERS[order.format](draft, job.layout, job.blocks(part))
        paths = unused_paths(order.folder, (part.title for part in job.parts), order.format)
        for draft, path in zip(drafts, paths, strict=True):
            replace_patiently(draft, path)
    return paths, job.warnings


class _Job:
    def __init__(self, corrected: Corrected, order: Order, progress: Progress | None) -> None:
        result, rate = corrected.result, corrected.result.sample_rate
        self._corrected, self._order, self._progress = corrected, order, progress
        self._gains = {stream_id: gain for stream_id, gain in order.gains.items() if gain}
        self._stretch = order.stretch or (0.0, result.duration_seconds)
        self._start_frame, self._end_frame = (min(max(0, round(each * rate)), result.frames) for each in self._stretch)
        if self._start_frame >= self._end_frame:
            raise InputError("that stretch is empty, or lies outside the recording")
        if not self._gains:
            raise InputError("there is nothing to export, as every stream is muted or left out")
        self.warnings: list[str] = []
        self.parts = _parts(corrected, order, self._gains)
        reference = None if result.time_reference is None else result.time_reference + self._start_frame
        self.layout = Layout(rate, result.channel_count, reference)
        self.needs_headroom = order.levels_speakers or order.format != "wav"
        people = [each for each in corrected.streams if each.is_person and each.id in self._gains]
        # Someone who hardly talks in the stretch is judged by all their turns, or a trace would be made loud.
        self._turns = {
            each.id: own if total_seconds(own := within(each.active, self._stretch)) > 3 else each.active
            for each in people
            if order.levels_speakers
        }
        passes = len(self.parts) * (1 + self.needs_headroom)
        self._done_seconds = 0.0
        self._all_seconds = passes * (self._end_frame - self._start_frame) / rate
        self._all_seconds += sum(map(total_seconds, self._turns.values()))

    def level(self) -> None:
        if not self._turns:
            self.warnings.append("none of these streams is a person, so nothing was levelled")
        for stream_id, turns in self._turns.items():
            if (lufs := loudness_lufs(self._corrected, stream_id, turns, self._tell)) is None:
                self.warnings.append(f"{title_of(self._corrected.stream(stream_id))} says too little to be levelled")
            else:
                self._gains[stream_id] *= 10 ** ((TARGET_LUFS - lufs) / 20)

    def make_headroom(self) -> None:
        """All files are lowered alike, so that they keep their balance."""
        peak = max(float(np.abs(block).max()) for part in self.parts for block in self.blocks(part))
        if peak > (_CEILING if self._order.levels_speakers or self._order.format == "m4a" else 1.0):
            self._gains = {stream_id: gain * _CEILING / peak for stream_id, gain in self._gains.items()}
            self.warnings.append(f"all is {20 * math.log10(peak / _CEILING):.1f} dB lower, so that nothing clips")

    def blocks(self, part: _Part) -> Iterator[Float32]:
        rate = self.layout.sample_rate
        for frame in range(self._start_frame, self._end_frame, _BLOCK_SECONDS * rate):
            frames = min(_BLOCK_SECONDS * rate, self._end_frame - frame)
            block = np.zeros((frames, self.layout.channel_count), np.float32)
            for stream_id, audio in self._corrected.audio(part.stream_ids, frame, frames).items():
                block += np.float32(self._gains[stream_id]) * audio
            yield block
            self._tell(frames / rate)

    def _tell(self, more_seconds: float) -> None:
        self._done_seconds += more_seconds
        if self._progress:
            self._progress(self._done_seconds, self._all_seconds)


def _parts(corrected: Corrected, order: Order, gains: Mapping[int, float]) -> list[_Part]:
    titles = {each: "Background" if each == BACKGROUND_ID else title_of(corrected.stream(each)) for each in gains}
    when = " " + "-".join(clock(each).replace(":", ".") for each in order.stretch) if order.stretch else ""
    if not order.is_mix:
        return [_Part(title + when, (stream_id,)) for stream_id, title in titles.items()]
    is_few = len(titles) <= _MOST_TITLES_IN_A_NAME and len(titles) < len(corrected.ids)
    title = " + ".join(titles.values()) if is_few else f"{PurePath(corrected.result.title).stem} mix"
    return [_Part(title + when, tuple(titles))]
