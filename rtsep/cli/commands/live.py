"""`rtsep live` and `rtsep devices`."""

from pathlib import Path
from typing import Annotated

import typer

from rtsep.cli import _mix_options as mixing
from rtsep.cli import _options as options
from rtsep.cli._console import console, note, say, warn
from rtsep.text.wording import printable


def live(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Record here. Nothing is ever overwritten.")
    ] = None,
    device: Annotated[
        str | None, typer.Option(metavar="NAME", help="The input: an index or part of a name from `rtsep devices`.")
    ] = None,
    output_device: Annotated[
        str | None, typer.Option(metavar="NAME", help="Play the result here; 'default' is the system's output.")
    ] = None,
    virtual_microphone: Annotated[
        bool, typer.Option("--virtual-microphone", help="Offer the result to calls and other programs as a microphone.")
    ] = False,
    duration: Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop after this long.")] = None,
    jsonl: Annotated[bool, typer.Option("--jsonl", help="Print each report as a line of JSON.")] = False,
    keep: mixing.KeepOption = None,
    mute: mixing.MuteOption = None,
    lower: mixing.LowerOption = None,
    split_outputs: mixing.SplitOption = False,
    osc: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="Send the scene there as ADM-OSC.")] = None,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Listen to this file, in real time, in place of a device.")
    ] = None,
    folder_minutes: Annotated[float, typer.Option(metavar="MINUTES", help="Start a new folder this often.")] = 60,
    retry: Annotated[float, typer.Option(metavar="SECONDS", help="How long to wait for an input that stops.")] = 15,
    rate: Annotated[int | None, typer.Option(metavar="HZ", help="The sample rate, if not the device's own.")] = None,
    buffer_ms: Annotated[
        float | None, typer.Option(metavar="MS", help="Each device's buffer. By default, the smallest that it holds.")
    ] = None,
    rig: options.RigOption = None,
    azimuths: options.AzimuthsOption = None,
    sounds: options.SoundsOption = None,
    channels: options.ChannelsOption = None,
    track: options.TrackOption = None,
    preset: options.PresetOption = "default",
    max_sources: options.MaxSourcesOption = None,
    cleaning: options.CleaningOption = None,
) -> None:
    """Listen to a microphone: show its sources, and record them, play them or send them on. Ctrl-C ends it."""
    settings = options.settings_from(preset, rig=rig, azimuths=azimuths, max_sources=max_sources, cleaning_db=cleaning)
    library = options.library_from(sounds)
    mix = mixing.mix_from(keep, mute, lower, split_outputs, library)
    from rtsep.cli._live_run import run_live
    from rtsep.live.session import LiveSession

    session = LiveSession(
        device,
        replay=replay,
        settings=settings,
        sounds=library,
        channels=options.channels_from(channels),
        track=track,
        sample_rate=rate,
        output_device=output_device,
        mix=mix,
        folder=output,
        folder_seconds=60 * folder_minutes,
        osc=osc,
        duration_seconds=duration,
        retry_seconds=retry,
        buffer_seconds=None if buffer_ms is None else buffer_ms / 1000,
        virtual_microphone=virtual_microphone,
    )
    if mix and output is None and output_device is None and not virtual_microphone:
        warn(
            "the mix goes nowhere: add --output-device to hear it, --virtual-microphone for a call, or -o to record it"
        )
    run_live(session, jsonl=jsonl, is_replay=replay is not None, plays=output_device is not None)


def devices(
    every_api: Annotated[
        bool, typer.Option("--all", help="List a device once for each of the system's sound APIs that offers it.")
    ] = False,
) -> None:
    """List the sound devices, and mark those that can record stereo."""
    from rich.table import Table

    from rtsep.live.devices.listing import list_devices, list_entries

    found = list_entries() if every_api else list_devices()
    if not found:
        say("There are no sound devices. Plug one in, and check that the sound server is running.")
        return
    table = Table(box=None, padding=(0, 2, 0, 0), header_style="bold")
    for heading in ("index", "name", "records", "in", "out", "rate", "system", "default"):
        table.add_column(heading, overflow="fold")
    for device in found:
        defaults = ["input"] * device.is_default_input + ["output"] * device.is_default_output
        records = ("-", "mono", "stereo")[min(2, device.input_channels)]
        counts = map(str, (device.input_channels, device.output_channels, device.sample_rate))
        table.add_row(str(device.index), printable(device.name), records, *counts, device.host_api, ", ".join(defaults))
    console().print(table)
    if all(device.input_channels < 2 for device in found):
        note("None records stereo, which directions need: plug in a stereo USB microphone or recorder.")
    note("Choose with --device or --output-device, by index or by part of a name.")
