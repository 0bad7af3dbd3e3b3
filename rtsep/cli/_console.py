"""Results go to standard output; progress, warnings and errors go to standard error."""

from functools import cache
from typing import TYPE_CHECKING

from rtsep.text.wording import printable

if TYPE_CHECKING:
    from rich.console import Console


@cache
def console(*, stderr: bool = False) -> "Console":
    """It reads no markup, so users' text stays text."""
    from rich.console import Console

    class CarryingOn(Console):
        def on_broken_pipe(self) -> None:
            """The results are files, so the work goes on when nobody reads about it. Rich would exit."""

    made = CarryingOn(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = 200
    return made


def say(text: str) -> None:
    console().print(printable(text), soft_wrap=True)


def note(text: str) -> None:
    console(stderr=True).print(printable(text), style="dim", soft_wrap=True)


def warn(text: str) -> None:
    console(stderr=True).print(printable(f"warning: {text}"), style="yellow", soft_wrap=True)


def complain(text: str) -> None:
    console(stderr=True).print(printable(f"error: {text}"), style="red", soft_wrap=True)
