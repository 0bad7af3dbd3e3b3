"""What the files of an output folder are called."""

import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

BACKGROUND, FRAMES, EVENTS, PICTURE, SUMMARY = "background.wav", "frames.jsonl", "events.txt", "scene.png", "scene.json"
MIX, CAPTURE = "mix.wav", "input.wav"
SPEAKERS, TURNS = "speakers.rttm", "turns.txt"
TRANSCRIPT = "transcript.json"
TRANSCRIPTS = {"transcript": TRANSCRIPT} | {
    f"transcript_{kind}": f"transcript.{kind}" for kind in ("txt", "srt", "vtt")
}
LISTED = {"mix": MIX, "speakers": SPEAKERS, "turns": TURNS, **TRANSCRIPTS}
"""Files that not every folder has. One is rtsep's own only if scene.json lists it under its key."""
ALWAYS_WRITTEN = frozenset({BACKGROUND, FRAMES, EVENTS, PICTURE, SUMMARY})
STREAM_FILE = re.compile(r"stream-\d+\.wav")
EDITED_FILE = re.compile(r"[a-z]+\.edited(-\d+)?\.[a-z]+")
"""A user's version of a file that rtsep had to write again."""


def stream_file_name(stream_id: int) -> str:
    return f"stream-{stream_id}.wav"


def edited_names(name: str) -> Iterator[str]:
    """turns.edited.txt, turns.edited-2.txt and so on."""
    stem, suffix = name.split(".")
    return (f"{each}.{suffix}" for each in numbered(f"{stem}.edited"))


def unused_path(parent: Path, name: str) -> Path:
    return next(path for path in map(parent.joinpath, numbered(name)) if not os.path.lexists(path))


def numbered(name: str) -> Iterator[str]:
    """`name`, then with -2, -3 and so on."""
    return itertools.chain([name], (f"{name}-{count}" for count in itertools.count(2)))
