"""What each part adds to a meeting in two passes, with what ships."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from unittest.mock import patch

from benchmarks.judging import Verdict
from benchmarks.meetings import HEADER, cells, verdict_on
from benchmarks.tables import Table

_MEETINGS = ("seated-1", "moved-1", "one-side-1")
_CHANGES: dict[str, Callable[[], AbstractContextManager[object]]] = {
    "everything": nullcontext,
    "no speaker embedding": lambda: patch("rtsep.speech.embedding.SpeakerEmbedder.hear", return_value=None),
    "no atoms of each person's own": lambda: patch("rtsep.offline.pipeline.speaker_atoms", return_value={}),
    "no binaural code in the tracker": lambda: patch("rtsep.where.locator.CODE_WEIGHT", 0),
}


def _verdicts(change: str) -> list[Verdict]:
    with _CHANGES[change]():
        return [verdict_on("ships", meeting) for meeting in _MEETINGS]


def meeting_parts() -> Iterator[Table]:
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        rows = [[change, *cells(own)] for change, own in zip(_CHANGES, pool.map(_verdicts, _CHANGES), strict=True)]
    yield Table("meeting-parts", (f"{len(_MEETINGS)} meetings in two passes", *HEADER), rows)
