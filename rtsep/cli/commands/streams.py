"""`rtsep streams`."""

from pathlib import Path
from typing import Annotated

import typer

from rtsep.cli._console import warn
from rtsep.errors import InputError
from rtsep.text.typed import plain

FolderArgument = Annotated[Path, typer.Argument(metavar="FOLDER", help="An output folder, such as out/meeting.")]
IdArgument = Annotated[int, typer.Argument(metavar="ID", help="The stream's number.")]
streams = typer.Typer(help="Name or merge the streams of an output folder.", rich_markup_mode=None)


@streams.command()
def rename(
    folder: FolderArgument,
    stream_id: IdArgument,
    name: Annotated[str, typer.Argument(metavar="NAME", help="Any text on one line. '' takes the name away.")],
) -> None:
    """Give a stream a name, in scene.json, speakers.rttm, turns.txt, scene.png and the transcript."""
    from rtsep.cli._scene_table import print_scene
    from rtsep.corrections.corrected import Rename
    from rtsep.corrections.streams import correct_folder

    print_scene(str(folder), correct_folder(folder, Rename(stream_id, name), warn), folder)


@streams.command()
def merge(
    folder: FolderArgument,
    stream_id: IdArgument,
    into: Annotated[str, typer.Argument(metavar="INTO", help="Another stream's number, or 'background'.")],
) -> None:
    """Add one stream to another. This cannot be undone."""
    from rtsep.cli._scene_table import print_scene
    from rtsep.corrections.corrected import Merge
    from rtsep.corrections.streams import correct_folder
    from rtsep.mixing.faders import BACKGROUND_ID

    word = plain(into).lower()
    if word != "background" and not word.isdecimal():
        raise InputError(f"cannot merge into {into!r}: give a stream's number, or background")
    into_id = int(word) if word.isdecimal() else BACKGROUND_ID
    print_scene(str(folder), correct_folder(folder, Merge(stream_id, into_id), warn), folder)
