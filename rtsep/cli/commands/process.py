"""`rtsep process` and `rtsep demo`."""

from pathlib import Path
from typing import Annotated

import typer

from rtsep.cli import _mix_options as mixing
from rtsep.cli import _options as options
from rtsep.errors import InputError

_OUTPUT = Path("out")


def process(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="INPUT", help="Audio or video files, folders of them, or - for standard input."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Each input's results go to DIR/<its name>/.")
    ] = _OUTPUT,
    rig: options.RigOption = None,
    azimuths: options.AzimuthsOption = None,
    sounds: options.SoundsOption = None,
    channels: options.ChannelsOption = None,
    track: options.TrackOption = None,
    left_right: options.LeftRightOption = False,
    preset: options.PresetOption = "default",
    max_sources: options.MaxSourcesOption = None,
    cleaning: options.CleaningOption = None,
    keep: mixing.KeepOption = None,
    mute: mixing.MuteOption = None,
    lower: mixing.LowerOption = None,
    split_outputs: mixing.SplitOption = False,
    two_pass: Annotated[
        bool,
        typer.Option(
            "--two-pass", help="Hear each file through first. Each person gets one cleaner file. It is slower."
        ),
    ] = False,
    speakers: Annotated[
        int | None,
        typer.Option("--speakers", metavar="N", help="How many people talk, if you know. Implies --two-pass."),
    ] = None,
    transcribe: Annotated[
        bool, typer.Option("--transcribe", help="Also write down who said what. Implies --two-pass.")
    ] = False,
    model: options.ModelOption = None,
    language: options.LanguageOption = None,
    jobs: Annotated[
        int, typer.Option("--jobs", "-j", metavar="N", min=1, help="Work on this many files at once, a core each.")
    ] = 1,
    cluster: Annotated[
        str | None,
        typer.Option("--cluster", metavar="ADDRESS", help="Work on the Dask cluster whose scheduler is there."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Skip files that have results from these options, or corrected ones.")
    ] = False,
) -> None:
    """Find the sources in recordings, and write each as its own WAV file. Choosing among them adds mix.wav."""
    settings = options.settings_from(
        preset, rig=rig, azimuths=azimuths, max_sources=max_sources, cleaning_db=cleaning, speakers=speakers
    )
    two_pass |= transcribe or settings.speakers is not None
    if not transcribe and (model, language) != (None, None):
        raise InputError("--model and --language are for the transcript: add --transcribe")
    chosen = options.channels_from(channels)
    from rtsep.cli.batch.run import run_batch
    from rtsep.runs.recipe import Recipe
    from rtsep.words.transcribing import Transcriber

    transcriber = Transcriber.of(model, language) if transcribe else None
    library = options.library_from(sounds)
    mix = mixing.mix_from(keep, mute, lower, split_outputs, library)
    recipe = Recipe(
        settings=settings,
        sounds=library,
        channels=chosen,
        track=track,
        mix=mix,
        two_pass=two_pass,
        transcriber=transcriber,
    )
    raise typer.Exit(
        run_batch(inputs, output, recipe, left_right=left_right, resume=resume, process_count=jobs, cluster=cluster)
    )


def demo(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Results go to DIR/demo/.")] = _OUTPUT,
) -> None:
    """Process the bundled meeting: two who interrupt each other in a noisy room, and a telephone."""
    from rtsep._bundled import bundled_path
    from rtsep.cli.batch.run import run_batch
    from rtsep.runs.recipe import Recipe

    recipe = Recipe(settings=options.settings_from("default", rig="binaural"))
    raise typer.Exit(run_batch([bundled_path("demo.flac")], output, recipe))
