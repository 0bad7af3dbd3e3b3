"""Under a click train, iCPA's error units adapt more than its uncertainty units (Otazu and Leibold 2011, Fig. 7)."""

import numpy as np

from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import rank_correlation
from rtsep.papers._plots import GREY, label, panels
from rtsep.papers.otazu import _cpa as cpa
from rtsep.papers.otazu._common import uniform_atoms

_CLICKS, _SILENT_STEPS = 9, 30
_NOISE = 0.002
_RIDGE = 1 / 0.5
_KINDS = ("uncertainty units |K|", "error units |K Δy|")
_PAPERS_CORRELATIONS, _TOLERANCE = (0.51, 0.34), 0.15
_TWO_CLOUDS = (
    "The sign and the order of the two correlations are the paper's, but both are larger here. They come from the gap "
    "between the two kinds of unit, so they depend on how responses are read out, which the paper does not say."
)


def run(quick: bool) -> Result:
    rng = np.random.default_rng(0)
    atoms = uniform_atoms(150, 100, rng)
    clicks = (_SILENT_STEPS + 1) * np.arange(1, _CLICKS + 1) - 1
    observations = rng.normal(0, _NOISE, (clicks[-1] + 10, atoms.shape[1]))
    observations[clicks] += atoms[0]
    model = cpa.KalmanCpa(atoms, _RIDGE)
    model.theta = rng.normal(0.012, 0.006, len(atoms))
    activity = np.empty((len(observations), len(_KINDS), atoms.size), np.float32)
    thetas = np.empty((len(observations), len(atoms)))
    for step, observation in enumerate(observations):
        model.update(observation)
        activity[step] = np.abs([model.gain, model.gain * model.error]).reshape(len(_KINDS), -1)
        thetas[step] = model.theta
    resting, evoked = activity[: clicks[0]].mean(axis=0), activity[clicks[0]]
    kept = activity[clicks[-1]] / evoked
    correlations = [rank_correlation(level, kept) for level in (resting, evoked)]
    medians = np.median(kept, axis=1)
    bounds = [(round(value - _TOLERANCE, 2), round(value + _TOLERANCE, 2)) for value in _PAPERS_CORRELATIONS]
    claims = [
        Claim(
            "Error units adapt more than uncertainty units",
            "ratio of what the last click keeps",
            float(medians[1] / medians[0]),
            most=0.8,
        ),
        Claim(
            "Units that are active at rest adapt less, ρ = 0.51", "ρ", correlations[0], *bounds[0], if_not=_TWO_CLOUDS
        ),
        Claim("So do those that the first click drives, ρ = 0.34", "ρ", correlations[1], *bounds[1]),
        Claim("The second correlation is the weaker", "difference", correlations[0] - correlations[1], least=0.05),
    ]
    figure, axes = panels(2, 3)
    axes[0].plot(thetas[:, 1:], color=GREY, linewidth=0.4)
    axes[0].plot(thetas[:, 0], color="C2", label="the click's atom")
    label(axes[0], "Presence", "time step", "presence θ")
    for kind, name in enumerate(_KINDS):
        axes[1 + kind].plot(activity[:, kind].mean(axis=1), color=f"C{kind}")
        label(axes[1 + kind], f"Mean of the {name}", "time step", "activity")
        axes[3].plot(
            np.arange(1, _CLICKS + 1), np.median(activity[clicks, kind] / evoked[kind], axis=1), "o-", label=name
        )
    label(axes[3], "Adaptation", "click", "median response over the first")
    shown = rng.choice(atoms.size, 500 if quick else 3000, replace=False)
    levels = {"activity at rest": resting, "response to the first click": evoked}
    for panel, (name, level), own, papers in zip(
        axes[4:], levels.items(), correlations, _PAPERS_CORRELATIONS, strict=True
    ):
        panel.loglog(level[:, shown].T, kept[:, shown].T, ".", markersize=2, alpha=0.5)
        label(panel, f"ρ = {own:.2f} (the paper: {papers})", name, "last response over the first")
    numbers = {"median_last_over_first": dict(zip(_KINDS, medians, strict=True)), "final_theta": thetas[-1, 0]}
    return Result(claims, {**numbers, "rank_correlations": dict(zip(levels, correlations, strict=True))}, figure)
