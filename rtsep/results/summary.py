"""Gathers a `Scene` from the engine's reports."""

import dataclasses
import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from rtsep.engine.channels import DEAD_LAG_SECONDS
from rtsep.engine.engine import Engine, known_models, names_everyday_sounds
from rtsep.engine.intake import WARNINGS
from rtsep.engine.results import DiarisedOutput, Event, Output, Report, StreamState
from rtsep.results.people import TalkTally, is_talker
from rtsep.results.scene import PAUSE_SECONDS, SPEECH, Scene, Stream
from rtsep.results.spans import Span, within
from rtsep.rigs.builtin import PANNED
from rtsep.rigs.names import AUTO

_MOST_SPANS, _MOST_SPANS_SECONDS = 200, 600
_UNEQUAL_DB, _LATE_MS = 3.5, 0.015
_NAMING_SECONDS = 1.0
_PRESENCE_REPORTS = 20
_PASSING_WARNINGS = ("clipping", "not-finite")
_LEAST_OUTAGE_SECONDS = 0.5


class _StreamTally:
    def __init__(self, start_seconds: float) -> None:
        self.talk = TalkTally()
        self.turns: list[Span] = []
        """A speaker's, where a second pass gives them. They then stand in place of what the reports say."""
        self._start_seconds = start_seconds
        self._spans: list[list[float]] = []
        self._azimuths: dict[float, float] = {}
        self._labels: Counter[str | None] = Counter()

    def add(self, state: StreamState, since_seconds: float, now_seconds: float) -> None:
        if state.azimuth is not None:
            azimuth = round(state.azimuth, 1) + 0.0
            weight = 10 ** (state.level_db / 40) * (1 if state.active else 1e-3)
            self._azimuths[azimuth] = self._azimuths.get(azimuth, 0.0) + weight
        if not state.active:
            # The name of a short sound comes when it is over.
            if self._spans and now_seconds - self._spans[-1][1] < _NAMING_SECONDS and state.label not in (None, SPEECH):
                self._labels[state.label] += 1
            return
        self._labels[state.label] += 1
        if self._spans and since_seconds - self._spans[-1][1] < PAUSE_SECONDS:
            self._spans[-1][1] = now_seconds
            return
        self._spans.append([max(since_seconds, self._start_seconds), now_seconds])
        if len(self._spans) > _MOST_SPANS * max(1, now_seconds / _MOST_SPANS_SECONDS):
            after = min(range(1, len(self._spans)), key=lambda k: self._spans[k][0] - self._spans[k - 1][1])
            self._spans[after - 1][1] = self._spans.pop(after)[1]

    def doubt_azimuths(self) -> None:
        """Those under an earlier estimate of the rig count only if there are no later ones."""
        self._azimuths = {azimuth: 1e-4 * weight for azimuth, weight in self._azimuths.items() if weight > 1e-200}

    def stream(self, stream_id: int, same_as: int | None, end_seconds: float) -> Stream:
        label = self._label()
        active = within(self.turns, (0.0, end_seconds)) or tuple((start, end) for start, end in self._spans)
        return Stream(
            id=stream_id,
            azimuth=_weighted_median(self._azimuths),
            label=label,
            start=min(self._start_seconds, active[0][0]) if active else self._start_seconds,
            end=active[-1][1] if active else self._start_seconds,
            active=active,
            same_as=same_as,
            is_person=bool(self.turns) or self.talk.is_person(label),
        )

    def reports_as(self, label: str) -> int:
        return self._labels[label]

    def _label(self) -> str | None:
        """Naming takes a moment, so a name that held for a fair part of the time stands for all of it."""
        named = [(count, label) for label, count in self._labels.items() if label is not None]
        count, label = max(named, default=(0, None))
        if label == SPEECH and not is_talker(count, self._labels.total()):
            return None
        return label if count >= self._labels.total() / 4 else None


class _PresenceTally:
    """Each label's highest mean over two seconds, so that one ring of a bell in an hour still scores high."""

    def __init__(self) -> None:
        self._labels: dict[str, None] = {}
        self._window = np.zeros((_PRESENCE_REPORTS, 0))
        self._reports = 0
        self._best_sums = np.zeros(0)

    def add(self, presence: Mapping[str, float]) -> None:
        # The window may change the library during a recording.
        if new := [label for label in presence if label not in self._labels]:
            self._labels |= dict.fromkeys(new)
            self._best_sums = np.pad(self._best_sums, (0, len(new)))
            self._window = np.pad(self._window, ((0, 0), (0, len(new))))
        self._window[self._reports % _PRESENCE_REPORTS] = [presence.get(label, 0.0) for label in self._labels]
        self._reports += 1
        self._best_sums = np.maximum(self._best_sums, self._window.sum(axis=0))

    def scores(self) -> dict[str, float]:
        means = self._best_sums / np.clip(self._reports, 1, _PRESENCE_REPORTS)
        return dict(zip(self._labels, means.tolist(), strict=True))


class _OutageTally:
    """The longest stretch in which each channel was dead."""

    def __init__(self) -> None:
        self._latest: dict[str, Span] = {}
        self._longest: dict[str, Span] = {}

    def add(self, warnings: Sequence[str], since_seconds: float, now_seconds: float) -> None:
        for code in {"dead-left", "dead-right"}.intersection(warnings):
            start, end = self._latest.get(code, (since_seconds, since_seconds))
            self._latest[code] = span = (start if end == since_seconds else since_seconds), now_seconds
            self._longest[code] = max(self._longest.get(code, span), span, key=lambda each: each[1] - each[0])

    def warnings(self, told_codes: Sequence[str]) -> list[str]:
        return [
            f"the {code.removeprefix('dead-')} channel is dead from {max(0.0, start - DEAD_LAG_SECONDS):.0f} s "
            f"to {end:.0f} s, so there is no direction to find then"
            for code, (start, end) in sorted(self._longest.items())
            if code not in told_codes and end - start > _LEAST_OUTAGE_SECONDS
        ]


class SceneTally:
    """Adds up outputs, from `start_frame` on. Times in the scene count from there."""

    def __init__(self, engine: Engine, start_frame: int = 0) -> None:
        self._engine = engine
        self._start_frame = self._end_frame = start_frame
        self._offset_seconds = start_frame / engine.sample_rate
        self._streams: dict[int, _StreamTally] = {}
        self._events: list[Event] = []
        self._presence = _PresenceTally()
        self._warnings: Counter[str] = Counter()
        self._outages = _OutageTally()
        self._reports = self._silent_reports = 0
        self._last_seconds = 0.0
        self._right_gain, self._right_delay_ms = 1.0, 0.0
        self._same_as: Mapping[int, int] = {}
        self._rig = str(engine.settings.rig)

    def add(self, output: Output) -> None:
        self._end_frame = output.start_frame + len(output.background)
        for report in output.reports:
            self._add_report(report)
        for stream_id in output.streams:
            self._streams.setdefault(stream_id, _StreamTally(self._last_seconds))
        for stream_id, start, end in output.turns if isinstance(output, DiarisedOutput) else ():
            self._streams.setdefault(stream_id, _StreamTally(start)).turns.append((start, end))
        for event in output.events:
            start, end = (max(0.0, seconds - self._offset_seconds) for seconds in (event.start, event.end))
            self._events.append(dataclasses.replace(event, start=start, end=end))

    def scene(self) -> Scene:
        engine = self._engine
        return Scene(
            sample_rate=engine.sample_rate,
            duration=(self._end_frame - self._start_frame) / engine.sample_rate,
            latency_ms=1000 * engine.latency_seconds,
            rig=self._rig,
            rig_estimated=engine.settings.rig == AUTO,
            streams=self._all_streams(),
            presence=self._presence.scores(),
            events=tuple(sorted(self._events, key=lambda event: (event.start, event.label))),
            warnings=self._all_warnings(),
            everyday=names_everyday_sounds(engine),
        )

    def _all_streams(self) -> tuple[Stream, ...]:
        """One that was never named has the label of the source that it proved to be."""
        end_seconds = (self._end_frame - self._start_frame) / self._engine.sample_rate
        streams = {key: own.stream(key, self._first_of(key), end_seconds) for key, own in sorted(self._streams.items())}
        for voice in (model.label for model in known_models(self._engine) if model.speaker_embedding):
            # One person has a taught voice's name: the one who was called by it for longest.
            named = [each for each in streams.values() if each.label == voice]
            best = max(named, key=lambda each: self._streams[each.id].reports_as(voice), default=None)
            for each in named:
                if best and (each.same_as or each.id) != (best.same_as or best.id):
                    streams[each.id] = dataclasses.replace(each, label=SPEECH if each.is_person else None)
        return tuple(
            dataclasses.replace(each, label=each.label or streams[each.same_as or each.id].label)
            for each in streams.values()
        )

    def _first_of(self, stream_id: int) -> int | None:
        """A part of a live recording may lack the earliest stream of a source."""
        source = self._same_as.get(stream_id, stream_id)
        first = min(key for key in self._streams if self._same_as.get(key, key) == source)
        return None if first == stream_id else first

    def _add_report(self, report: Report) -> None:
        now_seconds = report.time - self._offset_seconds
        if report.rig != self._rig:
            for tally in self._streams.values():
                tally.doubt_azimuths()
        self._right_gain, self._right_delay_ms, self._same_as = report.right_gain, report.right_delay_ms, report.same_as
        for state in report.streams:
            tally = self._streams.setdefault(state.id, _StreamTally(self._last_seconds))
            tally.add(state, self._last_seconds, now_seconds)
            tally.talk.add(state)
        self._presence.add(report.presence)
        self._warnings.update(report.warnings)
        self._outages.add(report.warnings, self._last_seconds, now_seconds)
        self._reports += 1
        self._silent_reports += report.input_level_db <= -120
        self._last_seconds, self._rig = now_seconds, report.rig

    def _all_warnings(self) -> tuple[str, ...]:
        """In a mix or a call, a channel may be silent for a while and be in order."""
        codes = [code for code in WARNINGS if self._is_worth_telling(code)]
        outages = [] if self._rig == PANNED.name else self._outages.warnings(codes)
        return (*(WARNINGS[code] for code in codes), *outages, *self._imbalance())

    def _imbalance(self) -> list[str]:
        gain_db = 20 * math.log10(abs(self._right_gain))
        found = ["one channel's polarity seems inverted"] if self._right_gain < 0 else []
        if abs(gain_db) > _UNEQUAL_DB:
            found.append(f"the {'right' if gain_db > 0 else 'left'} channel seems {abs(gain_db):.0f} dB louder")
        if abs(self._right_delay_ms) > _LATE_MS:
            side = "right" if self._right_delay_ms > 0 else "left"
            found.append(f"the {side} channel seems {abs(self._right_delay_ms):.2g} ms late")
        return [f"{fault}; that was allowed for" for fault in found]

    def _is_worth_telling(self, code: str) -> bool:
        if code == "zeros":
            return self._silent_reports == self._reports > 0 and self._warnings[code] > 0
        sounding_reports = self._reports - self._warnings["zeros"]
        return self._warnings[code] > (0 if code in _PASSING_WARNINGS else sounding_reports / 2)


def _weighted_median(weights: Mapping[float, float]) -> float | None:
    remaining = sum(weights.values()) / 2
    for value in sorted(weights):
        remaining -= weights[value]
        if remaining <= 0:
            return value
    return None
