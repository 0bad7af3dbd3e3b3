"""Follows a live session in the terminal, from its start to its summary."""

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, redirect_stdout

from rtsep.cli._console import note, say, warn
from rtsep.cli._live_view import LiveView
from rtsep.cli._scene_table import hints_for, print_scene
from rtsep.live.devices.priority import raised_priority
from rtsep.live.session import LiveSession
from rtsep.live.update import LiveUpdate
from rtsep.results.formats import report_line
from rtsep.text.wording import counted, printable

_SWITCH_SECONDS = 0.0002


def run_live(session: LiveSession, *, jsonl: bool, is_replay: bool, plays: bool) -> None:
    view = LiveView(session, draws=not jsonl, is_replay=is_replay)
    try:
        with ExitStack() as outer, session, closing(view):
            outer.enter_context(_stopping_on_signals(session))
            outer.enter_context(worker_first())
            if plays and not is_replay:
                warn("use headphones: rtsep cancels no echo, so a loudspeaker near the microphones will howl")
            if name := session.virtual_microphone_name:
                note(f"In the call's settings, choose the microphone {printable(name)!r}.")
            recording = f", and recording to {session.folders[0]}" if session.folders else ""
            note(f"Listening to {session.source_name} at {session.sample_rate} Hz{recording}. Ctrl-C ends it.")
            for update in session:
                view.show(update)
                if jsonl:
                    _print_reports(update, session)
    finally:
        with redirect_stdout(sys.stderr if jsonl else sys.stdout):
            _print_summary(session, view.last)


@contextmanager
def worker_first() -> Iterator[None]:
    """The worker asks for the interpreter many times a hop, and by default may wait 5 ms each time.

    A full garbage collection takes longer than a hop too, unless all that has been loaded is set aside.
    """
    before_seconds = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.freeze()
    try:
        with raised_priority():
            yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(before_seconds)


@contextmanager
def _stopping_on_signals(session: LiveSession) -> Iterator[None]:
    """A second signal breaks off, as from a blocked pipe, but not before the files are finished."""
    is_stopping = False

    def stop(*_: object) -> None:
        nonlocal is_stopping
        if is_stopping and not session.is_recording:
            raise KeyboardInterrupt
        is_stopping = True
        session.stop()

    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform == "win32":
        numbers.append(signal.SIGBREAK)
    elif signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as under nohup
        numbers.append(signal.SIGHUP)
    with ExitStack() as restoring:
        for number in numbers:
            restoring.callback(signal.signal, number, signal.signal(number, stop))
        yield


def _print_reports(update: LiveUpdate, session: LiveSession) -> None:
    try:
        for report in update.reports:
            print(report_line(report), end="", flush=True)
    except BrokenPipeError:
        session.stop()


def _print_summary(session: LiveSession, last: LiveUpdate | None) -> None:
    if session.scene is None:
        return
    folders = session.folders
    print_scene(session.source_name, session.scene, folders[-1] if folders else None)
    for hint in hints_for(session.scene):
        say(f"  {hint}")
    if len(folders) > 1:
        say(f"  That is the last of {len(folders)} folders; the first is {folders[0]}")
    if last:
        underruns = f"; playback broke off {counted(last.underruns, 'time')}" if last.underruns else ""
        say(f"  {counted(last.dropouts, 'dropout')}{underruns}")
