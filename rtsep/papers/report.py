"""Runs experiments into a folder: a PNG and a JSON file for each, and one report."""

import io
import json
import math
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib import style

from rtsep._version import __version__
from rtsep.errors import InputError
from rtsep.papers._claims import Claim
from rtsep.papers._plots import STYLE
from rtsep.papers.catalogue import Experiment
from rtsep.store.atomic import write_atomically

REPORT = "report.md"
_HEADING = "# The papers' experiments, run by rtsep"

Findings = Mapping[Experiment, Sequence[Claim]]


def prepare(folder: Path) -> None:
    """Make `folder`, or say before any work why results cannot go there."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, so results cannot go there: choose another output folder")
    report = folder / REPORT
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        foreign = report.exists() and not report.read_bytes().startswith(_HEADING.encode())
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; choose another output folder") from None
    if foreign:
        raise InputError(f"{report} was not written by rtsep: move it, or choose another output folder")


def perform(experiment: Experiment, folder: Path, *, quick: bool) -> list[Claim]:
    """Run `experiment`, and write its figure and its numbers."""
    picture = io.BytesIO()
    with style.context(["default", STYLE]):
        claims, numbers, figure = experiment.run(quick=quick)
        figure.suptitle(f"{experiment.title} ({experiment.source})", fontsize=13)
        figure.savefig(picture, format="png", dpi=100)
    write_atomically(folder / f"{experiment.name}.png", picture.getvalue())
    checks = [
        {key: getattr(claim, key) for key in ("statement", "measure", "value", "least", "most", "holds")}
        for claim in claims
    ]
    record = {**experiment._asdict(), "rtsep": __version__, "quick": quick, "claims": checks, "numbers": numbers}
    text = json.dumps(_plain(record), indent=1, ensure_ascii=False, allow_nan=False)
    write_atomically(folder / f"{experiment.name}.json", f"{text}\n".encode())
    return claims


def tally(findings: Findings) -> str:
    verdicts = [claim.holds for claims in findings.values() for claim in claims]
    return f"{sum(verdicts)} of {len(verdicts)} claims hold"


def figure_of(claim: Claim) -> str:
    """The measured value as it is shown."""
    return f"{claim.value:.3g}" if abs(claim.value) < 1000 else f"{claim.value:.0f}"


def write_report(findings: Findings, folder: Path, *, quick: bool) -> None:
    size = "the small versions, with fewer samples" if quick else "full size"
    lines = [f"{_HEADING} {__version__}", "", f"{tally(findings)} ({size}).", ""]
    lines += ["| Experiment | Claim | Measure | Measured | Check | Outcome |", "|---|---|---|--:|---|---|"]
    for experiment, claims in findings.items():
        for claim in claims:
            name = f"`{experiment.name}`" if claim is claims[0] else ""
            verdict = claim.verdict if claim.holds else f"**{claim.verdict}**"
            lines.append(
                f"| {' | '.join([name, claim.statement, claim.measure, figure_of(claim), claim.check, verdict])} |"
            )
    for experiment, claims in findings.items():
        name = experiment.name
        lines += ["", f"## {experiment.title}", "", f"{experiment.source}. Numbers: [{name}.json]({name}.json)."]
        for claim in claims:
            if not claim.holds:
                lines += ["", f"**Not reproduced:** {claim.statement}. {claim.if_not}".rstrip()]
        lines += ["", f"![{experiment.title}]({name}.png)"]
    write_atomically(folder / REPORT, "\n".join([*lines, ""]).encode())


def _plain(value: object) -> object:
    """`value` in JSON's own types, to six digits. A number that is not finite becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.6g}") if math.isfinite(value) else None
    return value
