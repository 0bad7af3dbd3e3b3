"""Who is who in random meetings in random rooms: the same ones live and in two passes."""

import argparse
from collections.abc import Iterator, Sequence
from functools import cache
from typing import cast

import numpy as np
import soundfile

import rtsep
from benchmarks.corpus import CORPUS, RATE
from benchmarks.judging import Verdict, judge
from benchmarks.oracle import separated_by_truth
from benchmarks.rows import KeptResults, has_voice_models, parser_for, voice_models
from benchmarks.tables import Table, publish
from rtsep.dsp.arrays import Float32, Floats
from rtsep.simulation.meeting import Kind, Meeting, random_meeting
from rtsep.simulation.sources import LONG_VOICES, whole_source

SECONDS = 90
COUNTS: dict[Kind, int] = {"seated": 16, "moved": 8, "one-side": 8, "mono": 8}
TITLES = {"seated": "two to four, seated", "moved": "one of three changes seats"}
TITLES |= {"one-side": "two of three share a direction", "mono": "two, in one channel"}
ROWS = {"live": "live", "ships": "two passes", "models": "two passes, with the voice models"}
ROWS |= {"truth": "two passes, told the true diarisation"}
HEADER = ("right count", "SI-SDR, dB", "speaker error")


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


def verdict_on(row: str, name: str) -> Verdict:
    """`name` is a kind of meeting and its number, as in one-side-3."""
    kind, _, number = name.rpartition("-")
    meeting = meeting_of(cast(Kind, kind), int(number))
    if row == "truth":
        return judge(meeting, separated_by_truth(meeting))
    with voice_models(wanted=row == "models"):
        return judge(meeting, rtsep.separate(meeting.mixture, RATE, two_pass=row != "live"))


def cells(verdicts: Sequence[Verdict]) -> list[str]:
    right, _, _, decibels, error = np.mean(verdicts, axis=0)
    return [f"{right:.2f}", f"{decibels:.1f}", f"{error:.2f}"]


def _parser() -> argparse.ArgumentParser:
    parser = parser_for(__doc__, ROWS)
    parser.add_argument("--kinds", nargs="+", choices=list(COUNTS), default=list(COUNTS), help="run only these")
    parser.add_argument("--each", type=int, metavar="N", help="the first N of each kind, in place of the usual numbers")
    return parser


def meetings(options: argparse.Namespace | None = None) -> Iterator[Table]:
    options, kept = options or _parser().parse_args([]), KeptResults("meetings")
    names = {kind: [f"{kind}-{k + 1}" for k in range(options.each or count)] for kind, count in COUNTS.items()}
    for row in options.rows:
        if row != "models" or has_voice_models():
            kept.run(verdict_on, row, [name for kind in options.kinds for name in names[kind]], options)
    kept.point_out_other_commits()
    groups = {TITLES[kind]: own for kind, own in names.items()}
    groups["all"] = [name for own in names.values() for name in own]
    rows = []
    for group, own in groups.items():
        for row, title in ROWS.items():
            if verdicts := [Verdict(*result) for result in kept.read(row, own) or ()]:
                handovers = np.mean([verdict.handovers for verdict in verdicts])
                rows.append([f"{group}: {title}", str(len(own)), *cells(verdicts), f"{handovers:.2f}"])
    yield Table("meetings", ("", "meetings", *HEADER, "handovers"), rows)


if __name__ == "__main__":
    chosen = _parser().parse_args()
    publish(meetings(chosen), in_docs=chosen.docs)
