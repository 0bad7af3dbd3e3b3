"""The random scenes, measures and plot that the experiments of Otazu and Leibold (2011) share."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from rtsep.dsp.arrays import Floats
from rtsep.papers._plots import GREY, label
from rtsep.what.features import centred, unit_rows

OBSERVATIONS = 10
RIDGE = 1.0
"""The paper's P(0) = I."""


def uniform_atoms(count: int, features: int, rng: np.random.Generator) -> Floats:
    """The paper's random dictionary, (count, features)."""
    return unit_rows(centred(rng.random((count, features))))


def modulated(sources: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Observations (count, features) of `sources` (present, features) with Gaussian amplitudes (eq. 1)."""
    return np.asarray(rng.normal(size=(count, len(sources))) @ sources)


def found_share(scores: Floats, present: Sequence[int]) -> float:
    """The share of the `present` atoms that are among as many top `scores`."""
    return float(np.isin(np.argsort(scores)[-len(present) :], present).mean())


def show_scores(axes: Axes, title: str, scores: Floats, present: Sequence[int], unit: str = "presence θ") -> None:
    if len(scores) > 100:
        axes.plot(scores, ".", color=GREY, markersize=2)
    else:
        axes.bar(range(len(scores)), scores, color=GREY)

    for atom in present:
        axes.plot(atom, scores[atom], "o", color="C0", markersize=6)
        axes.annotate("present", (atom, scores[atom]), (0, 6), textcoords="offset points", ha="center", color="C0")
    axes.margins(y=0.12)
    axes.locator_params(axis="x", integer=True, nbins=5)
    label(axes, title, "atom", unit)
