"""Stands in for sounddevice, and behaves as PortAudio does on Windows. Channel n of an input holds n / 10."""

import itertools
import os
import stat
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import wasapi

if stat.S_ISFIFO(os.fstat(0).st_mode):
    raise OSError("a DLL would wait here, behind whoever reads standard input")
if mark := os.environ.get("HANG_AFTER_TOUCHING"):
    Path(mark).touch()
    time.sleep(600)

_APIS = ("MME", "Windows DirectSound", "Windows WASAPI", "Windows WDM-KS")
_ZOOM, _LAPTOP = "Microphone (ZOOM H6 Multi Track Audio)", "Microphone Array (Laptop)"
_SPEAKERS = "Speakers (Realtek High Definition Audio)"
_ENTRIES = [
    ("Microsoft Soundmapper - Input", 0, 2, 0),
    (_ZOOM[:31], 0, 4, 0),
    (_LAPTOP, 0, 2, 0),
    ("Microsoft Soundmapper - Output", 0, 0, 2),
    (_SPEAKERS[:31], 0, 0, 6),
    ("Primärer Soundaufnahmetreiber", 1, 2, 0),
    (_ZOOM, 1, 4, 0),
    (_LAPTOP, 1, 2, 0),
    ("Primärer Soundtreiber", 1, 0, 2),
    (_SPEAKERS, 1, 0, 6),
    (_SPEAKERS, 2, 0, 6),
    (_LAPTOP, 2, 1, 0),
    (_ZOOM, 2, 4, 0),
    ("Line (ZOOM H6 Wave)", 3, 4, 0),
    ("Stereo Mix (Realtek HD Audio Stereo input)", 3, 2, 0),
]
default = SimpleNamespace(device=(1, 4))
WasapiSettings = SimpleNamespace


class PortAudioError(Exception):
    pass


def query_hostapis(index=None):
    apis = [
        {"name": name, "default_input_device": heard, "default_output_device": played}
        for name, heard, played in zip(_APIS, (1, 5, 12, 13), (4, 8, 10, -1), strict=True)
    ]
    return apis if index is None else apis[index]


def query_devices():
    keys = ("name", "hostapi", "max_input_channels", "max_output_channels")
    return [
        dict(zip(keys, entry, strict=True), index=index, default_samplerate=48000.0 if entry[1] == 2 else 44100.0)
        for index, entry in enumerate(_ENTRIES)
    ]


def check_output_settings(device, samplerate, extra_settings=None, **_):
    is_wasapi = _ENTRIES[device][1] == 2
    if extra_settings and not is_wasapi:
        raise PortAudioError("Incompatible host API specific stream info")
    if is_wasapi and samplerate != 48000 and not (extra_settings and extra_settings.auto_convert):
        raise PortAudioError("Invalid sample rate")


def _run_the_host():
    while True:
        time.sleep(wasapi.POLL_SECONDS)
        _HOST.advance()


_HOST = wasapi.Host(lambda seconds: seconds % 0.8 < float(os.environ.get("STALL_SECONDS", 0)))
time.perf_counter = _HOST.clock  # the program's clock is the device's, however busy the machine is
threading.Thread(target=_run_the_host, daemon=True).start()


class InputStream(wasapi.Capture):
    """With STALL_SECONDS, its thread is held up for so long, again and again.

    With LOSE_BLOCKS, so many are lost after the 40th. With STOP_AFTER_BLOCKS, no more come.
    With LEAST_BUFFER_SECONDS, a smaller buffer overflows all the time on MME, the only API here that says so.
    """

    def __init__(self, *, callback, device, channels, samplerate, blocksize, latency, **options):
        check_output_settings(device, samplerate, **options)
        levels = np.arange(1, _ENTRIES[device][2] + 1, dtype=np.float32) / 10
        mixed_down = levels if channels == len(levels) else np.full(channels, levels.mean())
        if _ENTRIES[device][1] == 0 and latency < float(os.environ.get("LEAST_BUFFER_SECONDS", 0)):
            self.flags = SimpleNamespace(input_overflow=True, output_underflow=False)
        indices, lost = itertools.count(), range(40, 40 + int(os.environ.get("LOSE_BLOCKS", 0)))

        def call(*arguments):
            if (index := next(indices)) not in lost and index < float(os.environ.get("STOP_AFTER_BLOCKS", "inf")):
                callback(*arguments)

        sizes = {"channels": channels, "samplerate": samplerate, "blocksize": blocksize, "latency": latency}
        super().__init__(_HOST, lambda _, frames: np.tile(mixed_down, (frames, 1)), callback=call, **sizes)


class OutputStream(wasapi.Render):
    def __init__(self, *, device, dtype, extra_settings=None, **options):
        check_output_settings(device, options["samplerate"], extra_settings)
        super().__init__(_HOST, lambda *_: None, **options)
