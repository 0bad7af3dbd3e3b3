"""iCPA copes with huge dictionaries, and needs more features for more sources (Otazu and Leibold 2011, Fig. 5)."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import rank_correlation
from rtsep.papers._plots import label, panels
from rtsep.papers.otazu import _cpa as cpa
from rtsep.papers.otazu._common import OBSERVATIONS, RIDGE, found_share, modulated, show_scores, uniform_atoms
from rtsep.what.presence import Dictionary, presence_for

_ATOMS = (400, 1600, 6400, 25600)
_SOURCES = (1, 2, 4, 8, 16, 32)
_FEATURES = (25, 50, 100, 200, 400, 800)


class Point(NamedTuple):
    """θ at one point of a sweep, over all its scenes."""

    present: Floats
    """The least, the mean and the greatest."""
    absent: Floats
    found: float


def run(quick: bool) -> Result:
    rng = np.random.default_rng(0)
    atoms = uniform_atoms(68000, 400, rng)
    pair = (20000, 50000)
    observations = modulated(atoms[list(pair)], OBSERVATIONS, rng)
    theta = cpa.wide_cpa(atoms, observations, RIDGE)
    live = presence_for(Dictionary(atoms.astype(np.float32)), RIDGE, 1.0)
    for observation in observations.astype(np.float32):
        live.update(observation)
    scenes, small = 2 if quick else 10, uniform_atoms(3200, 100, rng)
    by_atoms = [_point(atoms[:count], 2, scenes, rng) for count in _ATOMS]
    by_sources = [
        _point(small, count, 50 if count == _SOURCES[-1] else scenes, np.random.default_rng(count))
        for count in _SOURCES
    ]
    by_features = [_point(uniform_atoms(1600, count, rng), 2, scenes, rng) for count in _FEATURES]
    margin = float(theta[list(pair)].min() / np.delete(theta, pair).max())
    claims = [
        Claim("Two sources stand out of 68,000 atoms", "lesser θ over the best absent one's", margin, least=2),
        Claim("The engine's iCPA finds them too", "share in the top two", found_share(live.theta, pair), least=1),
        Claim("A larger dictionary lowers θ", "ρ of atoms and θ", _trend(by_atoms), most=-0.8),
        Claim("Recognition stays perfect", "least share found", min(point.found for point in by_atoms), least=1),
        Claim("iCPA fails with many sources", "share found of 32", by_sources[-1].found, most=0.8),
        Claim("More features raise θ", "ρ of features and θ", _trend(by_features), least=0.8),
    ]
    figure, axes = panels(2, 2)
    show_scores(axes[0], "68,000 atoms, 400 features, 10 observations", theta, pair)
    numbers: dict[str, object] = {"theta_present": theta[list(pair)], "engine_theta_present": live.theta[list(pair)]}
    sweeps = (
        ("atoms", "2 sources, 400 features", _ATOMS, by_atoms),
        ("sources", "3,200 atoms, 100 features", _SOURCES, by_sources),
        ("features", "2 sources, 1,600 atoms", _FEATURES, by_features),
    )
    for panel, (varied, title, counts, points) in zip(axes[1:], sweeps, strict=True):
        _show_sweep(panel, counts, points)
        label(panel, title, varied, "presence θ: mean and range")
        numbers[f"by_{varied}"] = {count: point._asdict() for count, point in zip(counts, points, strict=True)}
    return Result(claims, numbers, figure)


def _point(atoms: Floats, sources: int, scenes: int, rng: np.random.Generator) -> Point:
    present, absent, found = [], [], []
    for _ in range(scenes):
        sounding = rng.choice(len(atoms), sources, replace=False).tolist()
        theta = cpa.wide_cpa(atoms, modulated(atoms[sounding], OBSERVATIONS, rng), RIDGE)
        present.append(theta[sounding])
        absent.append(np.delete(theta, sounding))
        found.append(found_share(theta, sounding))
    ranges = [np.array([np.min(values), np.mean(values), np.max(values)]) for values in (present, absent)]
    return Point(ranges[0], ranges[1], float(np.mean(found)))


def _trend(points: list[Point]) -> float:
    return rank_correlation(range(len(points)), [point.present[1] for point in points])


def _show_sweep(axes: Axes, counts: tuple[int, ...], points: list[Point]) -> None:
    for name, nudge in (("present", 0.97), ("absent", 1.03)):
        low, mean, high = np.transpose([getattr(point, name) for point in points])
        axes.errorbar(nudge * np.array(counts), mean, np.abs([mean - low, high - mean]), fmt="o-", label=name)
    axes.set_xscale("log")
    axes.set_xticks(counts, [f"{count:,}" for count in counts])
    axes.minorticks_off()
