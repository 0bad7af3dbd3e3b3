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
from typing import Any

from rtsep.live.devices.inlet import Inlet
from rtsep.live.devices.outlet import Outlet
from rtsep.live.devices.priority import raise_priority
from rtsep.live.devices.shared import Layout, Shared

Fields = dict[str, Any]
_NO_PORTAUDIO = (
    "PortAudio is missing, so no sound device can be used: install it with `sudo apt install libportaudio2` "
    "(Debian, Ubuntu), `sudo dnf install portaudio` (Fedora) or `sudo pacman -S portaudio` (Arch)"
)


def _devices() -> list[Fields]:
    import sounddevice

    return [
        {
            "index": found["index"],
            "name": found["name"],
            "host_api": sounddevice.query_hostapis(found["hostapi"])["name"],
            "input_channels": found["max_input_channels"],
            "output_channels": found["max_output_channels"],
            "sample_rate": round(found["default_samplerate"]),
            "is_default_input": found["index"] == sounddevice.default.device[0],
            "is_default_output": found["index"] == sounddevice.default.device[1],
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


def _plays_at(request: Fields) -> bool:
    import sounddevice

    try:
        sounddevice.check_output_settings(request["index"], samplerate=request["sample_rate"], channels=1)
    except sounddevice.PortAudioError:
        return False
    return True


def _open(request: Fields) -> Any:  # noqa: ANN401
    import sounddevice

    shared = Shared(Layout(**request["layout"]), request["handle"])
    options = {
        "device": _index_now(request["device"]),
        "samplerate": shared.layout.sample_rate,
        "channels": shared.layout.channel_count,
        "blocksize": request["block_frames"],
        "latency": request["buffer_seconds"],
        "dtype": "float32",
    }
    if request["task"] == "record":
        inlet = Inlet(shared)
        return sounddevice.InputStream(
            callback=lambda block, _n, _t, flags: inlet.put(block, time.monotonic(), overflowed=flags.input_overflow),
            **options,
        )
    outlet = Outlet(shared)
    return sounddevice.OutputStream(callback=lambda out, *_: outlet.fill(out, time.monotonic()), **options)


def _exit_with_the_session() -> None:
    sys.stdin.buffer.read()
    os._exit(0)


def main() -> None:
    watcher = threading.Thread(target=_exit_with_the_session)
    watcher.start()
    request = json.loads(sys.argv[1])
    answer: Fields
    try:
        if request["task"] == "list":
            answer = {"devices": _devices()}
        elif request["task"] == "check":
            answer = {"plays": _plays_at(request)}
        else:
            stream = _open(request)
            raise_priority()
            stream.start()
            answer = {"latency_seconds": stream.latency}
    except Exception as error:
        missing = "PortAudio library not found" in str(error)
        answer = {"error": _NO_PORTAUDIO if missing else str(error)}
    print(json.dumps(answer), flush=True)
    watcher.join()


if __name__ == "__main__":
    main()
