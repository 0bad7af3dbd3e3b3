"""A live run, from opening its devices to finishing its files."""

import math
import os
import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from types import TracebackType
from typing import Self, TypeVar

from rtsep.audio.reader import AudioReader, chosen_channels
from rtsep.engine.engine import Engine
from rtsep.engine.results import Output
from rtsep.engine.settings import Settings
from rtsep.errors import InputError
from rtsep.live._osc import OscSender
from rtsep.live._worker import Worker
from rtsep.live.delivery import Delivery
from rtsep.live.devices.device import Device
from rtsep.live.devices.link import Link
from rtsep.live.devices.listing import choose_device, list_entries
from rtsep.live.devices.shared import Shared, layout_for
from rtsep.live.playback import Playback
from rtsep.live.recorder import Recorder
from rtsep.live.replay import Replay
from rtsep.live.update import LiveUpdate
from rtsep.live.virtual_microphone import VirtualMicrophone, open_virtual_microphone
from rtsep.live.warm import warm_up
from rtsep.mixing.mix import Mix, with_kept_ranges_open
from rtsep.mixing.mixer import Mixer
from rtsep.results.scene import Scene
from rtsep.what.library import Library

_INPUT_RING_SECONDS = 8.0
_OUTPUT_BLOCK_SECONDS = 0.004
"""Finished audio waits for the output's next callback, so those come more often than hops."""
_UPDATE_SECONDS = 0.1
_UNREAD_SECONDS = 10.0
_MOST_NOTICES = 100
_Item = TypeVar("_Item")


class LiveSession:
    """Separates a microphone as it sounds. It runs from `with` on; iterate over it for ten updates a second.

    Leaving the block finishes the files, and raises whatever ended the run or the recording early.
    """

    def __init__(
        self,
        device: int | str | None = None,
        *,
        replay: str | os.PathLike[str] | None = None,
        settings: Settings | None = None,
        sounds: Library | None = None,
        channels: Sequence[int] | None = None,
        track: int | None = None,
        sample_rate: int | None = None,
        output_device: int | str | None = None,
        mix: Mix | None = None,
        folder: str | os.PathLike[str] | None = None,
        folder_seconds: float = 3600.0,
        osc: str | None = None,
        duration_seconds: float | None = None,
        retry_seconds: float = 15.0,
        buffer_seconds: float | None = None,
        virtual_microphone: bool = False,
    ) -> None:
        """A device is an index, part of a name, or `default`. `replay` is a file to play in place of `device`.

        `track` is that file's sound track, counted from 1. `folder` records, in a new folder every `folder_seconds`.
        `osc` is HOST:PORT. An input device that stops is tried for `retry_seconds`. `buffer_seconds` is the latency
        that each device is asked for; by default, the least that it holds. `virtual_microphone` offers the mix to other
        programs.
        """
        if replay is not None and (device is not None or sample_rate is not None):
            raise InputError("a replayed file takes the place of the input device: leave the device and its rate out")
        if replay is None and track is not None:
            raise InputError("a device has no sound tracks: replay a file, or choose the device's channels instead")
        for what, seconds, least in (
            ("the duration", duration_seconds, 0.001),
            ("the length of a folder", folder_seconds, 1),
            ("the time to retry", retry_seconds, 0),
            ("the devices' buffer", buffer_seconds, 0.001),
        ):
            if seconds is not None and not least <= seconds < math.inf:
                raise InputError(f"{what} cannot be {seconds:g} s: give {least:g} s or more")
        self._device, self._replay, self._output_device = device, replay, output_device
        self._settings, self._sounds, self._mix = with_kept_ranges_open(settings, mix), sounds, mix
        self._channels, self._sample_rate, self._osc_address = channels, sample_rate, osc
        self._folder, self._folder_seconds = None if folder is None else Path(folder), folder_seconds
        self._duration_seconds, self._retry_seconds = duration_seconds, retry_seconds
        self._buffer_seconds, self._track = buffer_seconds, track
        self._notices: deque[str] = deque(maxlen=_MOST_NOTICES)
        self._open: ExitStack | None = None
        self._recorder: Recorder | None = None
        self._running: Worker | None = None
        self._starts_audible, self._starts_offering = True, virtual_microphone
        self._virtual_microphone: VirtualMicrophone | None = None
        self._switching = threading.Lock()
        self.source_name = ""
        """The input device's name, or the file's."""

    @property
    def sample_rate(self) -> int:
        return self._engine.sample_rate

    @property
    def scene(self) -> Scene | None:
        """Once the run is over, the summary of its last `folder_seconds`."""
        return self._recorder.scene if self._recorder else None

    @property
    def folders(self) -> tuple[Path, ...]:
        """Where it has recorded, in order."""
        return tuple(self._recorder.folders) if self._recorder else ()

    @property
    def is_recording(self) -> bool:
        return bool(self._recorder and self.folders and self._recorder.thread.is_alive() and not self._recorder.error)

    @property
    def buffers_seconds(self) -> tuple[float | None, float | None]:
        """Of the input and the output device, where there is one."""
        self._worker()
        feed, playback = self._feed, self._main_playback()
        return feed.buffer_seconds if isinstance(feed, Link) else None, playback.buffer_seconds if playback else None

    @property
    def virtual_microphone_name(self) -> str | None:
        """The microphone to choose in a call, while there is one."""
        microphone = self._virtual_microphone
        return microphone.name if microphone else None

    def set_virtual_microphone(self, is_offered: bool) -> None:
        """Offer the mix to other programs as a microphone, or stop. Any thread may call this; it takes a moment.

        An `RtsepError` says what to install or to change, and the session goes on.
        """
        worker = self._worker()
        if not is_offered:
            self._close_virtual_microphone()
            return
        with self._switching:
            if not worker.thread.is_alive():
                raise InputError("the session has ended: start another to offer a virtual microphone")
            if self._virtual_microphone is None:
                self._open_virtual_microphone(list_entries())

    def set_mix(self, mix: Mix) -> None:
        """Fade to another choice of streams."""
        self._worker()
        if mix.split != self._mixer.mix.split:
            raise InputError("the outputs cannot be split or joined while they play: start another session")
        self._mixer.mix = mix

    def stop(self) -> None:
        """End the run. Any thread may call this, and so may a signal handler."""
        self._worker().stopping = True

    def __enter__(self) -> Self:
        if self._open:
            raise InputError("a session runs once: make a new one")
        with ExitStack() as stack:
            self._start(stack)
            self._open = stack.pop_all()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        assert self._open
        self._open.close()
        failure = self._worker().error or (self._recorder.error if self._recorder else None)
        if failure and error is None:
            raise failure

    def __iter__(self) -> Iterator[LiveUpdate]:
        worker = self._worker()
        assert self._recorder
        while worker.thread.is_alive():
            worker.thread.join(_UPDATE_SECONDS)
            yield self._update(worker)
        self._recorder.thread.join()
        yield self._update(worker)

    def _worker(self) -> Worker:
        if self._running is None:
            raise InputError("the session has not started: use it in a `with` block")
        return self._running

    def _start(self, stack: ExitStack) -> None:
        self._osc = stack.enter_context(closing(OscSender(self._osc_address))) if self._osc_address else None
        devices, speaker = self._find_devices()
        origin, indices = self._choose_input(devices, stack)
        rate = origin.sample_rate if self._sample_rate is None else self._sample_rate
        engine = self._engine = Engine(rate, self._settings, channel_count=len(indices), sounds=self._sounds)
        self._mixer = Mixer(engine, self._mix or Mix(), speaker.output_channels if speaker else None)
        self._outputs: deque[Output] = deque(maxlen=round(2 * _UNREAD_SECONDS / engine.latency_seconds))
        warm_up(engine, self._sounds)
        self._playback = self._open_output(speaker, stack) if speaker else None
        self._heard, self._speaker = origin if isinstance(origin, Device) else None, speaker
        stack.callback(self._close_virtual_microphone)
        if self._starts_offering:
            self._open_virtual_microphone(devices or list_entries())
        self._feed = stack.enter_context(closing(self._open_input(origin, max(indices) + 1)))
        self._open_recorder(stack)
        self._running = Worker(
            engine,
            self._mixer,
            self._feed,
            self._playback,
            channel_indices=indices,
            duration_seconds=self._duration_seconds,
            deliver=self._deliver,
            is_audible=self._starts_audible,
            tell=self._notices.append,
        )
        stack.callback(self._running.thread.join)
        stack.callback(self.stop)

    def _find_devices(self) -> tuple[list[Device], Device | None]:
        """Those that there are, if any is needed, and the one to play to."""
        devices = list_entries() if self._replay is None or self._output_device is not None else []
        return devices, None if self._output_device is None else choose_device(devices, self._output_device, "output")

    def _open_recorder(self, stack: ExitStack) -> None:
        recorder = self._recorder = Recorder(
            self._engine,
            self._folder,
            self.source_name,
            folder_seconds=self._folder_seconds,
            with_mix=self._mix is not None,
            tell=self._notices.append,
        )
        stack.callback(recorder.thread.join)
        stack.callback(recorder.put, None)

    def _choose_input(self, devices: Sequence[Device], stack: ExitStack) -> tuple[Device | AudioReader, list[int]]:
        """Where the sound comes from, and the indices of its left and right channels."""
        origin: Device | AudioReader
        if self._replay is None:
            origin = choose_device(devices, self._device, "input")
            indices, told = chosen_channels(origin.input_channels, self._channels, origin.name)
            # A sound server's devices claim 32 channels or more, whatever is behind them.
            told = told if origin.input_channels < 32 else []
        else:
            origin = stack.enter_context(AudioReader(Path(self._replay), self._channels, track=self._track))
            indices, told = list(range(origin.channel_count)), origin.warnings
        self.source_name = origin.name
        self._notices.extend(told)
        return origin, indices

    def _open_input(self, origin: Device | AudioReader, channel_count: int) -> Link | Replay:
        shared = Shared(layout_for(self.sample_rate, channel_count, _INPUT_RING_SECONDS))
        hop_frames = self._engine.latency_frames // 2
        if isinstance(origin, AudioReader):
            return self._open_replay(origin, shared, hop_frames)
        return Link(
            "record",
            origin,
            shared,
            block_frames=hop_frames,
            retry_seconds=self._retry_seconds,
            tell=self._notices.append,
            buffer_seconds=self._buffer_seconds,
        )

    def _open_replay(self, reader: AudioReader, shared: Shared, hop_frames: int) -> Replay:
        return Replay(reader, shared, hop_frames)

    def _open_output(self, speaker: Device, stack: ExitStack) -> Playback | None:
        mixer = self._mixer
        if mixer.channel_count < Mixer(self._engine, mixer.mix).channel_count:
            self._notices.append(f"{speaker.name!r} has channels for only {mixer.channel_count} of the streams at once")
        return stack.enter_context(closing(self._new_playback(speaker)))

    def _new_playback(
        self, device: Device, title: str | None = None, environment: Mapping[str, str] | None = None
    ) -> Playback:
        return Playback(
            device,
            self.sample_rate,
            self._mixer.channel_count,
            split=self._mixer.mix.split,
            block_seconds=min(_OUTPUT_BLOCK_SECONDS, self._engine.latency_seconds / 2),
            buffer_seconds=self._buffer_seconds,
            tell=self._notices.append,
            title=title,
            environment=environment,
        )

    def _open_virtual_microphone(self, entries: Sequence[Device]) -> None:
        if self._mixer.mix.split:
            raise InputError(
                "a virtual microphone carries one mix, so its outputs cannot be split: choose one of the two"
            )
        self._virtual_microphone = open_virtual_microphone(
            entries,
            self.sample_rate,
            self._new_playback,
            heard=self._heard,
            speaker=self._speaker,
            tell=self._notices.append,
        )

    def _close_virtual_microphone(self) -> None:
        with self._switching:
            microphone, self._virtual_microphone = self._virtual_microphone, None
            if microphone:
                microphone.close()

    def _call_playback(self) -> Playback | None:
        microphone = self._virtual_microphone
        return microphone.playback if microphone else None

    def _main_playback(self) -> Playback | None:
        """The one whose delay and underruns are told."""
        return self._playback or self._call_playback()

    def _deliver(self, delivery: Delivery | None) -> None:
        if delivery and len(delivery.mixed) and not delivery.is_dropout and (call := self._call_playback()):
            call.play(delivery.mixed)
        if recorder := self._recorder:
            recorder.put(delivery)
        if delivery is None:
            self._feed.close()
            return
        self._outputs.append(delivery.output)
        if self._osc:
            self._osc.put(delivery.output, self._mixer.stream_channels)

    def _update(self, worker: Worker) -> LiveUpdate:
        outputs, hop_times = _drained(self._outputs), _drained(worker.hop_times_seconds)
        hop_seconds = self._engine.latency_seconds / 2
        playback = self._main_playback()
        onward_seconds = playback.delay_seconds if playback else hop_seconds
        return LiveUpdate(
            outputs=outputs,
            notices=_drained(self._notices),
            hop_times_seconds=hop_times,
            load=sum(hop_times) / (max(1, len(hop_times)) * hop_seconds),
            delay_seconds=self._feed.latency_seconds + worker.backlog_seconds + hop_seconds + onward_seconds,
            dropouts=worker.dropouts,
            underruns=playback.underruns if playback else 0,
        )


def _drained(items: deque[_Item]) -> tuple[_Item, ...]:
    return tuple(items.popleft() for _ in range(len(items)))
