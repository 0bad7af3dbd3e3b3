"""Print the benchmarks, or the named ones, as Markdown tables."""

import argparse

from benchmarks.ablation import ablation
from benchmarks.azimuth import azimuth
from benchmarks.speed import speed

PARTS = {part.__name__: part for part in (speed, azimuth, ablation)}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}")
for name in parser.parse_args().parts or PARTS:
    print(f"\n| {name} | |\n|---|---|")
    for what, figure in PARTS[name]():
        print(f"| {what} | {figure} |", flush=True)
