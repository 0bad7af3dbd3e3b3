"""A live session that is steered while it runs."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Concatenate, Literal, ParamSpec, TypeVar

from rtsep.audio.reader import AudioReader
from rtsep.engine.controls import insight, listen_for, prepared_sounds
from rtsep.engine.engine import Engine
from rtsep.engine.results import Insight
from rtsep.engine.settings import Settings
from rtsep.errors import InputError, RtsepError
from rtsep.live.delivery import Delivery
from rtsep.live.devices.listing import Device, choose_device, list_devices
from rtsep.live.devices.shared import Shared
from rtsep.live.playback import Playback
from rtsep.live.recorder import Recorder
from rtsep.live.replay import Replay
from rtsep.live.session import LiveSession
from rtsep.live.update import LiveUpdate
from rtsep.mixing.faders import Faders
from rtsep.mixing.mix import Mix
from rtsep.results.scene import SPEECH
from rtsep.what.library import Library

from ..messages.choices import NO_OUTPUT, device_key
from ..messages.commands import Open
from ._player import Player

_UNREAD_HOPS = 2500
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class SteeredSession(LiveSession):
    """It starts silent, and goes on without an output device if that fails.

    One thread steers it, and one other may switch the virtual microphone.
    """

    has_jumped = False
    """The engine's reports go on through a jump in a file."""

    def __init__(self, request: Open, settings: Settings, sounds: Library) -> None:
        super().__init__(
            replay=request.input.path,
            settings=settings,
            sounds=sounds,
            channels=request.choices.channels,
            track=request.choices.track if request.input.path else None,
        )
        self.player: Player | None = None
        self.output_name: str | None = None
        self.channels: tuple[int, ...] = ()
        """The left and the right one, counted from 1."""
        self._request, self._starts_audible = request, False
        self._is_calling, self._choosing = False, threading.Lock()
        self._deliveries: deque[Delivery] = deque(maxlen=_UNREAD_HOPS)

    @property
    def is_running(self) -> bool:
        return self._worker().thread.is_alive()

    def news(self) -> tuple[LiveUpdate, list[Delivery]]:
        """What has happened since the last call. It never waits."""
        return self._update(self._worker()), [self._deliveries.popleft() for _ in range(len(self._deliveries))]

    def on_engine(
        self,
        errand: Callable[Concatenate[Engine, _Arguments], _Result],
        *arguments: _Arguments.args,
        **keywords: _Arguments.kwargs,
    ) -> _Result:
        return self._worker().between_hops(lambda: errand(self._engine, *arguments, **keywords))

    def models(self) -> Insight:
        return self.on_engine(insight)

    def hear(self, faders: Faders, *, is_audible: bool) -> None:
        self._mixer.faders, self._worker().is_audible = faders, is_audible
        self._choose_mix()

    def set_virtual_microphone(self, is_offered: bool) -> None:
        """The call never hears the room, not even for a moment."""
        self._is_calling |= is_offered
        self._choose_mix()
        try:
            super().set_virtual_microphone(is_offered)
        finally:
            self._is_calling = self.virtual_microphone_name is not None
            self._choose_mix()

    def listen_for(self, sounds: Library) -> None:
        self.on_engine(listen_for, prepared_sounds(self._engine, sounds))

    def start_recording(self, folder: Path) -> Recorder:
        self._recorder = Recorder(
            self._engine,
            folder,
            self.source_name,
            folder_seconds=self._folder_seconds,
            with_mix=True,
            tell=self._notices.append,
            joins_late=True,
        )
        return self._recorder

    def stop_recording(self) -> None:
        """The recorder's thread goes on until the files are finished."""
        recorder, self._recorder = self._recorder, None
        if recorder:
            recorder.put(None)

    def _choose_mix(self) -> None:
        """A call gets only the speech, unless the user has chosen what is heard. All streams add up to the input."""
        with self._choosing:
            faders = self._mixer.faders
            self._mixer.mix = Mix(keep=[SPEECH] * (self._is_calling and not faders.soloed and not faders.is_bypassed))

    def _find_devices(self) -> tuple[list[Device], Device | None]:
        choices, is_file = self._request.choices, self._replay is not None
        if is_file and choices.output_device == NO_OUTPUT:
            return [], None
        devices = [] if is_file else list_devices()
        self._device = None if is_file else find_device(devices, choices.device, "input").index
        if choices.output_device == NO_OUTPUT:
            return devices, None
        try:
            return devices, find_device(devices or list_devices(), choices.output_device, "output")
        except RtsepError as error:
            self._notices.append(f"going on without sound, as {error}")
            return devices, None

    def _choose_input(self, devices: Sequence[Device], stack: ExitStack) -> tuple[Device | AudioReader, list[int]]:
        origin, indices = super()._choose_input(devices, stack)
        order = -1 if self._request.choices.swapped else 1
        self.channels = tuple(self._channels or (index + 1 for index in indices))[::order]
        return origin, indices[::order]

    def _open_replay(self, reader: AudioReader, shared: Shared, hop_frames: int) -> Replay:
        self.player = Player(reader, shared, hop_frames, self._request, self._notices.append)
        return self.player

    def _open_output(self, speaker: Device, stack: ExitStack) -> Playback | None:
        try:
            playback = super()._open_output(speaker, stack)
        except RtsepError as error:
            self._notices.append(f"going on without sound: {error}")
            return None
        self.output_name = speaker.name
        return playback

    def _open_recorder(self, stack: ExitStack) -> None:
        stack.callback(self.stop_recording)

    def _deliver(self, delivery: Delivery | None) -> None:
        super()._deliver(delivery)
        if delivery:
            self._deliveries.append(delivery)


def find_device(devices: Sequence[Device], wanted: str | None, kind: Literal["input", "output"]) -> Device:
    """By its `device_key`, or as a command line gives it."""
    able = [device for device in devices if (device.input_channels if kind == "input" else device.output_channels)]
    if remembered := [device for device in able if device_key(device) == wanted]:
        return remembered[0]
    if wanted and ", " in wanted and not any(wanted.casefold() in device_key(each).casefold() for each in able):
        raise InputError(f"the {kind} device {wanted!r} is not there: plug it in, or choose another in the Setup menu")
    return choose_device(devices, wanted, kind)
