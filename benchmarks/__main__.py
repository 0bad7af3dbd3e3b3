"""Run the benchmarks, or the named ones. Their tables are printed, and written to out/bench/."""

import argparse
from collections.abc import Callable, Iterable
from contextlib import nullcontext

from benchmarks.ablation import ablation
from benchmarks.auto_rig import auto_rig
from benchmarks.azimuth import azimuth
from benchmarks.conversations import conversations
from benchmarks.corpus import CORPUS
from benchmarks.meeting_parts import meeting_parts
from benchmarks.meetings import meetings
from benchmarks.naming import naming
from benchmarks.noise import noise
from benchmarks.own_code import own_code
from benchmarks.quality import quality
from benchmarks.rows import voice_models
from benchmarks.scaling import scaling
from benchmarks.speed import growth, speed
from benchmarks.sway import sway
from benchmarks.tables import Table, publish
from benchmarks.words import words

_PARTS: tuple[Callable[[], Iterable[Table]], ...] = (
    *(speed, growth, conversations, meetings, words, sway, quality, noise),
    *(naming, azimuth, auto_rig, ablation, meeting_parts, scaling, own_code),
)
PARTS = {part.__name__: part for part in _PARTS}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--docs", action="store_true", help="put the tables in docs/figures.md too")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no benchmark called {unknown.pop()}")
    if not CORPUS.is_dir():
        if options.docs:
            parser.error(f"the docs show figures on the corpus, and there is none in {CORPUS}")
        print(f"There is no corpus in {CORPUS}, so these figures are on the sources that rtsep was trained on.")
    for name in options.parts or PARTS:
        # These two have rows with the voice models. Every other table is of what ships.
        with nullcontext() if PARTS[name] in (conversations, meetings) else voice_models(wanted=False):
            publish(PARTS[name](), in_docs=options.docs)
