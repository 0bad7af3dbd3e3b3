"""The sound devices, and the choice of one."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, replace
from typing import Literal

from rtsep.errors import InputError
from rtsep.live.devices._host_apis import DIRECT_SOUND, MME, WASAPI, best_entries, is_a_bare_pin
from rtsep.live.devices._port_process import PortProcess
from rtsep.live.devices.device import Device as Device


def list_devices() -> list[Device]:
    """The devices that are there now, each once, on its best host API. Raises `RtsepError` if PortAudio is missing."""
    return once_each(list_entries())


def list_entries() -> list[Device]:
    """Every device on every host API that offers it. `choose_device` needs these to know every index and name."""
    with closing(PortProcess(task="list")) as port:
        entries = [Device(**fields) for fields in port.answer()["devices"]]
    best = best_entries(entries)
    # MME and DirectSound give the first rate that Windows will convert to. WASAPI knows the true one.
    return [
        replace(entry, sample_rate=best[entry.index].sample_rate)
        if entry.host_api in (MME, DIRECT_SOUND) and best[entry.index].host_api == WASAPI
        else entry
        for entry in entries
    ]


def once_each(entries: Sequence[Device]) -> list[Device]:
    """Each device on its best host API."""
    best = best_entries(entries)
    inputs = {best[entry.index].index for entry in entries if entry.is_default_input}
    outputs = {best[entry.index].index for entry in entries if entry.is_default_output}
    return [
        replace(entry, is_default_input=entry.index in inputs, is_default_output=entry.index in outputs)
        for entry in entries
        if best[entry.index] is entry and not is_a_bare_pin(entry, entries)
    ]


def playing_rate(device: Device, wanted_rate: int) -> int:
    """`wanted_rate` if the device takes it, which saves resampling; else its own."""
    if wanted_rate == device.sample_rate:
        return wanted_rate
    with closing(PortProcess(task="check", device=asdict(device), sample_rate=wanted_rate)) as port:
        return wanted_rate if port.answer()["plays"] else device.sample_rate


def choose_device(devices: Sequence[Device], wanted: int | str | None, kind: Literal["input", "output"]) -> Device:
    """By index, by name or by part of a name. None and `default` are the system's choice.

    A name gives the device on its best host API. An index, or a name that goes on to the API's, gives that very entry.
    """
    able = [device for device in devices if (device.input_channels if kind == "input" else device.output_channels)]
    if not able:
        raise InputError(f"there is no {kind} device: plug one in, and check that the sound server is running")
    text = "default" if wanted is None else str(wanted).strip().casefold()
    if text == "default":
        shown = once_each(able) or able
        return max(shown, key=lambda device: device.is_default_input if kind == "input" else device.is_default_output)
    if text.isdecimal():
        matches = [device for device in able if device.index == int(text)]
    else:
        matches = _named(able, text)
        matches = matches or [device for device in able if text in f"{device.name}, {device.host_api}".casefold()]
    if not matches:
        raise InputError(f"no {kind} device matches {wanted!r}: `rtsep devices` lists them")
    if len(matches) > 1:
        listed = "; ".join(f"{device.index} {device.name}, {device.host_api}" for device in matches)
        raise InputError(f"{wanted!r} matches several {kind} devices ({listed}): give its index, or more of its name")
    return matches[0]


def _named(entries: Sequence[Device], text: str) -> list[Device]:
    named = [entry for entry in entries if text == entry.name.strip().casefold()]
    named = named or [entry for entry in entries if text in entry.name.casefold()]
    best = best_entries(entries)
    indices = {best[entry.index].index for entry in named}
    found = [entry for entry in entries if entry.index in indices]
    return [entry for entry in found if not is_a_bare_pin(entry, entries)] or found
