"""The program that keeps a source in PulseAudio or PipeWire, for as long as its standard input is open.

The source is a null sink's monitor under a name of its own, since calls do not offer monitors. Both modules carry the
name of this program's connection, so the server itself knows whether their owner lives. It ends if they go.
"""

import itertools
import json
import os
import re
import secrets
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

_NAME = "rtsep"
_OWNER = re.compile(r"rtsep\.owner=(rtsep-[0-9a-f]+)")
_LOOK_SECONDS = 0.1
_NO_SERVER = "a virtual microphone needs PulseAudio or PipeWire (with pipewire-pulse), and neither is running"


class _Keeper:
    def __init__(self, pulse: Any) -> None:  # noqa: ANN401 (pulsectl has no annotations)
        self._pulse = pulse
        self._session_id = os.getppid()
        self._home_name = ""
        """The source that the session is meant to hear."""
        self._moved_ids: set[str] = set()
        self.source: Any = None
        self.sink: Any = None

    @contextmanager
    def offering(self, sample_rate: int) -> Iterator[None]:
        self._clear_leftovers()
        before = self._pulse.server_info()
        self._home_name = before.default_source_name
        with ExitStack() as stack:
            stack.callback(self._forget_moves)
            stack.callback(self._unload, {self._pulse.name})
            self._load(sample_rate)
            self._put_defaults_back(before.default_sink_name, before.default_source_name)
            yield

    def watch(self, ending: threading.Event) -> None:
        import pulsectl

        changed = threading.Event()

        def notice(_event: object) -> None:
            changed.set()
            raise pulsectl.PulseLoopStop

        self._pulse.event_mask_set("source", "source_output")
        self._pulse.event_callback_set(notice)
        changed.set()
        while not ending.is_set():
            if not changed.is_set():
                self._pulse.event_listen(_LOOK_SECONDS)
                continue
            changed.clear()
            sources = self._pulse.source_list()
            if not {self.source.index, self.sink.monitor_source} <= {source.index for source in sources}:
                return
            with suppress(pulsectl.PulseOperationFailed):  # the stream has just ended
                self._keep_from_hearing_itself(sources)

    def _owners(self) -> dict[int, str]:
        """For each module that any run of rtsep has loaded."""
        found = {module.index: _OWNER.search(module.argument or "") for module in self._pulse.module_list()}
        return {index: owner[1] for index, owner in found.items() if owner}

    def _clear_leftovers(self) -> None:
        # Modules first: whoever loaded one of these was connected before the clients are listed.
        owners = set(self._owners().values())
        self._unload(owners - {client.name for client in self._pulse.client_list()})

    def _unload(self, owners: set[str]) -> None:
        import pulsectl

        for index, owner in sorted(self._owners().items(), reverse=True):
            if owner in owners:
                with suppress(pulsectl.PulseOperationFailed):  # another run was quicker
                    self._pulse.module_unload(index)

    def _load(self, sample_rate: int) -> None:
        """Under the first name that is free. Of two runs that take one name at once, the later gives way."""
        form = f"format=float32le rate={sample_rate} channels=2"
        if "PipeWire" not in self._pulse.server_info().server_name:
            form += " norewinds=1"  # or the idle sink runs 2 s ahead, and a new stream has to wait for that
        for name in itertools.chain([_NAME], (f"{_NAME}-{number}" for number in itertools.count(2))):
            sink_name = f"{name}-feed"
            if {name, sink_name} & {device.name for device in (*self._pulse.source_list(), *self._pulse.sink_list())}:
                continue
            module = self._pulse.module_load(
                "module-null-sink", f"sink_name={sink_name} {form} sink_properties={self._properties(sink_name)}"
            )
            self.sink = self._made_by(module, "sink")
            first = min(sink.owner_module for sink in self._pulse.sink_list() if sink.name == sink_name)
            if first == module:
                break
            self._pulse.module_unload(module)
        module = self._pulse.module_load(
            "module-remap-source",
            f"master={sink_name}.monitor source_name={name} source_properties={self._properties(name)}",
        )
        self.source = self._made_by(module, "source")

    def _properties(self, description: str) -> str:
        return f'"device.description={description} priority.session=0 rtsep.owner={self._pulse.name}"'

    def _made_by(self, module: int, kind: str) -> Any:  # noqa: ANN401
        """PipeWire makes the device a moment after it has loaded the module."""
        listed = self._pulse.sink_list if kind == "sink" else self._pulse.source_list
        while not (made := [device for device in listed() if device.owner_module == module]):
            time.sleep(_LOOK_SECONDS / 10)
        return made[0]

    def _put_defaults_back(self, sink_name: str, source_name: str) -> None:
        """A server prefers any source to a monitor or an empty socket. Over a microphone, only the user would."""
        now = self._pulse.server_info()
        if now.default_sink_name == self.sink.name and any(each.name == sink_name for each in self._pulse.sink_list()):
            self._pulse.sink_default_set(sink_name)
        if now.default_source_name in (self.source.name, self.sink.monitor_source_name):
            for source in self._pulse.source_list():
                if source.name == source_name and not _is_a_microphone(source):
                    self._pulse.source_default_set(source_name)

    def _keep_from_hearing_itself(self, sources: list[Any]) -> None:
        """When the user makes this source the default, the server moves the session's input to it as well."""
        ours = (self.source.index, self.sink.monitor_source)
        others = {source.index: source for source in sources if source.index not in ours}
        streams = self._pulse.source_output_list()
        process_ids = {
            each.index: each.proplist.get("application.process.id", "") for each in self._pulse.client_list()
        }
        for stream in streams:
            if not _holds_a_device_for(self._session_id, process_ids.get(stream.client, "")):
                continue
            if stream.source in others:
                self._home_name = others[stream.source].name
            elif stream.source in ours:
                if not others:
                    raise LookupError("there is no other microphone")
                home = max(others.values(), key=lambda each: (each.name == self._home_name, _is_a_microphone(each)))
                self._moved_ids.add(stream.proplist.get("module-stream-restore.id", ""))
                self._pulse.source_output_move(stream.index, home.index)

    def _forget_moves(self) -> None:
        """PulseAudio would take a move for the user's wish, and hold later runs to it."""
        if ids := sorted(filter(None, self._moved_ids)):
            with suppress(Exception):
                self._pulse.stream_restore_delete(ids)


def _is_a_microphone(source: Any) -> bool:  # noqa: ANN401
    is_unplugged = source.port_active is not None and source.port_active.available == "no"
    return not (source.monitor_of_sink_name or is_unplugged or "rtsep.owner" in source.proplist)


def _holds_a_device_for(session_id: int, process_id: str) -> bool:
    try:
        process = Path("/proc", str(int(process_id)))
        parent_id = int((process / "stat").read_bytes().rpartition(b")")[2].split()[1])
        return parent_id == session_id and f"{__package__}._port".encode() in (process / "cmdline").read_bytes()
    except (OSError, ValueError):
        return False


def _answer(**fields: str) -> None:
    print(json.dumps(fields), flush=True)


def main() -> None:
    ending = threading.Event()

    def wait_for_the_session() -> None:
        os.read(0, 1)
        ending.set()

    threading.Thread(target=wait_for_the_session, daemon=True).start()
    signal.signal(signal.SIGTERM, lambda *_: ending.set())
    try:
        import pulsectl

        pulse = pulsectl.Pulse(f"{_NAME}-{secrets.token_hex(6)}", connect=False)
        pulse.connect()
    except Exception:  # no libpulse, or no server
        _answer(error=_NO_SERVER)
        return
    keeper = _Keeper(pulse)
    try:
        with keeper.offering(json.loads(sys.argv[1])["sample_rate"]):
            _answer(source_name=keeper.source.name, sink_name=keeper.sink.name)
            keeper.watch(ending)
    except pulsectl.PulseError as error:
        _answer(
            error=f"the sound server refuses to make a virtual microphone: is it allowed to load modules? ({error})"
        )


if __name__ == "__main__":
    main()
