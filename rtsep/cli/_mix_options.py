"""The options that choose what to hear, which `live` and `process` share."""

import re
from typing import TYPE_CHECKING, Annotated

import typer

from rtsep.errors import InputError
from rtsep.text.typed import number, plain, suggestion

if TYPE_CHECKING:
    from rtsep.mixing.mix import Choice, Mix
    from rtsep.what.library import Library

_AROUND_DEG = 15.0

KeepOption = Annotated[
    list[str] | None,
    typer.Option(
        "--keep",
        metavar="LOW:HIGH|LABEL",
        help="Keep the streams in this range of azimuth, or with this name, and lower the rest. May be repeated.",
    ),
]
MuteOption = Annotated[
    list[str] | None,
    typer.Option("--mute", metavar="LOW:HIGH|LABEL", help="Lower these streams. May be repeated."),
]
LowerOption = Annotated[
    str | None, typer.Option("--lower", metavar="DB", help="How far --keep and --mute lower; 30 dB by default.")
]
SplitOption = Annotated[bool, typer.Option("--split-outputs", help="Put each stream on a channel of its own.")]


def mix_from(
    keep: list[str] | None, mute: list[str] | None, lower: str | None, split: bool, library: "Library"
) -> "Mix | None":
    from rtsep.engine.results import SPEECH
    from rtsep.mixing.mix import Mix
    from rtsep.what.library import models_of

    if lower is not None and not (keep or mute):
        raise InputError("--lower has nothing to lower: add --keep or --mute")
    if not (keep or mute or split):
        return None
    labels = list(dict.fromkeys([*(model.label for model in models_of(library)), SPEECH]))
    return Mix(
        keep=[_choice(text, "--keep", labels) for text in keep or ()],
        mute=[_choice(text, "--mute", labels) for text in mute or ()],
        lower_db=Mix.lower_db if lower is None else abs(number(lower, "--lower")),
        split=split,
    )


def _choice(text: str, option: str, labels: list[str]) -> "Choice":
    for label in sorted(labels, key=lambda label: label != text):
        if plain(label).casefold() == plain(text).casefold():
            return label
    ends = re.split(r":|\.\.", plain(text))
    if any(char.isalpha() for char in text):
        raise InputError(f"{option} {text!r} is no range like 20:60, and no known sound: {suggestion(text, labels)}")
    # A decimal comma would read 20,60 as one azimuth.
    if len(ends) > 2 or (len(ends) == 1 and "," in text):
        raise InputError(f"{option} {text!r}: write a range as LOW:HIGH, as in 20:60")
    degrees = sorted(number(end, option) for end in ends)
    if len(degrees) == 1 and abs(degrees[0]) <= 90:
        return max(-90.0, degrees[0] - _AROUND_DEG), min(90.0, degrees[0] + _AROUND_DEG)
    return degrees[0], degrees[-1]
