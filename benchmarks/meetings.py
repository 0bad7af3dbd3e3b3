"""Who is who: random meetings in random rooms, talkers who sway, and what each part adds."""

import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from unittest.mock import patch

import numpy as np
import soundfile

import rtsep
from benchmarks.corpus import CORPUS, RATE
from benchmarks.judging import Verdict, judge
from benchmarks.tables import Table
from rtsep.dsp.arrays import Float32, Floats
from rtsep.offline import _script
from rtsep.simulation.meeting import Kind, Meeting, random_meeting
from rtsep.simulation.sources import LONG_VOICES, whole_source
from rtsep.speech.embedding import SpeakerEmbedder
from rtsep.where import locator

SECONDS = 90
LIVE_COUNTS: dict[Kind, int] = {"seated": 80, "moved": 20}
TWO_PASS_COUNTS: dict[Kind, int] = {"seated": 6, "moved": 3, "one-side": 3, "mono": 6}
"""The first of the same meetings."""
TITLES = {"seated": "two to four, seated", "moved": "one of three changes seats"}
TITLES |= {"one-side": "two of three share a direction", "mono": "two, in one channel"}
_ABLATED: tuple[tuple[Kind, int], ...] = (("seated", 1), ("moved", 1), ("one-side", 1))
_CHANGES: dict[str, Callable[[], AbstractContextManager[object]]] = {
    "everything": nullcontext,
    "no speaker embedding": lambda: patch.object(SpeakerEmbedder, "hear", return_value=None),
    "no atoms of each person's own": lambda: patch.object(_script, "_own_atoms", return_value=None),
    "no binaural code in the tracker": lambda: patch.object(locator, "CODE_WEIGHT", 0),
}
_HEADER = ("right count", "SI-SDR, dB", "speaker error")


@cache
def _recordings() -> tuple[list[Floats], list[Floats]]:
    voices = [soundfile.read(path, dtype="float32")[0] for path in sorted(CORPUS.glob("talkers/*.flac"))]
    paths = [path for path in sorted(CORPUS.glob("everyday/*/*.flac")) if path.parent.name not in ("baby", "sneeze")]
    sounds = [soundfile.read(path, dtype="float32")[0] for path in paths]
    return voices or [whole_source(name, RATE) for name in LONG_VOICES], sounds or [whole_source("dog", RATE)]


def meeting_of(kind: Kind, number: int) -> Meeting:
    """No setting was chosen on those from 1 on: the talkers are the corpus's, and the seeds are their own."""
    (voices, sounds), rng = _recordings(), np.random.default_rng([7, list(TITLES).index(kind), number])
    count = {"seated": int(rng.integers(2, 5)), "mono": 2}.get(kind, 3)
    people = [voices[k] for k in rng.choice(len(voices), count, replace=False)]
    return random_meeting(people, sounds, kind, SECONDS, RATE, rng)


def long_meeting(count: int, seconds: float) -> Float32:
    """Seated people, whose words come round again."""
    (voices, sounds), rng = _recordings(), np.random.default_rng(7)
    return random_meeting([voices[k % len(voices)] for k in range(count)], sounds, "seated", seconds, RATE, rng).mixture


def _verdict(kind: Kind, number: int, two_pass: bool, change: str = "everything") -> Verdict:
    meeting = meeting_of(kind, number)
    with _CHANGES[change]():
        return judge(meeting, rtsep.separate(meeting.mixture, RATE, two_pass=two_pass))


def _cells(verdicts: list[Verdict]) -> list[str]:
    right, _, _, decibels, error = np.mean(verdicts, axis=0)
    return [f"{right:.2f}", f"{decibels:.1f}", f"{error:.2f}"]


def meetings() -> Iterator[Table]:
    runs = [(False, *each) for each in LIVE_COUNTS.items()] + [(True, *each) for each in TWO_PASS_COUNTS.items()]
    rows, done = [], {}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for two_pass, kind, count in runs:
            for number in range(1, count + 1):
                done[kind, number, two_pass, "everything"] = pool.submit(_verdict, kind, number, two_pass)
        for change in list(_CHANGES)[1:]:
            for kind, number in _ABLATED:
                done[kind, number, True, change] = pool.submit(_verdict, kind, number, True, change)
        for two_pass, kind, count in runs:
            verdicts = [done[kind, number, two_pass, "everything"].result() for number in range(1, count + 1)]
            title = f"{TITLES[kind]}: {'two passes' if two_pass else 'live'}"
            rows.append([title, str(count), *_cells(verdicts), f"{np.mean([each.handovers for each in verdicts]):.2f}"])
            print(*rows[-1], sep="; ", flush=True)
    yield Table("meetings", ("", "meetings", *_HEADER, "handovers"), rows)
    rows = [[change, *_cells([done[*each, True, change].result() for each in _ABLATED])] for change in _CHANGES]
    yield Table("meeting-parts", (f"{len(_ABLATED)} meetings in two passes", *_HEADER), rows)
