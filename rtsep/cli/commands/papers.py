"""`rtsep papers`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from rtsep.cli._console import console, say
from rtsep.errors import InputError
from rtsep.papers.catalogue import Experiment, chosen


def papers(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME...]", help="Experiments, or an author such as otazu. The default is all."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Where the report and the figures go.")
    ] = None,
    only_list: Annotated[bool, typer.Option("--list", help="Name the experiments, and run none.")] = False,
    quick: Annotated[bool, typer.Option("--quick", help="Take fewer samples, with the same checks.")] = False,
) -> None:
    """Reproduce the five papers' experiments. The exit status is 1 if a claim does not hold."""
    experiments = chosen(names or [])
    if only_list:
        for experiment in experiments:
            say(f"{experiment.name:<22}{experiment.title} ({experiment.source})")
    elif output is None:
        raise InputError("say where the report goes with -o DIR, or name the experiments with --list")
    else:
        raise typer.Exit(_reproduce(experiments, output, quick))


def _reproduce(experiments: Sequence[Experiment], folder: Path, quick: bool) -> int:
    """Returns the exit status."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    from rtsep.papers import report

    report.prepare(folder)
    errors = console(stderr=True)
    findings = {}
    for done, experiment in enumerate(experiments):
        columns = (experiment.name, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
        # A bar for each, so that the results below never share a line with one.
        with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
            bar.add_task("", total=len(experiments), completed=done)
            findings[experiment] = report.perform(experiment, folder, quick=quick)
        report.write_report(findings, folder, quick=quick)
        say(f"{experiment.name}: {experiment.title}")
        for claim in findings[experiment]:
            say(f"  {claim.verdict:<16}{claim.statement}: {report.figure_of(claim)} ({claim.measure}; {claim.check})")
    say(f"{report.tally(findings)}. The report is {folder / report.REPORT}")
    return 0 if all(claim.holds for claims in findings.values() for claim in claims) else 1
