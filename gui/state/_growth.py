"""The timeline of a live session, which grows with each report."""

from collections import Counter

import numpy as np

from rtsep.corrections.result import STEPS_PER_SECOND
from rtsep.engine.results import Event, StreamState
from rtsep.mixing.faders import BACKGROUND_ID
from rtsep.results.people import TalkTally
from rtsep.results.scene import PAUSE_SECONDS, Stream
from rtsep.results.spans import Spans

from ..messages.news import Frame
from .overview import Overview, is_same_event

KEPT_SECONDS = 2 * 3600
"""Of a microphone, at the least. Older time is let go an hour at a time."""
_HOUR_STEPS = 3600 * STEPS_PER_SECOND
_ROOM_STEPS = 600 * STEPS_PER_SECOND
_STEP = np.dtype([("power", np.float32), ("active", np.bool_)])


class _Lane:
    def __init__(self) -> None:
        self.steps = np.zeros(0, _STEP)
        self.azimuth_deg: float | None = None
        self.labels: Counter[str] = Counter()
        self.talk = TalkTally()

    def put(self, step: int, level_db: float, *, is_active: bool) -> None:
        """The next step too, as reports do not keep in step exactly."""
        if step + 2 > len(self.steps):
            self.steps = np.concatenate([self.steps, np.zeros(step + _ROOM_STEPS - len(self.steps), _STEP)])
        self.steps[step : step + 2] = 10 ** (level_db / 10), is_active

    def add(self, step: int, state: StreamState) -> None:
        self.talk.add(state)
        self.put(step, state.level_db, is_active=state.active)
        self.azimuth_deg = state.azimuth
        if state.active and state.label:
            self.labels[state.label] += 1

    def turns(self, start_seconds: float) -> Spans:
        edges = np.flatnonzero(np.diff(self.steps["active"], prepend=False, append=False))
        is_brief = np.repeat(edges[2::2] - edges[1:-1:2] < PAUSE_SECONDS * STEPS_PER_SECOND, 2)
        seconds = start_seconds + np.delete(edges, 1 + np.flatnonzero(is_brief)) / STEPS_PER_SECOND
        return tuple(zip(seconds[::2].tolist(), seconds[1::2].tolist(), strict=True))


class Growth:
    """For a file it goes by the file's own time, so playing a stretch again draws over it."""

    def __init__(self, duration_seconds: float | None = None) -> None:
        self._duration_seconds = duration_seconds
        self._first_step, self._end_seconds = 0, 0.0
        self._lanes: dict[int, _Lane] = {}
        self._events: list[Event] = []
        self._overview: Overview | None = None

    def add(self, frame: Frame) -> None:
        for seconds, report in zip(frame.report_seconds, frame.reports, strict=True):
            self._overview, self._end_seconds = None, max(self._end_seconds, seconds)
            if self._duration_seconds is None and seconds > self._first_step / STEPS_PER_SECOND + KEPT_SECONDS + 3600:
                self._let_go()
            if (step := round(seconds * STEPS_PER_SECOND) - 1 - self._first_step) >= 0:
                self._lanes.setdefault(BACKGROUND_ID, _Lane()).put(step, report.background_level_db, is_active=False)
                for state in report.streams:
                    self._lanes.setdefault(state.id, _Lane()).add(step, state)
        for event in frame.events:
            self._overview = None
            self._events = [*(each for each in self._events if not is_same_event(each, event)), event]

    def overview(self) -> Overview:
        if self._overview is None:
            start_seconds = self._first_step / STEPS_PER_SECOND
            self._overview = Overview(
                start_seconds=start_seconds,
                end_seconds=self._duration_seconds or self._end_seconds,
                streams=tuple(
                    self._stream(each, start_seconds) for each in sorted(self._lanes.keys() - {BACKGROUND_ID})
                ),
                powers={stream_id: lane.steps["power"] for stream_id, lane in self._lanes.items()},
                events=tuple(self._events),
            )
        return self._overview

    def _stream(self, stream_id: int, start_seconds: float) -> Stream:
        lane = self._lanes[stream_id]
        turns, label = lane.turns(start_seconds), max(lane.labels, key=lane.labels.__getitem__, default=None)
        return Stream(
            id=stream_id,
            azimuth=lane.azimuth_deg,
            label=label,
            start=start_seconds,
            end=turns[-1][1] if turns else start_seconds,
            active=turns,
            is_person=lane.talk.is_person(label),
        )

    def _let_go(self) -> None:
        self._first_step += _HOUR_STEPS
        for lane in self._lanes.values():
            lane.steps = lane.steps[_HOUR_STEPS:].copy()
        self._lanes = {stream_id: lane for stream_id, lane in self._lanes.items() if lane.steps["power"].any()}
        self._events = [event for event in self._events if event.end > self._first_step / STEPS_PER_SECOND]
