"""Open-set scoring: whether a label that iCPA favours is there, or is only the nearest to a sound nobody taught.

A small network decides. It goes by the paper's own signs (Otazu and Leibold 2011, Fig. S3), which are how much stays
unexplained and how thinly θ is spread, by how the label fares against a *cohort* of templates of everyday
sounds, and by how much of its evidence is speech. `training.naming` fits it on random libraries.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel, subkernel
from rtsep.dsp.matrix import project
from rtsep.what.model import SoundModel

CANDIDATES = 3
"""Only so many labels are judged at a time: those that explain most."""
LEAST_SHARE = 0.012
NAMING_PROBABILITY, KEEPING_PROBABILITY = 0.5, 0.3
"""The mean probability that gives a stream a name, and that lets it keep one."""
MEMORY_ROWS = 3
"""For each label, fading: its share, its templates' best cosine with a frame, and their lead over the cohort's."""
_HEARD_FEATURES, TRAIT_FEATURES, CONTEXT_FEATURES = 20, 5, 6
INPUT_COUNT = _HEARD_FEATURES + TRAIT_FEATURES + CONTEXT_FEATURES
TAUGHT_FEATURE, STREAM_FEATURE = _HEARD_FEATURES, _HEARD_FEATURES + TRAIT_FEATURES
_MANY_LABELS, _DRAINED_SHARE = 40, 0.55


@cache
def network() -> tuple[Float32, ...]:
    arrays = bundled_arrays("open_set.npz")
    return tuple(np.array(arrays[name], np.float32) for name in ("first", "first_bias", "last", "last_biases"))


def cohort_templates() -> Float32:
    return bundled_arrays("cohort.npz")["templates"].astype(np.float32)


def traits_of(models: Sequence[SoundModel], atoms: Float32, cohort: Float32, starts: Integers) -> Float32:
    """(labels, TRAIT_FEATURES): what is known of each before anything is heard. A class has −1 for `taught`."""
    counts = np.diff(starts)
    similarity = np.add.reduceat((atoms @ cohort.T).max(axis=1), starts[:-1]) / counts
    unity = np.linalg.norm(np.add.reduceat(atoms, starts[:-1]), axis=1) / counts
    kinds = [(-1 if model.is_class else model.taught, model.steady) for model in models]
    return np.column_stack([kinds, np.log(counts), similarity, unity]).astype(np.float32)


def context_of(kind: str, talk: float, rise: float, is_voice: bool, label_count: int) -> Float32:
    """`kind` is `mixture`, `foreground` or `stream`. `rise` is how far the input stands above its floor."""
    crowding = math.log(min(_MANY_LABELS, label_count))
    return np.array([kind == "stream", kind == "foreground", talk, rise, is_voice, crowding], np.float32)


@subkernel
def _dot(first: Float32, second: Float32) -> float:
    total = np.float32(0)
    for band in range(len(first)):
        total += first[band] * second[band]
    return float(total)


@subkernel
def _beside(mean: Float32, atom: Float32, other: Float32) -> float:
    """The cosine of two unit vectors once a third is taken out of both."""
    a, b, c = _dot(mean, atom), _dot(mean, other), _dot(atom, other)
    return (a - b * c) / math.sqrt(max(1e-3, (1 - b * b) * (1 - c * c)))


@subkernel
def _spoken_share(atom: Float32, crests: Float32) -> float:
    """Of the energy that an atom's peaks meet. A bird's template also fits an s, but the s is speech."""
    whole = spoken = 0.0
    for band in range(len(atom)):
        weight = max(atom[band], 0.0) ** 2
        whole, spoken = whole + weight * crests[0, band], spoken + weight * crests[1, band]
    return spoken / (whole + 1e-30)


@subkernel
def _largest(values: Float32, start: int, end: int) -> int:
    best = np.int64(start)
    for n in range(start, end):
        if values[n] > values[best]:
            best = np.int64(n)
    return int(best)


@kernel
def fill_features(
    atoms: Float32,
    cohort: Float32,
    starts: Integers,
    traits: Float32,
    theta: Float32,
    energies: Float32,
    frames: Float32,
    fades: Float32,
    sums: Float32,
    mean: Float32,
    cohort_energies: Float32,
    memory: Float32,
    crests: Float32,
    context: Float32,
    chosen: Integers,
    features: Float32,
) -> int:
    """Take the coded `frames` since the last call, choose candidates and describe them. Returns how many there are.

    `fades` holds the quick and the slow fade of one frame. `sums` (the quick and the slow energy), the slow `mean`
    frame, `cohort_energies` and `memory` (MEMORY_ROWS, labels) carry on from call to call. `crests` (2, bands) is
    the recent energy in the peaks of the spectrum, and the part of it that the speech network claims.
    """
    along, rivals, fresh = np.empty(len(cohort), np.float32), np.empty(len(frames), np.float32), 0.0
    for t in range(len(frames)):
        power = _dot(frames[t], frames[t])
        sums[0], sums[1], fresh = fades[0] * sums[0] + power, fades[1] * sums[1] + power, fresh + power
        project(cohort, frames[t], along)
        rivals[t] = along[_largest(along, 0, len(along))]
        for n in range(len(along)):
            cohort_energies[n] = fades[0] * cohort_energies[n] + along[n] * along[n]
        for band in range(len(mean)):
            mean[band] = fades[1] * mean[band] + math.sqrt(power) * frames[t, band]
    whole, slow, length = sums[0] + 1, sums[1] + 1, math.sqrt(_dot(mean, mean)) + 1e-20
    unit, shares = np.empty_like(mean), np.zeros(len(traits), np.float32)
    for band in range(len(mean)):
        unit[band] = mean[band] / length
    project(cohort, unit, along)
    impostor, total, of_class, usual = _largest(along, 0, len(along)), 0.0, 0.0, 0.0
    for n in range(len(along)):
        usual += cohort_energies[n] / len(along)
    quick_fade, slow_fade = fades[0] ** len(frames), fades[1] ** len(frames)
    for label in range(len(shares)):
        for atom in range(starts[label], starts[label + 1]):
            shares[label] += theta[atom] * energies[atom] / whole
        total += shares[label]
        memory[0, label] = slow_fade * memory[0, label] + fresh * shares[label] + 1e-20
        memory[1, label] = quick_fade * memory[1, label] + 1e-20
        memory[2, label] = slow_fade * memory[2, label] + 1e-20
    left, count = shares.copy(), 0
    for label in range(len(shares)):
        if traits[label, 0] < 0:
            of_class, left[label] = of_class + shares[label], 0
    for _ in range(len(chosen)):
        label = _largest(left, 0, len(left))
        if left[label] <= LEAST_SHARE:
            break
        start, end, share = starts[label], starts[label + 1], shares[label]
        left[label] = shares[label] = 0
        other = _largest(shares, 0, len(shares))
        other_share, shares[label] = shares[other], share
        best = leading = start
        for atom in range(start, end):
            best = atom if _dot(unit, atoms[atom]) > _dot(unit, atoms[best]) else best
            leading = atom if theta[atom] * energies[atom] > theta[leading] * energies[leading] else leading
        for t in range(len(frames)):
            own = 0.0
            for atom in range(start, end):
                own = max(own, _dot(frames[t], atoms[atom]))
            memory[1, label] = max(memory[1, label], own)
            memory[2, label] += (own - rivals[t]) * math.sqrt(_dot(frames[t], frames[t]))
        feature, others_atom = features[count], atoms[_largest(energies, starts[other], starts[other + 1])]
        feature[0], feature[1] = math.sqrt(share), math.sqrt(max(0.0, memory[0, label]) / slow)
        feature[2], feature[3], feature[4] = total, of_class, other_share
        feature[5] = math.sqrt(energies[_largest(energies, start, end)] / whole)
        feature[6] = math.sqrt(cohort_energies[_largest(cohort_energies, 0, len(along))] / whole)
        feature[7] = math.sqrt(usual / whole)
        feature[8], feature[9] = theta[leading], theta[leading] * energies[leading] / whole / share
        feature[10], feature[11] = _dot(unit, atoms[best]), along[impostor]
        feature[12] = _beside(unit, atoms[best], cohort[impostor])
        feature[13] = _beside(unit, atoms[best], others_atom) if other_share > 0 else feature[10]
        feature[14], feature[15] = memory[1, label], memory[2, label] / slow
        feature[16], feature[17], feature[18] = math.log(whole), math.log(slow), length / slow
        feature[19] = _spoken_share(atoms[leading], crests)
        for n in range(TRAIT_FEATURES):
            feature[_HEARD_FEATURES + n] = traits[label, n]
        for n in range(CONTEXT_FEATURES):
            feature[STREAM_FEATURE + n] = context[n]
        chosen[count] = label
        count += 1
    return count


@kernel
def log_odds(features: Float32, first: Float32, first_bias: Float32, last: Float32, last_biases: Float32) -> Floats:
    """For each row of `features`. The bars differ for bundled and taught sounds, and for streams."""
    odds, units = np.empty(len(features)), np.empty(len(first), np.float32)
    for row in range(len(features)):
        project(first, features[row], units)
        odds[row] = last_biases[int(features[row, TAUGHT_FEATURE]), int(features[row, STREAM_FEATURE])]
        for n in range(len(units)):
            odds[row] += last[n] * max(np.float32(0), units[n] + first_bias[n])
        # When a sound stops, the slow features take a while to drain away. That tail is no part of it.
        if features[row, 0] ** 2 < _DRAINED_SHARE * features[row, 1] ** 2:
            odds[row] = min(odds[row], -2.0)
    return odds
