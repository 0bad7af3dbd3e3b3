"""The recent past, which the views draw. Its size is bounded."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtsep.engine.results import BinauralState, Insight, Report, StreamState
from rtsep.mixing.faders import BACKGROUND_ID

from ..messages.news import BAND_COUNT, COLUMNS_PER_SECOND, FRAMES_PER_SECOND, PLOT_SECONDS, Frame, Level

SPECTROGRAM_SECONDS = 10
REPORTS_PER_SECOND = 10
QUIETEST_DB = -70.0
HEARD_SECONDS = 1.0
"""A shorter event is often a vowel that was taken for a note, so its label does not stay listed."""
_FALL_DB_PER_FRAME = 30 / FRAMES_PER_SECOND
_PEAK_HOLD_FRAMES = round(1.5 * FRAMES_PER_SECOND)
_FAINT_PRESENCE = 0.02


class Moment(NamedTuple):
    seconds: float
    streams: tuple[StreamState, ...]
    presence: dict[str, float]
    """Without the labels that are next to absent."""
    binaural: BinauralState


class Ballistics:
    """A meter's reading in dB: it rises at once and falls steadily, and its peak is held for a while."""

    def __init__(self) -> None:
        self.rms_db = self.peak_db = QUIETEST_DB
        self._held_frames = 0

    def follow(self, level: Level | None) -> None:
        rms_db, peak_db = level or (QUIETEST_DB, QUIETEST_DB)
        self.rms_db = max(rms_db, self.rms_db - _FALL_DB_PER_FRAME, QUIETEST_DB)
        self._held_frames += 1
        if peak_db >= self.peak_db:
            self.peak_db, self._held_frames = peak_db, 0
        elif self._held_frames > _PEAK_HOLD_FRAMES:
            self.peak_db = max(peak_db, self.peak_db - _FALL_DB_PER_FRAME, QUIETEST_DB)


class Trace:
    """One stream's meter and spectrogram."""

    def __init__(self) -> None:
        self.level = Ballistics()
        self.shades = np.zeros((BAND_COUNT, SPECTROGRAM_SECONDS * COLUMNS_PER_SECOND), np.uint8)
        """(bands, columns), as a picture: the highest band and the oldest column come first."""

    def scroll(self, count: int, columns: NDArray[np.uint8] | None) -> None:
        count = min(count, self.shades.shape[1])
        self.shades[:, :-count] = self.shades[:, count:]
        self.shades[:, -count:] = 0 if columns is None else columns[-count:, ::-1].T


class History:
    def __init__(self) -> None:
        self.report: Report | None = None
        self.models: Insight | None = None
        self.frame: Frame | None = None
        self.warnings: tuple[str, ...] = ()
        self.moments: deque[Moment] = deque(maxlen=PLOT_SECONDS * REPORTS_PER_SECOND)
        self.streams: dict[int, StreamState] = {}
        """By id, the open streams and those that `add` was asked to keep."""
        self.traces = {BACKGROUND_ID: Trace()}
        self.input_levels = (Ballistics(), Ballistics())
        self.heard_labels: set[str] = set()
        self.taught_labels = frozenset[str]()
        self._still_frames = 0
        self._sounding_since: dict[str, float] = {}

    def add(self, frame: Frame, kept_ids: frozenset[int]) -> None:
        is_still = self.frame and self.frame.position_seconds == frame.position_seconds and not frame.reports
        self._still_frames = self._still_frames + 1 if is_still else 0
        self.frame, self.models = frame, frame.models or self.models
        self.warnings = self.warnings if frame.warnings is None else frame.warnings
        if frame.has_jumped:
            self.moments.clear()
        for report in frame.reports:
            self._sounding_since = {label: self._sounding_since.get(label, report.time) for label in report.sounding}
            lasting = (label for label, since in self._sounding_since.items() if report.time - since >= HEARD_SECONDS)
            self.heard_labels.update(lasting)
            presence = {label: score for label, score in report.presence.items() if score > _FAINT_PRESENCE}
            self.moments.append(Moment(report.time, report.streams, presence, report.binaural))
            self.report = report
        now = {state.id: state for state in self.report.streams} if self.report else {}
        kept = {stream_id: state for stream_id, state in self.streams.items() if stream_id in kept_ids}
        self.streams = dict(sorted((kept | now).items()))
        wanted_ids = {BACKGROUND_ID, *self.streams, *frame.levels}
        if frame.levels:
            self.traces = {stream_id: self.traces.get(stream_id) or Trace() for stream_id in wanted_ids}
        count = len(frame.columns.get(BACKGROUND_ID, ()))
        for stream_id, trace in self.traces.items():
            trace.level.follow(frame.levels.get(stream_id))
            if count:
                trace.scroll(count, frame.columns.get(stream_id))
        for index, meter in enumerate(self.input_levels):
            meter.follow(frame.input_levels[min(index, len(frame.input_levels) - 1)] if frame.input_levels else None)

    @property
    def is_at_rest(self) -> bool:
        """Whether it has been paused for so long that the meters have fallen."""
        return self._still_frames > _PEAK_HOLD_FRAMES - QUIETEST_DB / _FALL_DB_PER_FRAME

    def level_db(self, stream_id: int) -> float:
        return self.traces[stream_id].level.rms_db if stream_id in self.traces else QUIETEST_DB

    def ages_seconds(self) -> NDArray[np.float64]:
        """For each of `moments`: 0 for the newest, and negative before it."""
        times = np.array([moment.seconds for moment in self.moments])
        return times - times[-1] if len(times) else times

    def listed_labels(self) -> list[str]:
        """Those that sound, or have been heard or taught, in the library's order."""
        listed = self.heard_labels | self.taught_labels | self._sounding_since.keys()
        return [label for label in (self.report.presence if self.report else ()) if label in listed]

    def likeliest_labels(self, count: int) -> list[str]:
        """Of those listed, the most present of late. The library's order keeps rows from changing places."""
        best = dict.fromkeys(self.listed_labels(), 0.0)
        if len(best) <= count:
            return list(best)
        for age, moment in enumerate(reversed(self.moments)):
            for label, score in moment.presence.items():
                if label in best:
                    best[label] = max(best[label], score * math.exp(-age / (PLOT_SECONDS * REPORTS_PER_SECOND)))
        chosen = set(sorted(best, key=lambda label: (label not in self.heard_labels, -best[label]))[:count])
        return [label for label in best if label in chosen]
