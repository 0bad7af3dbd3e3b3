"""`rtsep export`."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from rtsep.cli._console import say, warn
from rtsep.errors import InputError
from rtsep.text.typed import number, plain, suggestion
from rtsep.text.wording import counted

if TYPE_CHECKING:
    from rtsep.corrections.corrected import Corrected

_Word = TypeVar("_Word", bound=str)


def export(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="An output folder, such as out/meeting.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Where the files go; FOLDER/export by default."),
    ] = None,
    streams: Annotated[
        str | None,
        typer.Option(
            "--streams",
            metavar="A,B,...",
            help="Numbers or names, or people, background or all. The default is every stream but the background.",
        ),
    ] = None,
    mix: Annotated[bool, typer.Option("--mix", help="Add the streams up into one file.")] = False,
    audio_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="wav24 (the default), wav16, float, flac, m4a or mp3; or none, for the transcript alone.",
        ),
    ] = None,
    mono: Annotated[bool, typer.Option("--mono", help="One channel in each file.")] = False,
    loudness: Annotated[
        str | None,
        typer.Option(
            "--loudness", metavar="LUFS", help="Level all speakers to this: -16 for podcasts, -23 for broadcast."
        ),
    ] = None,
    projects: Annotated[
        str | None, typer.Option("--projects", metavar="A,B", help="reaper, audacity or none. The default is both.")
    ] = None,
    transcript: Annotated[
        str | None,
        typer.Option(
            "--transcript",
            metavar="A,B,...",
            help="Any of txt, docx, srt, vtt and json, or none. The default is all, if there are words.",
        ),
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Start here, in seconds or as 1:02:30.")
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="TIME", help="End here.")] = None,
) -> None:
    """Hand a result over: a file for each person, projects for Reaper and Audacity, and the transcript.

    No file is replaced.
    """
    from rtsep.cli._bar import bar
    from rtsep.corrections import order
    from rtsep.corrections.corrected import Corrected
    from rtsep.corrections.export import export as carry_out
    from rtsep.corrections.result import read_result, result_folder

    folder = result_folder(folder) or folder
    corrected = Corrected.of(read_result(folder))
    has_words = bool(corrected.transcript and corrected.transcript.words)
    formats: dict[str, order.Format | None] = {each: each for each in order.FORMATS}
    formats |= {"wav": order.DEFAULT_FORMAT, "float": "wav", "none": None}
    stretch = _seconds(start or "0", "--from"), _seconds(end, "--to") if end else corrected.result.duration_seconds
    wanted = order.Order(
        folder=output or folder / "export",
        gains=dict.fromkeys(_stream_ids(corrected.by_source(), streams), 1.0),
        is_mix=mix,
        format=formats[_one_of(formats, audio_format or order.DEFAULT_FORMAT, "--format")],
        is_mono=mono,
        stretch=stretch if start or end else None,
        levels_speakers=loudness is not None,
        target_lufs=order.TARGET_LUFS if loudness is None else _lufs(loudness),
        projects=_some_of(order.PROJECTS, projects, "--projects", tuple(order.PROJECTS)),
        transcripts=_some_of(order.TRANSCRIPTS, transcript, "--transcript", order.DEFAULT_TRANSCRIPTS * has_words),
    )
    with bar(corrected.result.folder.name) as progress:
        paths, warnings = carry_out(corrected, wanted, progress)
    for sentence in (*warnings, *filter(None, [corrected.result.transcript_fault])):
        warn(sentence)
    say(f"{counted(len(paths), 'file')} in {wanted.folder}")
    for path in paths:
        say(f"  {path.name}")


def _one_of(known: Collection[_Word], text: str, option: str) -> _Word:
    word = plain(text).lower().removeprefix(".")
    if (found := next((each for each in known if each == word), None)) is None:
        raise InputError(f"{option} takes no {text!r}: {suggestion(word, known)}")
    return found


def _some_of(known: Collection[_Word], text: str | None, option: str, default: tuple[_Word, ...]) -> tuple[_Word, ...]:
    if text is None:
        return default
    if plain(text).lower() == "none":
        return ()
    return tuple(dict.fromkeys(_one_of(known, word, option) for word in text.split(",")))


def _stream_ids(corrected: "Corrected", text: str | None) -> list[int]:
    from rtsep.mixing.faders import BACKGROUND_ID
    from rtsep.results.speakers import title_of

    if text is None:
        return [stream.id for stream in corrected.streams] or [BACKGROUND_ID]
    known: dict[str, list[int]] = {}
    for stream in corrected.streams:
        known.setdefault(plain(title_of(stream)).lower(), []).append(stream.id)
    for stream in corrected.result.scene.streams:
        known[str(stream.id)] = [stream.same_as or stream.id]
    known |= {"people": [stream.id for stream in corrected.streams if stream.is_person]}
    known |= {"background": [BACKGROUND_ID], "all": list(corrected.ids)}
    words = [text] if plain(text).lower() in known else text.split(",")  # a name may hold a comma
    return [each for word in words for each in known[_one_of(known, word, "--streams")]]


def _lufs(text: str) -> float:
    return number(plain(text).lower().removesuffix("lufs"), "--loudness")


def _seconds(text: str, option: str) -> float:
    parts = [number(part, option) for part in plain(text).split(":")]
    if len(parts) > 3 or "-" in plain(text):
        raise InputError(f"{option} {text}: give a time such as 90.5, 1:30 or 1:02:30")
    return float(sum(part * 60**place for place, part in enumerate(reversed(parts))))
