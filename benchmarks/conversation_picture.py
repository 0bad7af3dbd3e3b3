"""The truth of a conversation above what each diariser found."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.speaker_error import STEPS_PER_SECOND, Flags, errors_by_step, pairing, speaker_error

_ERRORS = ("missed", "false speech", "wrong person")
_INCHES_PER_LANE, _INCHES_PER_TITLE = 0.17, 0.45


def draw(path: Path, true: Flags, scored: Flags, found: Mapping[str, Flags]) -> None:
    """A lane for each person. One who was found has the colour of the true one, or is grey if there is none."""
    lane_counts = [len(true), *(len(talking) + len(_ERRORS) for talking in found.values())]
    size = 14, _INCHES_PER_LANE * sum(lane_counts) + _INCHES_PER_TITLE * (len(lane_counts) + 1)
    figure = Figure(size, layout="constrained")
    top, *others = figure.subplots(len(lane_counts), sharex=True, squeeze=False, height_ratios=lane_counts)[:, 0]
    _lanes(top, f"{path.stem}: the truth", [(f"person {k + 1}", row, f"C{k}") for k, row in enumerate(true)])
    for axes, (title, talking) in zip(others, found.items(), strict=True):
        true_rows, own_rows = pairing(true & scored, talking & scored)
        lanes = [(f"person {k + 1}", talking[own], f"C{k}") for k, own in zip(true_rows, own_rows, strict=True)]
        lanes += [("extra", row, "silver") for own, row in enumerate(talking) if own not in own_rows]
        error = speaker_error(true, talking, scored)
        for name, share, counts in zip(_ERRORS, error, errors_by_step(true, talking, scored), strict=True):
            lanes.append((f"{name} {share:.2f}", counts > 0, "black"))
        _lanes(axes, f"{title}: speaker error {error.total:.2f}", lanes)
    figure.axes[-1].set(xlim=(0, len(scored) / STEPS_PER_SECOND), xlabel="seconds")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)


def _lanes(axes: Axes, title: str, lanes: Sequence[tuple[str, Flags, str]]) -> None:
    for place, (_, steps, colour) in enumerate(lanes):
        edges_seconds = np.flatnonzero(np.diff(steps, prepend=False, append=False)).reshape(-1, 2) / STEPS_PER_SECOND
        axes.broken_barh([(start, end - start) for start, end in edges_seconds], (place - 0.4, 0.8), facecolor=colour)
    axes.set_yticks(range(len(lanes)), [name for name, _, _ in lanes], fontsize=8)
    axes.set_ylim(len(lanes) - 0.5, -0.5)
    axes.set_title(title, loc="left", fontsize=10)
