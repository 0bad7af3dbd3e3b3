"""The table that ends a run."""

from collections.abc import Iterator
from pathlib import Path

from rich.table import Table
from rich.text import Text

from rtsep.cli._console import console, say
from rtsep.results.names import stream_file_name
from rtsep.results.palette import stream_colour
from rtsep.results.scene import Scene, Stream
from rtsep.results.speakers import one_per_source, talk_shares
from rtsep.results.transcript import Transcript
from rtsep.rigs.names import AUTO
from rtsep.store.user_folders import has_everyday_model
from rtsep.text.wording import clock, counted, printable, side
from rtsep.words.languages import LANGUAGES

_MOST_SPANS = 3


def print_scene(name: str, scene: Scene, folder: Path | None) -> None:
    sources = counted(len(one_per_source(scene.streams)), "source")
    say(f"{name}: {sources} in {clock(scene.duration, 1)}{_rig_words(scene)}")
    if scene.streams:
        shares = talk_shares(scene.streams)
        table = Table("stream", "name", "azimuth", "active", box=None, padding=(0, 0, 0, 2), header_style="bold")
        if shares:
            table.add_column("talk", justify="right")
        if folder:
            table.add_column("file", overflow="fold")
        for stream in scene.streams:
            words = f"same as {stream.same_as}" if stream.same_as else stream.name or stream.label or "-"
            cells = [printable(words), side(stream.azimuth), _when(stream)]
            cells += [f"{shares[stream.id]:.0%}" if stream.id in shares else "-"] if shares else []
            cells += [printable(str(folder / stream_file_name(stream.id)))] if folder else []
            table.add_row(Text(str(stream.id), style=f"bold {stream_colour(stream.id)}"), *map(Text, cells))
        console().print(table)
    if heard := sorted({event.label for event in scene.events}, key=lambda label: -scene.presence.get(label, 0)):
        say(f"  Heard: {', '.join(heard)}")
    if folder:
        say(f"  {'The rest is' if scene.streams else 'All of it is'} in background.wav; see {folder / 'scene.png'}")


def print_words(transcript: Transcript, folder: Path) -> None:
    if count := sum(bool(word.text) for word in transcript.words):
        language = LANGUAGES.get(transcript.language or "", "an unknown language")
        say(f"{counted(count, 'word')} in {language}, by Whisper {transcript.model}: see {folder / 'transcript.txt'}")
    else:
        say(f"No words were heard, so {folder / 'transcript.txt'} is empty")


def hints_for(scene: Scene) -> Iterator[str]:
    """What would give a better result. A run says each once."""
    if any(stream.same_as for stream in scene.streams):
        yield "Some streams proved to be one source. rtsep process --two-pass gives each person one file."
    if any(stream.label is None for stream in scene.streams) and not (scene.everyday or has_everyday_model()):
        yield "A stream has no name. rtsep sounds download fetches a model of everyday sounds (4 MB)."


def _rig_words(scene: Scene) -> str:
    if not scene.rig_estimated:
        return f", rig {scene.rig}"
    if scene.rig != AUTO:
        return f", rig estimated as {scene.rig}, so azimuths are estimates too"
    # With no azimuth, as in one channel, no rig would have changed anything.
    is_placed = any(stream.azimuth is not None for stream in scene.streams)
    return ", with too little directed sound to tell the rig" if is_placed else ""


def _when(stream: Stream) -> str:
    if len(stream.active) <= _MOST_SPANS:
        return ", ".join(f"{clock(start, 1)}-{clock(end, 1)}" for start, end in stream.active) or "never"
    total = sum(end - start for start, end in stream.active)
    return f"{clock(stream.active[0][0])}-{clock(stream.end)}, {clock(total)} in {len(stream.active)} turns"
