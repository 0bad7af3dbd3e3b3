"""`rtsep calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from rtsep._errors import InputError
from rtsep._typed_text import numbers
from rtsep._wording import side
from rtsep.cli import _options as options
from rtsep.cli._console import say, warn


def calibrate(
    recordings: Annotated[
        list[Path], typer.Argument(metavar="AUDIO...", help="Speech or claps from one place each, in a quiet room.")
    ],
    azimuths: Annotated[
        str,
        typer.Option(metavar="A,B,...", help="Where each was made, in the same order. Degrees, positive to the left."),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The rig file to write.")],
    channels: options.ChannelsOption = None,
) -> None:
    """Measure microphones that fit no preset, from recordings at three or more directions."""
    from rtsep.files._calibrate import calibrate_from_files

    azimuths_deg = numbers(azimuths, "--azimuths")
    if len(azimuths_deg) != len(recordings):
        raise InputError(f"there are {len(recordings)} recordings but {len(azimuths_deg)} azimuths: give one for each")
    result = calibrate_from_files(recordings, azimuths_deg, output, options.channels_from(channels))
    for warning in result.warnings:
        warn(warning)
    for azimuth_deg, found_deg in zip(azimuths_deg, result.found_deg, strict=True):
        say(f"  {side(azimuth_deg):>11} is found at {side(found_deg)}")
    say(f"Mean error {result.error_deg:.1f}°, with each direction judged from the others.")
    say(f"Wrote {output}. Use it with --rig {output}")
