"""Turns a session's news into frames for the window."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.engine.intake import WARNINGS
from rtsep.engine.results import Event
from rtsep.live.delivery import Delivery, joined
from rtsep.live.update import LiveUpdate
from rtsep.mixing.faders import BACKGROUND_ID

from ..messages.commands import Capture
from ..messages.news import Captured, Frame
from ._finished import FinishedSession
from ._measures import Spectrograms, level_of
from ._steered import SteeredSession

Session = SteeredSession | FinishedSession
_FRAMES_PER_INSIGHT = 2
_LOAD_STEP = 0.05
_SETTLING_SECONDS = 0.5


class Framer:
    def __init__(self, session: Session) -> None:
        self.pins_deg: dict[int, float] = {}
        self._session, self._rate = session, session.sample_rate
        self._spectrograms = Spectrograms(session.sample_rate)
        self._frames = self._played_frames = self._recorded_from_frame = self._resumed_frame = 0
        self._load = 0.0
        self._underruns = self._all_underruns = 0
        self._capture: Capture | None = None
        self._captured: list[Float32] = []

    def count_recording_from_now(self) -> None:
        self._recorded_from_frame = self._played_frames

    def capture(self, request: Capture | None) -> None:
        self._capture, self._captured = request, []

    def finished_capture(self) -> Captured | None:
        """Once it is long enough, or the file has ended."""
        player = self._session.player
        if (
            not self._capture
            or not self._captured
            or not (self._captured_share() >= 1 or (player and player.is_at_end))
        ):
            return None
        audio = np.concatenate(self._captured)[: round(self._capture.seconds * self._rate)]
        self.capture(None)
        return Captured(audio, self._rate)

    def frame(self, update: LiveUpdate, deliveries: Sequence[Delivery]) -> Frame:
        player = self._session.player
        audio, heard = self._take_audio(deliveries)
        reports = tuple(report for delivery in deliveries for report in delivery.output.reports)
        self._frames += 1
        if update.hop_times_seconds:
            self._load += max(_LOAD_STEP, 1 / self._frames) * (update.load - self._load)
        self._count_underruns(update.underruns)
        wants_models = audio and self._frames % _FRAMES_PER_INSIGHT == 0
        return Frame(
            reports=reports,
            report_seconds=tuple(player.file_seconds(report.time) if player else report.time for report in reports),
            has_jumped=self._session.has_jumped,
            events=tuple(self._placed(event) for delivery in deliveries for event in delivery.output.events),
            columns=self._spectrograms.columns(audio) if audio else {},
            levels={stream_id: level_of(samples) for stream_id, samples in audio.items()},
            input_levels=() if heard is None else tuple(map(level_of, heard.T)),
            warnings=tuple(WARNINGS[code] for code in reports[-1].warnings if code in WARNINGS) if reports else None,
            models=self._session.models() if wants_models else None,
            pins_deg=dict(self.pins_deg),
            position_seconds=player.position_seconds if player else self._played_frames / self._rate,
            is_playing=player.is_playing if player else True,
            recorded_seconds=(self._played_frames - self._recorded_from_frame) / self._rate,
            captured_share=self._captured_share(),
            load=self._load,
            delay_seconds=update.delay_seconds,
            dropouts=update.dropouts,
            underruns=self._underruns,
        )

    def _take_audio(self, deliveries: Sequence[Delivery]) -> tuple[dict[int, Float32], Float32 | None]:
        """The streams by id, and the input, each (frames, channels)."""
        if not any(len(delivery.capture) for delivery in deliveries):
            return {}, None
        output, heard = joined([s.output for s in deliveries]), np.concatenate([s.capture for s in deliveries])
        audio = {**output.streams, BACKGROUND_ID: output.background}
        self._played_frames = deliveries[-1].end_frame
        if self._capture:
            wanted = self._capture.stream_id
            self._captured.append(heard if wanted is None else audio.get(wanted, np.zeros_like(heard)))
        return audio, heard

    def _captured_share(self) -> float:
        return sum(map(len, self._captured)) / (self._capture.seconds * self._rate) if self._capture else 0.0

    def _count_underruns(self, all_underruns: int) -> None:
        """The output runs dry in a pause, which is no fault."""
        if self._session.player and not self._session.player.is_playing:
            self._resumed_frame = self._played_frames
        if self._played_frames - self._resumed_frame > _SETTLING_SECONDS * self._rate:
            self._underruns += all_underruns - self._all_underruns
        self._all_underruns = all_underruns

    def _placed(self, event: Event) -> Event:
        if self._session.player is None:
            return event
        start_seconds = self._session.player.file_seconds(event.start)
        # In a looped file, a sound may go on into the next time round.
        end_seconds = min(start_seconds + event.end - event.start, self._session.player.duration_seconds or math.inf)
        return dataclasses.replace(event, start=start_seconds, end=max(start_seconds, end_seconds))
