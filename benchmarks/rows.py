"""For slow tables whose rows can be run one at a time. Each recording's result is kept in out/bench/kept/."""

import argparse
import json
import multiprocessing
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.corpus import CORPUS
from benchmarks.tables import OUTPUT
from rtsep.store.user_folders import models_folder
from rtsep.store.voice_models import load_voice_models

Json = Any


@contextmanager
def voice_models(*, wanted: bool) -> Iterator[None]:
    """rtsep finds both voice models or neither, whatever whoever runs this has fetched."""
    beside_corpus = CORPUS.parent / "models"
    with tempfile.TemporaryDirectory() as empty:
        folder = (beside_corpus if beside_corpus.is_dir() else models_folder()) if wanted else empty
        with patch.dict(os.environ, RTSEP_MODELS_DIR=str(folder)):
            yield


def has_voice_models() -> bool:
    """Whether both work. If not, it says so, since rtsep itself would quietly measure what ships."""
    with voice_models(wanted=True):
        segmentation, embedding, warnings = load_voice_models()
    if not (segmentation and embedding):
        print("A row that needs the voice models is not run: rtsep models download fetches them.", *warnings)
    return bool(segmentation and embedding)


class KeptResults:
    """A table's results, by row and recording. Each notes the commit that gave it."""

    def __init__(self, table_name: str) -> None:
        self._folder = OUTPUT / "kept" / table_name
        described = subprocess.run(["git", "describe", "--always", "--dirty"], capture_output=True, text=True)
        self._commit = described.stdout.strip()

    def run(
        self, work: Callable[[str, str], Json], row: str, cases: Sequence[str], options: argparse.Namespace
    ) -> None:
        """Keep `work(row, case)` of each case."""
        if not options.resume:  # at once, so that a run that is stopped leaves no row of old and new results
            for case in cases:
                self._path(row, case).unlink(missing_ok=True)
        waiting = [case for case in cases if not self._path(row, case).exists()]
        with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
            results = (pool.map if options.jobs > 1 else map)(partial(work, row), waiting)
            for count, (case, result) in enumerate(zip(waiting, results, strict=True), 1):
                self._path(row, case).parent.mkdir(parents=True, exist_ok=True)
                self._path(row, case).write_text(json.dumps({"commit": self._commit, "result": result}), "utf-8")
                print(f"{row}: {case}, {count} of {len(waiting)}", flush=True)

    def read(self, row: str, cases: Iterable[str]) -> list[Json] | None:
        """None unless every case has a result."""
        try:
            return [json.loads(self._path(row, case).read_text("utf-8"))["result"] for case in cases]
        except FileNotFoundError:
            return None

    def point_out_other_commits(self) -> None:
        for row in sorted(self._folder.glob("*")):
            if others := {json.loads(path.read_text("utf-8"))["commit"] for path in row.iterdir()} - {self._commit}:
                print(f"{row.name} has results from {', '.join(sorted(others))}, and this is {self._commit}.")

    def _path(self, row: str, case: str) -> Path:
        return self._folder / row / f"{case}.json"


def parser_for(description: str | None, rows: Iterable[str]) -> argparse.ArgumentParser:
    parser, names = argparse.ArgumentParser(description=description), list(rows)
    parser.add_argument(
        "--rows",
        nargs="*",
        choices=names,
        default=names,
        help="run only these. The table also shows earlier runs' rows",
    )
    parser.add_argument("--resume", action="store_true", help="skip the recordings that have a result")
    parser.add_argument("--jobs", type=int, default=2, help="how many processes")
    parser.add_argument("--docs", action="store_true", help="put the table in docs/figures.md too")
    return parser
