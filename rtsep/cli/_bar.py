"""A progress bar for one piece of work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, DownloadColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

from rtsep.cli._console import console
from rtsep.text.wording import printable, shortened


@contextmanager
def bar(title: str, *, in_bytes: bool = False) -> Iterator[Callable[[float, float | None], None]]:
    """Gives a function that takes how much is done, and how much there is. Only a terminal shows the bar."""
    errors, amount = console(stderr=True), DownloadColumn() if in_bytes else TaskProgressColumn()
    if not errors.is_terminal:
        yield lambda _done, _total: None
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), amount, TimeRemainingColumn()
    with Progress(*columns, console=errors, transient=True, redirect_stdout=False, speed_estimate_period=600) as bars:
        task = bars.add_task(shortened(printable(title), 40), total=None)
        yield lambda done, total: bars.update(task, completed=done, total=total)
