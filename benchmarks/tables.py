"""Markdown tables, and their places in the docs."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

FIGURES = Path(__file__).resolve().parents[1] / "docs" / "figures.md"
OUTPUT = Path("out/bench")


class Table(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[str]]

    def text(self) -> str:
        lines = ["| " + " | ".join(row) + " |" for row in (self.header, *self.rows)]
        return "\n".join([lines[0], "|---" * len(self.header) + "|", *lines[1:]]) + "\n"


def publish(tables: Iterable[Table], *, in_docs: bool) -> None:
    """Print each, and write it to `OUTPUT`."""
    OUTPUT.mkdir(parents=True, exist_ok=True)
    for table in tables:
        text = table.text()
        print(f"\n{text}", end="", flush=True)
        (OUTPUT / f"{table.name}.md").write_text(text, "utf-8")
        if in_docs:
            put_in_docs(table.name, text)


def put_in_docs(name: str, text: str) -> None:
    """Replace the table that follows the line `<!-- name -->`."""
    pattern = rf"(<!-- {re.escape(name)} -->\n\n)(?:\|.*\n)*"
    page, count = re.subn(pattern, lambda found: found[1] + text, FIGURES.read_text("utf-8"))
    if count != 1:
        raise LookupError(f"{FIGURES.name} has {count} places for the table {name!r}")
    FIGURES.write_text(page, "utf-8")
