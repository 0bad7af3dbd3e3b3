"""Stands in for a live session while a result is open: its streams are played, and its stored reports are told."""

import dataclasses
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress

import numpy as np

from rtsep.engine.results import Output, Report
from rtsep.errors import InputError, RtsepError
from rtsep.live.delivery import Delivery
from rtsep.live.devices.listing import list_devices
from rtsep.live.playback import Playback
from rtsep.live.update import LiveUpdate
from rtsep.mixing.faders import Faders
from rtsep.results.formats import report_of
from rtsep.results.speakers import title_of

from ..messages.choices import NO_OUTPUT
from ..messages.commands import Open, Show
from ..messages.news import PLOT_SECONDS
from ._finished_player import BLOCK_SECONDS, FinishedPlayer
from ._steered import find_device

_FIRST_REPORT_SECONDS = 0.15

_BUFFER_SECONDS = 0.03
"""Delay is of no account in playing a finished result."""


class FinishedSession:
    """It starts silent, and goes on without an output device if that fails."""

    def __init__(self, request: Open, shown: Show) -> None:
        result = shown.corrected.result
        self.sample_rate = result.sample_rate
        self.output_name: str | None = None
        self.has_jumped = False
        """Whether the reports of the last `news` take the place of all earlier ones."""
        self._notices: deque[str] = deque(maxlen=100)
        self._told: tuple[int, Show] | None = None
        self._told_seconds = 0.0
        self._open = ExitStack()
        self._playback = self._open_output(request.choices.output_device, result.channel_count)
        self.player = FinishedPlayer(request, shown, self._playback, self._notices.append)
        self._open.enter_context(closing(self.player))

    @property
    def is_running(self) -> bool:
        return self.player.thread.is_alive()

    def close(self) -> None:
        was_running = self.is_running
        self._open.close()
        if not was_running:
            raise RtsepError("playback has stopped unexpectedly")

    def hear(self, faders: Faders, *, is_audible: bool) -> None:
        self.player.faders, self.player.is_audible = faders, is_audible

    def models(self) -> None:
        """A result does not hold them."""

    def news(self) -> tuple[LiveUpdate, list[Delivery]]:
        player, playback = self.player, self._playback
        deliveries = [player.deliveries.popleft() for _ in range(len(player.deliveries))]
        nothing = np.zeros((0, player.shown.corrected.result.channel_count), np.float32)
        start_frame = deliveries[-1].end_frame if deliveries else 0
        told = Output(start_frame=start_frame, streams={}, background=nothing, reports=self._new_reports(), events=())
        update = LiveUpdate(
            outputs=(),
            notices=tuple(self._notices.popleft() for _ in range(len(self._notices))),
            hop_times_seconds=(),
            load=0.0,
            delay_seconds=playback.delay_seconds if playback else 0.0,
            dropouts=0,
            underruns=playback.underruns if playback else 0,
        )
        return update, [*deliveries, Delivery(nothing, told, nothing, False)]

    def _new_reports(self) -> tuple[Report, ...]:
        """After a jump or a correction, all that the plots show."""
        now = self.player.jumps, self.player.shown
        end_seconds = max(self.player.position_seconds, _FIRST_REPORT_SECONDS)
        self.has_jumped = now != self._told
        start_seconds = end_seconds - PLOT_SECONDS if self.has_jumped else self._told_seconds
        self._told, self._told_seconds = now, end_seconds
        try:
            return tuple(self._reports(start_seconds, end_seconds))
        except (InputError, OSError):  # the player says why
            return ()

    def _reports(self, start_seconds: float, end_seconds: float) -> Iterator[Report]:
        """In place of its label, each stream has the word that the timeline uses for it."""
        corrected = self.player.shown.corrected
        titles = {stream.id: title_of(stream) for stream in corrected.streams}
        for fields in corrected.reports(start_seconds, end_seconds):
            with suppress(InputError):
                report = report_of(fields)
                states = (
                    dataclasses.replace(each, label=titles[each.id]) for each in report.streams if each.id in titles
                )
                yield dataclasses.replace(report, streams=tuple(states))

    def _open_output(self, wanted: str | None, channel_count: int) -> Playback | None:
        if wanted == NO_OUTPUT:
            return None
        try:
            speaker = find_device(list_devices(), wanted, "output")
            playback = Playback(
                speaker,
                self.sample_rate,
                channel_count,
                split=False,
                block_seconds=BLOCK_SECONDS,
                buffer_seconds=_BUFFER_SECONDS,
                tell=self._notices.append,
            )
        except RtsepError as error:
            self._notices.append(f"going on without sound, as {error}")
            return None
        self.output_name = speaker.name
        return self._open.enter_context(closing(playback))
