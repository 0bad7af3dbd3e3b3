"""`rtsep learn` and `rtsep sounds`."""

from pathlib import Path
from typing import Annotated

import typer

from rtsep.cli import _options as options
from rtsep.cli._console import note, say, warn
from rtsep.errors import InputError
from rtsep.text.typed import typed_path
from rtsep.text.wording import counted

LibraryOption = Annotated[
    str | None, typer.Option("--sounds", metavar="FILE", help="The library to change. The default is your own.")
]
sounds = typer.Typer(help="List, rename or remove taught sounds, or fetch the everyday model.", rich_markup_mode=None)


def learn(
    inputs: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDER|AUDIO", help="A folder with a subfolder for each sound, or examples of one."),
    ],
    label: Annotated[str | None, typer.Option(metavar="NAME", help="The name of the sound in these files.")] = None,
    library: LibraryOption = None,
    rig: Annotated[str | None, typer.Option(metavar="RIG", help="The microphones; noted with each lesson.")] = None,
    channels: options.ChannelsOption = None,
    track: options.TrackOption = None,
    left_right: options.LeftRightOption = False,
) -> None:
    """Teach sounds from a few seconds of each. Teaching a label again adds examples to it."""
    from rtsep.runs.inputs import grouped
    from rtsep.runs.lessons import learn_recordings
    from rtsep.store.library_file import edited_library

    path, chosen = _own_path(library), options.channels_from(channels)
    rig_name = None if rig is None else str(options.settings_from("default", rig=rig).rig)
    recordings = grouped(inputs, left_right=left_right)
    with edited_library(path, create=True) as edited:
        before = {known: len(edited.lesson_seconds(known)) for known in edited.labels}
        for warning in learn_recordings(
            edited, recordings, label, chosen, rig_name, track=track, left_right=left_right
        ):
            warn(warning)
    for known in edited.labels:
        if new := edited.lesson_seconds(known)[before.get(known, 0) :]:
            say(f"{known}: learned {counted(len(new), 'example')}, {sum(new):.1f} s")
    say(f"{path} has {counted(len(edited.labels), 'sound')}")


@sounds.command("list")
def list_sounds(libraries: options.SoundsOption = None) -> None:
    """List the sounds that rtsep listens for: name, then its lessons, parted by a tab."""
    from rtsep.store.user_folders import user_library_path
    from rtsep.what.library import models_of

    library = options.library_from(libraries)
    for model in models_of(library):
        seconds, origin = library.lesson_seconds(model.label), "everyday" if model.everyday else "bundled"
        print(model.label, f"{counted(len(seconds), 'example')}, {sum(seconds):.1f} s" if seconds else origin, sep="\t")
    if not libraries:
        note(f"Your own library is {user_library_path()}")


@sounds.command()
def download() -> None:
    """Fetch YAMNet (4 MB, from its makers on GitHub), which names everyday sounds with no lessons."""
    from rtsep.cli.commands.models import ensure
    from rtsep.store.models import EVERYDAY

    ensure(EVERYDAY)
    say(f"The everyday model is in {EVERYDAY.path}. From now on rtsep listens for its sounds too.")


@sounds.command()
def rename(label: str, new_label: str, library: LibraryOption = None) -> None:
    """Give a taught sound another name."""
    from rtsep.store.library_file import edited_library

    with edited_library(_own_path(library), create=False) as edited:
        edited.rename(label, new_label)
    say(f"renamed {label} to {new_label}")


@sounds.command()
def remove(labels: Annotated[list[str], typer.Argument(metavar="LABEL")], library: LibraryOption = None) -> None:
    """Forget taught sounds, and their lessons."""
    from rtsep.store.library_file import edited_library

    with edited_library(_own_path(library), create=False) as edited:
        for label in dict.fromkeys(labels):
            edited.remove(label)
    say(f"removed {', '.join(labels)}")


def _own_path(name: str | None) -> Path:
    from rtsep.store.library_file import reserved_name
    from rtsep.store.user_folders import user_library_path

    if name is not None and (reserved := reserved_name(name)):
        raise InputError(f"the {reserved} library cannot be changed: leave --sounds out to use your own")
    return user_library_path() if name is None else typed_path(name)
