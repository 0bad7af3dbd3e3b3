"""The options that the listening commands share."""

from typing import TYPE_CHECKING, Annotated

import typer

from rtsep.cli._console import warn
from rtsep.errors import InputError
from rtsep.rigs.names import NAMES
from rtsep.text.typed import numbers

if TYPE_CHECKING:
    from rtsep.engine.settings import Settings
    from rtsep.what.library import Library

RigOption = Annotated[
    str | None,
    typer.Option(
        "--rig",
        metavar="RIG",
        autocompletion=lambda: [*NAMES, "pair:0.1"],
        help="The microphones: auto (the default), binaural, pair:METRES, xy, ortf, ms, nos, near-coincident, "
        "pan-potted, a SOFA file or a calibration file.",
    ),
]
AzimuthsOption = Annotated[
    str | None,
    typer.Option(
        "--azimuths",
        metavar="A,B,...",
        help="Fixed directions in place of tracking, one stream each. Degrees, positive to the left.",
    ),
]
SoundsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--sounds",
        metavar="FILE",
        help="Listen for this library's sounds only. May be repeated; 'bundled' is the bundled one, and 'everyday' the "
        "everyday model. The default is both and your own library, where they are there.",
    ),
]
ChannelsOption = Annotated[
    str | None,
    typer.Option("--channels", metavar="L,R", help="Which channels are left and right, counted from 1. 2,1 swaps."),
]
TrackOption = Annotated[
    int | None,
    typer.Option(
        "--track",
        metavar="N",
        min=1,
        help="Which sound track of a file, counted from 1. Two mono tracks are left and right unless one is chosen.",
    ),
]
LeftRightOption = Annotated[
    bool,
    typer.Option(
        "--left-right",
        help="Take mono files two by two, as left and right. In a folder they are paired by name: "
        "take_L with take_R, or take_Tr1 with take_Tr2.",
    ),
]
PresetOption = Annotated[
    str,
    typer.Option(
        "--preset",
        metavar="NAME|FILE",
        autocompletion=lambda: ["default", "low-latency", "meeting"],
        help="default, low-latency, meeting, or a TOML file. Flags override it.",
    ),
]
CleaningOption = Annotated[
    float | None,
    typer.Option("--cleaning", metavar="DB", help="The most noise that is taken out of a voice, from 0 (off) to 60."),
]
MaxSourcesOption = Annotated[
    int | None, typer.Option("--max-sources", metavar="N", help="How many sources have a stream at once; 4 by default.")
]
ModelOption = Annotated[
    str | None,
    typer.Option(
        "--model",
        metavar="NAME|FOLDER",
        autocompletion=lambda: ["tiny", "base", "small", "medium", "large-v3-turbo", "large-v3"],
        help="Whisper's size: tiny, base, small (the default), medium, large-v3-turbo or large-v3. It is fetched from "
        "Hugging Face, once. Or a folder that holds a model.",
    ),
]
LanguageOption = Annotated[
    str | None,
    typer.Option("--language", metavar="CODE", help="What is spoken, such as en or German. By default it is found."),
]


def settings_from(preset: str, **flags: object) -> "Settings":
    """The preset's settings, overridden by the flags that were given."""
    from rtsep.store.presets import load_preset
    from rtsep.store.rig_file import loaded_unless_auto

    settings = load_preset(preset)
    given = {name: value for name, value in flags.items() if value is not None}
    rig = loaded_unless_auto(str(given["rig"])) if "rig" in given else settings.rig
    for note in getattr(rig, "notes", ()):
        warn(note)
    return settings.replace(**{**given, "rig": rig})


def library_from(names: list[str] | None) -> "Library":
    from rtsep.store.library_file import load_library, usual_libraries

    return load_library(*(names or usual_libraries()))


def channels_from(text: str | None) -> list[int] | None:
    if text is None:
        return None
    channels = numbers(text, "--channels")
    if len(channels) > 2 or any(channel < 1 or channel % 1 for channel in channels):
        raise InputError(f"--channels {text}: give a left and a right channel, counted from 1, as in 1,2")
    return [int(channel) for channel in channels]
