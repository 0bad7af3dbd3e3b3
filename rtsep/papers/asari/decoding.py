"""A sparse population decodes linearly but does not encode linearly (Asari et al. 2006, Fig. 8)."""

import numpy as np
from scipy import stats

from rtsep.dsp.arrays import Floats
from rtsep.papers._claims import Claim, Result
from rtsep.papers._plots import band, label, panels
from rtsep.papers.asari import _one_ear as one_ear
from rtsep.what.features import unit_rows

_DIMENSIONS, _NEURONS = 25, 75
_RECORDED = np.array([1, 3, 5, 10, 20, 30, 40, 50, 60, 70, 75])
_POPULATION = int(np.searchsorted(_RECORDED, 60))
_ENTROPY_BINS = 32


def run(quick: bool) -> Result:
    rng = np.random.default_rng(0)
    features = unit_rows(rng.normal(size=(_NEURONS, _DIMENSIONS))).T
    stimuli = rng.normal(size=(600 if quick else 3000, _DIMENSIONS))
    responses = np.array([one_ear.sparse_code(features, stimulus) for stimulus in stimuli])
    samplings = [rng.permutation(_NEURONS) for _ in range(10 if quick else 200)]
    decoding, encoding = np.empty((2, len(_RECORDED), len(samplings)))
    encoding_errors = _errors(stimuli, responses)  # eq. 4 is solved for each neuron on its own
    for row, count in enumerate(_RECORDED):
        for column, order in enumerate(samplings):
            recorded = responses[:, order[:count]]
            decoding[row, column] = _quality(_errors(recorded, stimuli), stimuli)
            encoding[row, column] = _quality(encoding_errors[:, order[:count]], recorded)
    singles = responses.T[..., None]
    bits = {
        "total": np.mean([stats.entropy(np.histogram(single, _ENTROPY_BINS)[0], base=2) for single in singles]),
        "linear decoding": np.mean([_gaussian_bits(single, stimuli) for single in singles]),
        "linear encoding": np.mean([_gaussian_bits(stimuli, single) for single in singles]),
    }
    decoded, encoded = np.median(decoding, axis=1), np.median(encoding, axis=1)
    lead = decoded - encoded
    linear_share = float(max(bits["linear decoding"], bits["linear encoding"]) / bits["total"])
    claims = [
        Claim("For one neuron, decoding does not beat encoding", "lead in quality (eq. 6)", lead[0], most=0.05),
        Claim("Both miss most of one neuron's information", "the larger share", linear_share, most=0.5),
        Claim("For a population, decoding beats encoding", "lead with 60 neurons", lead[_POPULATION], least=0.1),
        Claim("With all 75 neurons, decoding is exact", "quality", decoded[-1], least=0.999),
    ]
    figure, axes = panels(1, 2, 3.8)
    axes[0].bar(list(bits), list(bits.values()), color=["0.6", "C0", "C1"])
    label(axes[0], "One neuron", "estimate", "information about the stimulus (bit)")
    band(axes[1], _RECORDED.astype(float), decoding, "linear decoding")
    band(axes[1], _RECORDED.astype(float), encoding, "linear encoding")
    label(axes[1], "A population", "neurons recorded", "reconstruction quality, with quartiles")
    numbers = {"neurons_recorded": _RECORDED, "decoding": decoded, "encoding": encoded, "single_neuron_bits": bits}
    return Result(claims, dict(numbers), figure)


def _errors(given: Floats, wanted: Floats) -> Floats:
    """What the best linear map (eq. 3 and 4), fitted on the first half of the rows, leaves of the second half."""
    half = len(given) // 2
    mapping = np.linalg.lstsq(given[:half].T @ given[:half], given[:half].T @ wanted[:half])[0]
    return np.asarray(wanted[half:] - given[half:] @ mapping)


def _quality(errors: Floats, wanted: Floats) -> float:
    """Eq. 6, with both lengths taken over all stimuli, because a few neurons are often all silent."""
    return float(1 - np.linalg.norm(errors) / np.linalg.norm(wanted[-len(errors) :]))


def _gaussian_bits(given: Floats, wanted: Floats) -> float:
    """The information of the best linear estimate, were its errors Gaussian."""
    errors = _errors(given, wanted)
    before, after = (
        np.linalg.slogdet(rows.T @ rows + 1e-12 * np.eye(rows.shape[1]))[1] for rows in (wanted[-len(errors) :], errors)
    )
    return float((before - after) / (2 * np.log(2)))
