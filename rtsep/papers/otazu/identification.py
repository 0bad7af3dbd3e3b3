"""CPA finds a quiet source, needs few observations, and shows an unknown one (Otazu and Leibold 2011, Fig. 3, S1–4)."""

import numpy as np
from matplotlib.axes import Axes

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._plots import GREY, label, panels
from rtsep.papers.otazu import _cpa as cpa
from rtsep.papers.otazu._common import OBSERVATIONS, RIDGE, found_share, modulated, show_scores, uniform_atoms
from rtsep.what.features import centred, unit_rows
from rtsep.what.presence import DensePresence, Dictionary

Part = tuple[list[Claim], dict[str, object]]

_PRESENT = (4, 9)
_NO_RIDGE = 1e-9
_OVERLAPS = (0.0, 0.05, 0.1, 0.2, 0.4)
_COUNTS = np.array([2, 4, 6, 9, 13, 20, 30, 45, 66, 100, 150])
_GOOD_SHARE = 0.8
_UNKNOWN_AMPLITUDES = (0.0, 0.25, 0.5, 1.0)
_ONE_SWEEP = "The engine takes one Gauss–Seidel sweep for each observation, and has not always converged after 180."
_STRONG_PCA = (
    "iCPA needs what the paper says, but PCA does far better than there, whether centred, standardised or neither. "
    "It falls behind if a component's arbitrary sign counts in matching it to an atom, as it may have in the paper."
)


def run(quick: bool) -> Result:
    figure, axes = panels(3, 3)
    parts = (_eighteen_atoms(axes[:5], quick), _against_pca(axes[5], quick), _unknown_source(axes[6:]))
    claims = [claim for own, _ in parts for claim in own]
    return Result(claims, {key: value for _, numbers in parts for key, value in numbers.items()}, figure)


def _scores(overlap: float, second_amplitude: float, seed: int) -> dict[str, Floats]:
    """Each method's scores for one of the paper's small scenes, whose two sources have a cosine of `overlap`."""
    rng = np.random.default_rng(seed)
    atoms = unit_rows(centred(rng.normal(size=(18, 10))))
    first, second = unit_rows(centred(rng.lognormal(size=(2, 10))))
    second = overlap * first + np.sqrt(1 - overlap**2) * unit_rows(second - (second @ first) * first)
    atoms[list(_PRESENT)] = first, second
    observations = modulated(np.stack([first, second_amplitude * second]), 180, rng)
    live = DensePresence(Dictionary(atoms), _NO_RIDGE, 1.0)
    for observation in observations:
        live.update(observation)
    return {
        "CPA": cpa.batch_cpa(atoms, observations, _NO_RIDGE),
        "engine's iCPA": live.theta,
        "template matching": cpa.template_match(atoms, observations),
    }


def _eighteen_atoms(axes: list[Axes], quick: bool) -> Part:
    def successes(overlap: float, amplitude: float) -> dict[str, float]:
        draws = [_scores(overlap, amplitude, seed) for seed in range(30 if quick and overlap else 200)]
        return {kind: float(np.mean([found_share(draw[kind], _PRESENT) == 1 for draw in draws])) for kind in draws[0]}

    equal, quiet = successes(0.0, 1.0), [successes(overlap, 0.1) for overlap in _OVERLAPS]
    measure = "share of scenes"
    claims = [
        Claim("CPA finds two of 18 atoms", measure, equal["CPA"], least=0.9),
        Claim("It does with one ten times weaker", measure, quiet[0]["CPA"], least=0.9),
        Claim(
            "The engine's iCPA finds the weaker one", measure, quiet[0]["engine's iCPA"], least=0.9, if_not=_ONE_SWEEP
        ),
        Claim("Template matching then fails", measure, quiet[0]["template matching"], most=0.5),
    ]
    for column, (case, amplitude) in enumerate({"equally loud": 1.0, "one ten times weaker": 0.1}.items()):
        scores = _scores(0.0, amplitude, 0)
        show_scores(axes[column], f"CPA, {case}", scores["CPA"], _PRESENT)
        show_scores(axes[3 + column], f"Templates, {case}", scores["template matching"], _PRESENT, "RMS similarity")
    curves = {kind: [shares[kind] for shares in quiet] for kind in equal}
    for kind, curve in curves.items():
        axes[2].plot(_OVERLAPS, curve, "o-", label=kind)
    label(axes[2], "Overlapping sources, one weaker", "cosine of the two sources", "share of scenes with both found")
    return claims, {"found_equally_loud": equal, "overlaps": _OVERLAPS, "found_with_one_weaker": curves}


def _against_pca(axes: Axes, quick: bool) -> Part:
    rng = np.random.default_rng(0)
    present = range(10)
    shares = np.empty((2, len(_COUNTS), 3 if quick else 30))
    for repeat in range(shares.shape[2]):
        atoms = uniform_atoms(1000, 500, rng)
        scene = rng.lognormal(0, 2, (_COUNTS[-1], len(present))) @ atoms[present]
        scene += rng.normal(0, 0.5, scene.shape)
        for row, count in enumerate(_COUNTS):
            shares[0, row, repeat] = found_share(cpa.normal_cpa(atoms, scene[:count], RIDGE), present)
            components = np.linalg.svd(scene[:count] - scene[:count].mean(axis=0), full_matrices=False)[2]
            matches = np.abs(atoms @ components[: len(present)].T).argmax(axis=0)
            shares[1, row, repeat] = np.isin(present, matches).mean()
    means = shares.mean(axis=2)
    needed = [_first_reaching(mean) for mean in means]
    claims = [
        Claim("iCPA finds 8 of 10 sources from about 9 observations", "observations", needed[0], most=18),
        Claim(
            "PCA needs far more, 66 against 9",
            "ratio of observations",
            needed[1] / needed[0],
            least=3,
            if_not=_STRONG_PCA,
        ),
    ]
    for name, mean, spread, count in zip(("iCPA", "PCA"), means, shares.std(axis=2), needed, strict=True):
        axes.errorbar(_COUNTS, mean, spread, fmt="o-", elinewidth=0.6, label=f"{name}: {count:.0f} for 80 %")
    axes.axhline(_GOOD_SHARE, color=GREY, linestyle=":")
    axes.set_xscale("log")
    label(axes, "Ten sources among 1,000 atoms", "observations", "share found, ± SD")
    return claims, {"observations": _COUNTS, "icpa_share": means[0], "pca_share": means[1], "needed": needed}


def _first_reaching(shares: Floats) -> float:
    """The observations that it takes to find `_GOOD_SHARE` of the sources; not a number if none tried will do."""
    return float(np.interp(_GOOD_SHARE, np.maximum.accumulate(shares), _COUNTS, right=np.nan))


def _unknown_source(axes: list[Axes]) -> Part:
    rng = np.random.default_rng(0)
    present = (300, 700)
    peaks, spreads, found, scenes = [], [], [], []
    for _ in range(30):
        atoms, stranger = np.split(uniform_atoms(1001, 300, rng), [1000])
        known, unknown = modulated(atoms[list(present)], OBSERVATIONS, rng), modulated(stranger, OBSERVATIONS, rng)
        alone = cpa.wide_cpa(atoms, unknown, RIDGE)
        mixed = [cpa.wide_cpa(atoms, known + amplitude * unknown, RIDGE) for amplitude in _UNKNOWN_AMPLITUDES]
        peaks.append(alone.max() / mixed[0][list(present)].mean())
        spreads.append(np.sum(alone**2) ** 2 / np.sum(alone**4))
        found.append([found_share(theta, present) for theta in mixed])
        scenes.append((alone, mixed))
    shares = np.mean(found, axis=0)
    alone, mixed = scenes[np.argsort(peaks)[len(peaks) // 2]]
    claims = [
        Claim(
            "An unknown source raises no atom high", "top θ over a known source's", float(np.median(peaks)), most=0.25
        ),
        Claim("It spreads over many atoms", "participation ratio of θ", float(np.median(spreads)), least=20),
        Claim("Known sources are found beside an equally loud unknown one", "share found", shares[-1], least=0.9),
    ]
    show_scores(axes[0], "Two known sources", mixed[0], present)
    show_scores(axes[1], "An unknown source", alone, ())
    show_scores(axes[2], "All three, equally loud", mixed[-1], present)
    for panel in axes[1:]:
        panel.sharey(axes[0])
    axes[0].autoscale()
    return claims, {"unknown_amplitudes": _UNKNOWN_AMPLITUDES, "known_found": shares}
