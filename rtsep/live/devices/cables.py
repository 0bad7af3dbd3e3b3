"""The output devices through which sound can become another program's microphone."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rtsep.errors import InputError, RtsepError
from rtsep.live.devices.device import Device
from rtsep.live.devices.listing import once_each


class _Driver(NamedTuple):
    played_names: tuple[str, ...]
    """Patterns for the end that is played to, the best first."""
    heard_name: str
    """A pattern for the end that is a microphone."""
    install: str


_DRIVERS = {
    "darwin": _Driver(
        ("BlackHole 2ch", "BlackHole", "VB-Cable"),
        "BlackHole|VB-Cable",
        "BlackHole: install it with `brew install blackhole-2ch`, or from existential.audio/blackhole",
    ),
    "win32": _Driver(
        ("CABLE Input", "CABLE In ", r".*VB-Audio Virtual Cable\)"),
        "CABLE Out",
        "VB-CABLE: install it from vb-audio.com/Cable, and restart Windows",
    ),
}
_SERVER_PLUGINS = ("pulse", "pipewire")


class Cable(NamedTuple):
    played: Device
    microphone_name: str


def needs_a_cable(platform: str) -> bool:
    """Elsewhere the sound server can make a microphone, with no driver."""
    return platform in _DRIVERS


def find_cable(entries: Sequence[Device], platform: str, heard: Device | None, speaker: Device | None) -> Cable:
    """A loopback driver's two ends. `heard` and `speaker` are the session's own input and output."""
    driver, devices = _DRIVERS[platform], once_each(entries)
    outputs = [device for device in devices if device.output_channels]
    played = next((each for name in driver.played_names for each in outputs if re.match(name, each.name)), None)
    if played is None:
        raise RtsepError(f"a virtual microphone needs the driver {driver.install}")
    ends = [each for each in devices if each.input_channels and re.match(driver.heard_name, each.name)]
    microphone = played if played.input_channels or not ends else ends[0]
    if heard and _is_named_as(heard, microphone):
        raise InputError(f"the input is {heard.name!r}, so rtsep would hear itself: choose your real microphone")
    if speaker and _is_named_as(speaker, played):
        raise InputError(f"the output is {speaker.name!r}, so the call would hear all twice: choose your headphones")
    return Cable(played, microphone.name)


def find_server_plugin(entries: Sequence[Device]) -> Device:
    """The ALSA device that plays into PulseAudio or PipeWire."""
    for name in _SERVER_PLUGINS:
        if found := [device for device in entries if device.name == name and device.output_channels]:
            return found[0]
    raise RtsepError(
        "a virtual microphone needs ALSA's plug-in for PulseAudio: install `libasound2-plugins` (Debian, Ubuntu), "
        "`alsa-plugins-pulseaudio` (Fedora) or `pipewire-alsa` (any system with PipeWire)"
    )


def _is_named_as(entry: Device, device: Device) -> bool:
    """MME cuts its names short."""
    return device.name.startswith(entry.name)
