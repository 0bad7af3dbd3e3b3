"""Carries out the window's commands, in the engine's process."""

import gc
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from rtsep.audio.reader import AudioReader
from rtsep.engine.controls import move_pin, pin, set_cleaning, unpin
from rtsep.errors import RtsepError, sentence_for
from rtsep.live.devices.listing import list_devices
from rtsep.live.devices.priority import raise_priority
from rtsep.live.recorder import Recorder
from rtsep.rigs.names import AUTO
from rtsep.runs.process import engine_for

from ..messages import commands, news
from ._finished import FinishedSession
from ._framer import Framer, Session
from ._loading import known_of, library_for, settings_for
from ._steered import SteeredSession, find_device


class Desk:
    """It holds one session at a time."""

    def __init__(self, send: Callable[[object], None]) -> None:
        self._send = send
        self._open = ExitStack()
        self._running: tuple[Session, Framer] | None = None
        self._shown: commands.Show | None = None
        self._recorder: Recorder | None = None
        self._finishing: list[Recorder] = []
        self._errands = ThreadPoolExecutor(1, "rtsep-errands")

    @property
    def is_writing(self) -> bool:
        return bool(self._recorder or self._finishing)

    @property
    def _live(self) -> SteeredSession | None:
        return self._running[0] if self._running and isinstance(self._running[0], SteeredSession) else None

    def obey(self, command: object) -> None:
        try:
            match command:
                case commands.Show():
                    self._shown = command
                    if self._running and isinstance(self._running[0], FinishedSession):
                        self._running[0].player.shown = command
                case commands.Open(is_finished=True):
                    self._play_finished(command)
                case commands.Open():
                    self._replace_session(command)
                case commands.Close():
                    self.close()
                case commands.ListenFor(sounds):
                    self._listen_for(sounds)
                case commands.ListDevices():
                    threading.Thread(target=self._list_devices, name="rtsep-devices", daemon=True).start()
                case _ if self._running:
                    self._steer(command, *self._running)
        except Exception as error:
            self._send(news.Notice(sentence_for(error), is_error=True))

    def report(self, *, with_frame: bool) -> None:
        """Send what has happened since the last call."""
        if self._recorder and self._recorder.error:
            self._record(None)
        for recorder in [each for each in self._finishing if not each.thread.is_alive()]:
            self._finishing.remove(recorder)
            self._tell_finished(recorder)
        if not self._running:
            return
        session, framer = self._running
        update, stretches = session.news()
        for notice in update.notices:
            self._send(news.Notice(notice))
        try:
            frame = framer.frame(update, stretches)
        except RtsepError:  # the worker has ended, and closing will say why
            self.close()
            return
        if with_frame:
            self._send(frame)
        if captured := framer.finished_capture():
            self._send(captured)
        if not session.is_running:
            self.close()

    def close(self) -> None:
        if not self._running:
            return
        self._running, sentence = None, None
        try:
            self._open.close()
        except Exception as error:
            sentence = sentence_for(error)
        self._record(None)
        self._send(news.Closed(sentence))

    def wait_for_files(self) -> None:
        for recorder in self._finishing:
            recorder.thread.join()

    def _replace_session(self, request: commands.Open) -> None:
        try:
            settings, sounds = settings_for(request.input, request.choices), library_for(request.choices.sounds)
            if request.input.path:
                with AudioReader(request.input.path, request.choices.channels, track=request.choices.track) as reader:
                    engine_for(reader, settings, sounds)
                    next(reader.blocks(0.01))
            elif self._running and self._running[0].player:
                find_device(list_devices(), request.choices.device, "input")
            self.close()
            gc.unfreeze()
            gc.collect()
            session = self._open.enter_context(SteeredSession(request, settings, sounds))
        except Exception as error:
            self._send(news.NotOpened(request, sentence_for(error)))
            return
        # A full collection takes longer than a hop, unless all that has been loaded is set aside.
        gc.freeze()
        raise_priority()
        framer = Framer(session)
        self._running = session, framer
        path = request.input.path
        opened = news.Opened(
            request=request,
            name="Demo" if request.input.is_demo else path.name if path else session.source_name,
            sample_rate=session.sample_rate,
            channels=session.channels,
            duration_seconds=session.player.duration_seconds if session.player else None,
            output_name=session.output_name,
            estimates_rig=settings.rig == AUTO,
            cleaning_db=settings.cleaning_db,
        )
        self._send(opened)
        self._send(known_of(sounds))
        for note in getattr(settings.rig, "notes", ()):
            self._send(news.Notice(note))
        for azimuth_deg in request.pins_deg:
            framer.pins_deg[session.on_engine(pin, azimuth_deg)] = azimuth_deg

    def _play_finished(self, request: commands.Open) -> None:
        assert self._shown
        self.close()
        session = self._open.enter_context(closing(FinishedSession(request, self._shown)))
        gc.freeze()
        self._running = session, Framer(session)
        self._send(news.opened_result(request, self._shown.corrected.result, session.output_name))
        with suppress(RtsepError):  # a result needs no library
            self._send(known_of(library_for(request.choices.sounds)))

    def _steer(self, command: object, session: Session, framer: Framer) -> None:
        match command:
            case commands.Hear(faders, is_audible):
                session.hear(faders, is_audible=is_audible)
            case commands.Play(is_playing, stretch) if session.player:
                session.player.play(is_playing, stretch)
            case commands.Loop(is_looping) if session.player:
                session.player.is_looping = is_looping
            case commands.Seek(seconds) if session.player:
                session.player.seek(seconds)
            case commands.Capture():
                framer.capture(command)
                if session.player:
                    session.player.play(True)
            case commands.CancelCapture():
                framer.capture(None)
            case _ if isinstance(session, SteeredSession):
                self._steer_engine(command, session, framer)

    def _steer_engine(self, command: object, session: SteeredSession, framer: Framer) -> None:
        match command:
            case commands.Clean(cleaning_db):
                session.on_engine(set_cleaning, cleaning_db)
            case commands.Pin(azimuth_deg):
                stream_id = session.on_engine(pin, azimuth_deg)
                framer.pins_deg[stream_id] = azimuth_deg
                self._send(news.Pinned(stream_id))
            case commands.MovePin(stream_id, azimuth_deg) if stream_id in framer.pins_deg:
                session.on_engine(move_pin, stream_id, azimuth_deg)
                framer.pins_deg[stream_id] = azimuth_deg
            case commands.Unpin(stream_id) if stream_id in framer.pins_deg:
                session.on_engine(unpin, stream_id)
                del framer.pins_deg[stream_id]
            case commands.OfferMicrophone(is_offered):
                self._errands.submit(self._offer_microphone, session, is_offered)
            case commands.Record(folder):
                self._record(folder)

    def _listen_for(self, sounds: tuple[str, ...] | None) -> None:
        try:
            library = library_for(sounds)
        except RtsepError as error:
            self._send(news.LibraryRefused(str(error)))
            return
        if self._live:
            self._live.listen_for(library)
        self._send(known_of(library))

    def _record(self, folder: Path | None) -> None:
        if self._recorder:
            if self._live:
                self._live.stop_recording()
            self._finishing.append(self._recorder)
            self._recorder = None
            self._send(news.Recording(None))
        if folder and self._running and self._live:
            self._recorder = self._live.start_recording(folder)
            self._running[1].count_recording_from_now()
            self._send(news.Recording(self._recorder.folders[0]))

    def _tell_finished(self, recorder: Recorder) -> None:
        if recorder.error:
            self._send(news.Notice(sentence_for(recorder.error), is_error=True))
        elif recorder.scene:
            self._send(news.Saved(recorder.folders[0]))
        else:
            with suppress(OSError):
                recorder.folders[0].rmdir()
            self._send(news.Notice("nothing was recorded, as nothing played"))

    def _offer_microphone(self, session: SteeredSession, is_offered: bool) -> None:
        """It takes seconds, in which frames must go on."""
        try:
            session.set_virtual_microphone(is_offered)
        except Exception as error:
            self._send(news.MicrophoneRefused(sentence_for(error)))
        else:
            if name := session.virtual_microphone_name:
                self._send(news.MicrophoneOffered(name))

    def _list_devices(self) -> None:
        try:
            self._send(news.Devices(tuple(list_devices())))
        except RtsepError:  # opening one says why
            self._send(news.Devices(()))
