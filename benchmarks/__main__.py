"""Run the benchmarks, or the named ones. Their tables are printed, and written to out/bench/."""

import argparse
from pathlib import Path

from benchmarks.ablation import ablation
from benchmarks.azimuth import azimuth
from benchmarks.corpus import CORPUS
from benchmarks.meetings import meetings
from benchmarks.naming import naming
from benchmarks.noise import noise
from benchmarks.own_code import own_code
from benchmarks.quality import quality
from benchmarks.scaling import scaling
from benchmarks.speed import growth, speed
from benchmarks.sway import sway
from benchmarks.tables import put_in_docs

_PARTS = speed, growth, meetings, sway, quality, noise, naming, azimuth, ablation, scaling, own_code
PARTS = {part.__name__: part for part in _PARTS}
OUTPUT = Path("out/bench")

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
    OUTPUT.mkdir(parents=True, exist_ok=True)
    for name in options.parts or PARTS:
        for table in PARTS[name]():
            text = table.text()
            print(f"\n{text}", end="", flush=True)
            (OUTPUT / f"{table.name}.md").write_text(text, "utf-8")
            if options.docs:
                put_in_docs(table.name, text)
