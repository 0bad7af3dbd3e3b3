"""The program that talks to PortAudio. It takes a request as JSON, and answers with one line of JSON.

PortAudio hangs when a sound server freezes, sees new devices only when it starts, and may abort. In a process of
its own it can be killed and started afresh, and its callbacks never wait for the session's interpreter.
"""

import json
import os
import re
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from rtsep.live.devices._buffers import SAFE_SECONDS, SIZES_SECONDS, next_size_seconds, smallest_held_seconds
from rtsep.live.devices._glitches import GlitchWatch
from rtsep.live.devices._handover import InputHandover, OutputHandover
from rtsep.live.devices._host_apis import SILENT_ABOUT_OVERFLOW, SILENT_ABOUT_UNDERFLOW, WASAPI
from rtsep.live.devices._resizer import LOOK_SECONDS, Resizer
from rtsep.live.devices._stream import Stream
from rtsep.live.devices.priority import raise_priority
from rtsep.live.devices.shared import Layout, Shared

Fields = dict[str, Any]
_NO_PORTAUDIO = (
    "PortAudio is missing, so no sound device can be used: install it with `sudo apt install libportaudio2` "
    "(Debian, Ubuntu), `sudo dnf install portaudio` (Fedora) or `sudo pacman -S portaudio` (Arch)"
)


def _devices() -> list[Fields]:
    import sounddevice

    default_input, default_output = sounddevice.default.device
    for api in sounddevice.query_hostapis():
        if api["name"] == WASAPI:  # PortAudio's own defaults are MME's, whose cut names may fit several devices
            default_input = api["default_input_device"] if api["default_input_device"] >= 0 else default_input
            default_output = api["default_output_device"] if api["default_output_device"] >= 0 else default_output
    return [
        {
            "index": found["index"],
            "name": found["name"],
            "host_api": sounddevice.query_hostapis(found["hostapi"])["name"],
            "input_channels": found["max_input_channels"],
            "output_channels": found["max_output_channels"],
            "sample_rate": round(found["default_samplerate"]),
            "is_default_input": found["index"] == default_input,
            "is_default_output": found["index"] == default_output,
        }
        for found in sounddevice.query_devices()
    ]


def _index_now(wanted: Fields) -> int:
    """A device that was plugged in again may have another index, and another card number in its ALSA name."""

    def identity(device: Fields) -> tuple[str, str]:
        return re.sub(r"\(hw:\d+,", "(", device["name"]), device["host_api"]

    same = [device for device in _devices() if identity(device) == identity(wanted)]
    if not same:
        raise LookupError("it is not there")
    return int(max(same, key=lambda d: (d["name"] == wanted["name"], d["index"] == wanted["index"]))["index"])


def _options(device: Fields, sample_rate: int, channel_count: int, side: str) -> Fields:
    import sounddevice

    options = {"device": _index_now(device), "samplerate": sample_rate, "channels": channel_count, "dtype": "float32"}
    if device["host_api"] == WASAPI:
        # It takes no other rate without this. It would also mix all channels into fewer, so all are opened.
        options["extra_settings"] = sounddevice.WasapiSettings(auto_convert=True)
        options["channels"] = device[f"{side}_channels"]
    return options


def _plays_at(request: Fields) -> bool:
    import sounddevice

    try:
        sounddevice.check_output_settings(**_options(request["device"], request["sample_rate"], 1, "output"))
    except (sounddevice.PortAudioError, LookupError):
        return False
    return True


def _open(request: Fields) -> Resizer:
    """The device runs for as long as the result is kept."""
    import sounddevice

    shared, device = Shared(Layout(**request["layout"]), request["handle"]), request["device"]
    rate, records = shared.layout.sample_rate, request["task"] == "record"
    options = _options(device, rate, shared.layout.channel_count, "input" if records else "output")

    def opened(size_seconds: float, callback: Callable[..., None]) -> Any:  # noqa: ANN401
        kind = sounddevice.InputStream if records else sounddevice.OutputStream
        return kind(callback=callback, blocksize=request["block_frames"], latency=size_seconds, **options)

    is_silent = device["host_api"] in (SILENT_ABOUT_OVERFLOW if records else SILENT_ABOUT_UNDERFLOW)
    if (size_seconds := request["buffer_seconds"]) is None:
        # A host that hides its glitches would pass so short a trial.
        size_seconds = SAFE_SECONDS if is_silent else smallest_held_seconds(opened, rate)
        if records and size_seconds < SAFE_SECONDS:  # lost input is lost for good
            size_seconds = next_size_seconds(size_seconds)
    first_seconds = request.get("first_seconds") or size_seconds
    handover = InputHandover(shared, hides_losses=is_silent) if records else OutputHandover(shared)

    def open_stream(seconds: float) -> Stream:
        return Stream(opened, seconds, handover.serve, GlitchWatch(rate, plays=not records) if is_silent else None)

    return Resizer(
        open_stream,
        handover,
        shared,
        size_seconds,
        first_seconds=first_seconds,
        least_seconds=first_seconds if records else SIZES_SECONDS[0],
    )


def _watch_the_session() -> threading.Thread:
    """This program ends when the session's pipe closes, even if PortAudio hangs.

    On Windows a DLL looks at standard input as it loads, and would wait there behind a read. So the pipe moves aside.
    """
    pipe = os.dup(0)
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)

    def watch() -> None:
        try:
            os.read(pipe, 1)
        finally:
            os._exit(0)

    watcher = threading.Thread(target=watch)
    watcher.start()
    return watcher


def main() -> None:
    watcher = _watch_the_session()
    request = json.loads(sys.argv[1])
    # A sound server's mixer would show this program as an ALSA plug-in, and share its settings with all of Python.
    os.environ.update({"PULSE_PROP_OVERRIDE_application.name": "rtsep", **request.get("environment", {})})
    answer: Fields
    resizer = None
    try:
        if request["task"] == "list":
            answer = {"devices": _devices()}
        elif request["task"] == "check":
            answer = {"plays": _plays_at(request)}
        else:
            raise_priority()
            resizer, answer = _open(request), {}
    except Exception as error:
        missing = "PortAudio library not found" in str(error)
        answer = {"error": _NO_PORTAUDIO if missing else str(error)}
    print(json.dumps(answer), flush=True)
    if resizer and request["resizes"]:
        for _ in resizer.steps():
            time.sleep(LOOK_SECONDS)
    watcher.join()


if __name__ == "__main__":
    main()
