"""`rtsep process` and `rtsep demo`."""

from pathlib import Path
from typing import Annotated

import typer

from rtsep.cli import _mix_options as mixing
from rtsep.cli import _options as options


def process(
    inputs: Annotated[list[Path], typer.Argument(metavar="INPUT...", help="Audio files, or folders of them.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Each input's results go to DIR/<its name>/.")
    ],
    rig: options.RigOption = None,
    azimuths: options.AzimuthsOption = None,
    sounds: options.SoundsOption = None,
    channels: options.ChannelsOption = None,
    preset: options.PresetOption = "default",
    max_sources: options.MaxSourcesOption = None,
    keep: mixing.KeepOption = None,
    mute: mixing.MuteOption = None,
    lower: mixing.LowerOption = None,
    split_outputs: mixing.SplitOption = False,
) -> None:
    """Find the sources in recordings, and write each as its own WAV file. Choosing among them adds mix.wav."""
    settings = options.settings_from(preset, rig=rig, azimuths=azimuths, max_sources=max_sources)
    chosen = options.channels_from(channels)
    from rtsep.cli._batch import run_batch

    library = options.library_from(sounds)
    mix = mixing.mix_from(keep, mute, lower, split_outputs, library)
    raise typer.Exit(run_batch(inputs, output, settings, library, chosen, mix))


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Results go to DIR/demo/.")] = Path(
        "out"
    ),
) -> None:
    """Process the bundled scene: two talkers and a telephone around a head, in a room."""
    from rtsep._bundled import bundled_path
    from rtsep.cli._batch import run_batch

    settings = options.settings_from("default", rig="binaural")
    raise typer.Exit(run_batch([bundled_path("demo.flac")], output, settings, options.library_from(["bundled"]), None))
