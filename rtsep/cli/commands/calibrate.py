"""`rtsep calibrate`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtsep.cli import _options as options
from rtsep.cli._console import note, say, warn
from rtsep.errors import InputError
from rtsep.text.typed import numbers
from rtsep.text.wording import side

if TYPE_CHECKING:
    from rtsep.where.calibration import Take

_TAKE_SECONDS = 5


def calibrate(
    azimuths: Annotated[
        str, typer.Option(metavar="A,B,...", help="The directions, in degrees, positive to the left. Five are good.")
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The rig file to write.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="AUDIO", help="Speech or claps from each direction. Without them, it records."),
    ] = None,
    device: Annotated[str | None, typer.Option(metavar="NAME", help="The input to record from.")] = None,
    channels: options.ChannelsOption = None,
    track: options.TrackOption = None,
    left_right: options.LeftRightOption = False,
) -> None:
    """Measure microphones that fit no preset, from speech or claps at three or more directions."""
    from rtsep.runs.inputs import grouped
    from rtsep.runs.takes import read_take
    from rtsep.store.rig_file import check_replaceable, save_rig
    from rtsep.where import calibration as _calibration

    azimuths_deg, chosen = numbers(azimuths, "--azimuths"), options.channels_from(channels)
    recordings = grouped(files or [], left_right=left_right)
    if recordings and len(azimuths_deg) != len(recordings):
        raise InputError(f"there are {len(recordings)} recordings but {len(azimuths_deg)} azimuths: give one for each")
    if track is not None and not recordings:
        raise InputError(
            "--track chooses a sound track of a file: give one recording for each azimuth, or leave it out"
        )
    _calibration.check_azimuths(azimuths_deg)
    check_replaceable(output)
    if recordings:
        read = [read_take(each, azimuth, chosen, track) for each, azimuth in zip(recordings, azimuths_deg, strict=True)]
        takes = [take for take, _ in read]
        for warning in (warning for _, warnings in read for warning in warnings):
            warn(warning)
    else:
        takes = [_recorded_take(azimuth, device, chosen) for azimuth in azimuths_deg]
    result = _calibration.calibrate(output.name, takes)
    save_rig(result.rig, output)
    for warning in result.warnings:
        warn(warning)
    for azimuth_deg, found_deg in zip(azimuths_deg, result.found_deg, strict=True):
        say(f"  {side(azimuth_deg):>11} is found at {side(found_deg)}")
    say(f"Mean error {result.error_deg:.1f}°, with each direction judged from the others.")
    say(f"Wrote {output}. Use it with --rig {output}")


def _recorded_take(azimuth_deg: float, device: str | None, channels: Sequence[int] | None) -> "Take":
    """Asks again after a poor take, so that the earlier ones are not lost."""
    from rtsep.live.clip import record_clip
    from rtsep.where.calibration import Take

    while True:
        note(f"Go to {side(azimuth_deg)}, a metre away. Press Enter, then talk or clap for {_TAKE_SECONDS} s.")
        try:
            input()
        except EOFError:
            raise InputError("there is no terminal to prompt on: give one recording for each azimuth") from None
        audio, sample_rate = record_clip(_TAKE_SECONDS, device, channels)
        if audio.shape[1] != 2:
            raise InputError("calibration needs two channels: choose a stereo input with --device")
        try:
            return Take(audio, sample_rate, azimuth_deg)
        except InputError as error:
            warn(f"that take is of no use, because {error}")
