"""The small version of every experiment has the outcome that docs/papers.md reports."""

import json
import re
from pathlib import Path
from pkgutil import resolve_name

import pytest
from matplotlib.figure import Figure

from rtsep.papers.catalogue import EXPERIMENTS
from rtsep.papers.report import perform

DOCS = (Path(__file__).resolve().parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")


def documented(name):
    """(statement, check, outcome) for each of an experiment's rows in the table of results."""
    rows = re.search(rf"^\| `{name}` .*\n(?:\|  \|.*\n)*", DOCS, re.MULTILINE)[0].splitlines()
    cells = [[cell.strip(" *") for cell in row.split("|")] for row in rows]
    return [(row[2], row[5], row[6]) for row in cells]


@pytest.mark.parametrize("experiment", EXPERIMENTS, ids=lambda experiment: experiment.name)
def test_an_experiment_has_its_documented_outcome_and_writes_its_files(experiment, tmp_path, monkeypatch):
    figures, save = [], Figure.savefig

    def keep_and_save(figure, *arguments, **options):
        figures.append(figure)
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", keep_and_save)
    claims = perform(experiment, tmp_path, quick=True)
    assert [(claim.statement, claim.check, claim.verdict) for claim in claims] == documented(experiment.name)
    assert all(claim.holds or claim.if_not for claim in claims), "a claim that is not reproduced needs its reason"
    record = json.loads((tmp_path / f"{experiment.name}.json").read_bytes())
    assert [claim["value"] for claim in record["claims"]] == pytest.approx([claim.value for claim in claims], rel=1e-5)
    assert (tmp_path / f"{experiment.name}.png").read_bytes().startswith(b"\x89PNG")
    panels = [axes for axes in figures[0].axes if axes.get_label() != "<colorbar>"]
    assert all(axes.has_data() and axes.get_xlabel() and axes.get_ylabel() for axes in panels)


def test_every_function_that_the_docs_name_exists():
    names = re.findall(r"`((?:papers|separation|what|where)\.\w+\.[\w.]+)`", DOCS)
    assert len(names) > 20
    assert all(callable(resolve_name(f"rtsep.{name}")) for name in names)
