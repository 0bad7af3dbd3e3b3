"""The sound devices, and the choice of one."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Literal

from rtsep.errors import InputError
from rtsep.live.devices._port_process import PortProcess


@dataclass(frozen=True, kw_only=True)
class Device:
    """A sound device. With two input channels or more, it can record stereo."""

    index: int
    name: str
    host_api: str
    input_channels: int
    output_channels: int
    sample_rate: int
    is_default_input: bool
    is_default_output: bool


def list_devices() -> list[Device]:
    """The devices that are there now. Raises `RtsepError` if PortAudio is missing."""
    with closing(PortProcess(task="list")) as port:
        return [Device(**fields) for fields in port.answer()["devices"]]


def playing_rate(device: Device, wanted_rate: int) -> int:
    """`wanted_rate` if the device takes it, which saves resampling; else its own."""
    if wanted_rate == device.sample_rate:
        return wanted_rate
    with closing(PortProcess(task="check", index=device.index, sample_rate=wanted_rate)) as port:
        return wanted_rate if port.answer()["plays"] else device.sample_rate


def choose_device(devices: Sequence[Device], wanted: int | str | None, kind: Literal["input", "output"]) -> Device:
    """By index, by name or by part of a name. None and `default` are the system's choice."""
    able = [device for device in devices if (device.input_channels if kind == "input" else device.output_channels)]
    if not able:
        raise InputError(f"there is no {kind} device: plug one in, and check that the sound server is running")
    text = "default" if wanted is None else str(wanted).strip().casefold()
    if text == "default":
        return max(able, key=lambda device: device.is_default_input if kind == "input" else device.is_default_output)
    if text.isdecimal():
        matches = [device for device in able if device.index == int(text)]
    else:
        matches = [device for device in able if text == device.name.casefold()]
        matches = matches or [device for device in able if text in f"{device.name}, {device.host_api}".casefold()]
    if not matches:
        raise InputError(f"no {kind} device matches {wanted!r}: `rtsep devices` lists them")
    if len(matches) > 1:
        listed = "; ".join(f"{device.index} {device.name}, {device.host_api}" for device in matches)
        raise InputError(f"{wanted!r} matches several {kind} devices ({listed}): give its index, or more of its name")
    return matches[0]
