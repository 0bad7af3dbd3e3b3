"""`rtsep gui`."""

import signal
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Annotated

import typer

from rtsep.cli import _options as options
from rtsep.errors import InputError


def gui(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE|FOLDER]", help="A recording to play and analyse, or an output folder to show."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Record here from the start.")
    ] = None,
    device: Annotated[
        str | None, typer.Option(metavar="NAME", help="Listen to this input at once; see `rtsep devices`.")
    ] = None,
    output_device: Annotated[
        str | None, typer.Option(metavar="NAME", help="Play the result here; 'none' plays nothing.")
    ] = None,
    rig: options.RigOption = None,
    azimuths: options.AzimuthsOption = None,
    sounds: options.SoundsOption = None,
    channels: options.ChannelsOption = None,
    track: options.TrackOption = None,
    preset: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="default, low-latency, meeting, or a TOML file.")
    ] = None,
    max_sources: options.MaxSourcesOption = None,
    cleaning: options.CleaningOption = None,
    speakers: Annotated[
        int | None, typer.Option("--speakers", metavar="N", help="How many people talk in FILE, if you know.")
    ] = None,
) -> None:
    """Open the desktop window. An option that is left out is as it was last chosen there."""
    chosen = options.channels_from(channels)
    flags = {"rig": rig, "azimuths": azimuths, "max_sources": max_sources, "cleaning_db": cleaning}
    if file and output and file.is_dir():
        raise InputError(f"{file} is a finished result, so there is nothing to record: leave --output out")
    if speakers is not None and (file is None or file.is_dir()):
        raise InputError("--speakers needs a recording: for an output folder, choose File, Number of Speakers")
    # A wrong call ends here, as for every command. Checking loads the engine, so another process does it.
    if sounds or preset is not None or any(value is not None for value in (*flags.values(), speakers)):
        from concurrent.futures import ProcessPoolExecutor
        from multiprocessing import get_context

        with ProcessPoolExecutor(1, get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)) as checker:
            checker.submit(_check, preset, {**flags, "speakers": speakers}, sounds).result()
    choices = {
        **flags,
        "preset": preset,
        "device": device,
        "output_device": output_device,
        "sounds": tuple(sounds) if sounds else None,
        "track": track,
        "channels": tuple(chosen) if chosen else None,
    }
    given = {name: value for name, value in choices.items() if value is not None}
    # By name, since a type checker knows that package only as the top-level `gui`.
    import_module("rtsep.gui.app").run_window(file, output, given, speakers)


def _check(preset: str | None, flags: Mapping[str, object], sounds: list[str] | None) -> None:
    options.settings_from(preset or "default", **flags)
    if sounds:
        options.library_from(sounds)
