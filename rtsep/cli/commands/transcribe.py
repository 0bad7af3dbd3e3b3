"""`rtsep transcribe`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rtsep.cli import _options as options
from rtsep.cli._console import complain, note, say, warn
from rtsep.cli._failure import failure_of
from rtsep.results.names import SUMMARY
from rtsep.text.wording import counted

if TYPE_CHECKING:
    from rtsep.words.transcribing import Transcriber


def transcribe(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDER", help="Output folders or live recordings, or folders of them, such as out."),
    ],
    model: options.ModelOption = None,
    language: options.LanguageOption = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Skip the folders that already have a transcript from this model.")
    ] = False,
) -> None:
    """Write down who said what, as transcript.json, .txt, .srt and .vtt. Words that you have typed are kept."""
    from rtsep.cli._fetching import fetch_whisper
    from rtsep.words.transcribing import Transcriber

    transcriber = Transcriber.of(model, language)
    found = list(dict.fromkeys(each for path in folders for each in _output_folders(path)))
    waiting = [folder for folder in found if not (resume and transcriber.has_done(folder))]
    if any((folder / SUMMARY).exists() for folder in waiting):
        fetch_whisper(transcriber.model)
    statuses: dict[Path, int] = {}
    for left_count, folder in zip(range(len(waiting), 0, -1), waiting, strict=True):
        try:
            _transcribe_one(folder, transcriber)
        except KeyboardInterrupt:
            if len(found) > 1:
                note(f"Stopped with {left_count} of {len(found)} folders left. Add --resume to the command to go on.")
            raise
        except Exception as error:
            message, statuses[folder] = failure_of(error, str(folder))
            complain(message)
    if len(found) > 1 or not waiting:
        earlier = f", {len(found) - len(waiting)} of them earlier" if waiting != found else ""
        failed = f"; {len(statuses)} failed:" if statuses else ""
        say(f"{len(found) - len(statuses)} of {counted(len(found), 'folder')} done{earlier}{failed}")
        for folder in statuses:
            say(f"  {folder}")
    raise typer.Exit(min(statuses.values(), default=0))


def _output_folders(path: Path) -> list[Path]:
    """Those at or under `path`. With none it is itself returned, and reading it gives the reason."""
    from rtsep.corrections.result import result_folder

    folder = result_folder(path) or path
    if (folder / SUMMARY).exists():
        return [folder]
    inside = [summary.parent.relative_to(folder) for summary in sorted(folder.rglob(SUMMARY))]
    return [folder / each for each in inside if not any(part.startswith(".") for part in each.parts)] or [folder]


def _transcribe_one(folder: Path, transcriber: "Transcriber") -> None:
    from rtsep.cli._bar import bar
    from rtsep.cli._scene_table import print_words

    warnings: list[str] = []
    with bar(folder.absolute().name) as progress:
        transcript = transcriber.add_words(folder, progress, warnings.append)
    for sentence in warnings:
        warn(sentence)
    print_words(transcript, folder)
