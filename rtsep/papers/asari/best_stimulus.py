"""A neuron's feature is found only by decoding from many neurons at once (Asari et al. 2006, Fig. 7)."""

import numpy as np

from rtsep.papers._claims import Claim, Result
from rtsep.papers._measures import cosine, rank_correlation
from rtsep.papers._plots import band, label, panels
from rtsep.papers.asari import _common as asari
from rtsep.what.features import unit_rows

_RECORDED = np.array([1, 10, 25, 50, 100, 150, 200, 225])
_RIDGE = 1e-9
"""Some neurons never fire."""


def run(quick: bool) -> Result:
    counts = _RECORDED[[0, 5, 6, 7]] if quick else _RECORDED
    rng = np.random.default_rng(0)
    ear = asari.ear_for(asari.MUSIC)
    stimuli = ear.gains[1] * unit_rows(asari.recording("cello").taught[: 300 if quick else 700])
    responses = asari.sparse_codes(ear, stimuli, 0.0)
    units = responses.shape[1]
    # The cello comes first among the atoms, and the second third of the units faces ahead.
    targets = units // 3 + np.arange(60 if quick else 200) % asari.RANK
    estimates = np.empty((len(counts), len(targets), stimuli.shape[1]))
    gram, crossed = responses.T @ responses + _RIDGE * np.eye(units), responses.T @ stimuli
    for column, target in enumerate(targets):
        order = np.concatenate([[target], rng.permutation(np.delete(np.arange(units), target))])
        for row, count in enumerate(counts):
            recorded = order[:count]
            estimates[row, column] = np.linalg.solve(gram[np.ix_(recorded, recorded)], crossed[recorded])[0]  # eq. 3
    features = ear.features.T[targets]
    played = np.arange(asari.RANK * (1 if quick else 2))
    own = played, targets[played]
    rates = np.array([codes[own] for codes in asari.sparse_codes(ear, unit_rows(estimates[:, played]), 0.0)])
    rates /= asari.sparse_codes(ear, features[played], 0.0)[own]
    cosines = cosine(estimates, features)
    rate, nearness = np.median(rates, axis=1), np.median(cosines, axis=1)
    trend = rank_correlation(counts, nearness)
    claims = [
        Claim("One neuron's own decoder drives it weakly", "response over that to its feature", rate[0], most=0.8),
        Claim("The estimate nears the feature with more neurons", "ρ of count and cosine", trend, least=0.8),
        Claim("With all neurons it is the best stimulus", "response over that to its feature", rate[-1], 0.95, 1.05),
    ]
    figure, axes = panels(1, 3, 3.6)
    band(axes[0], counts.astype(float), rates, "")
    label(axes[0], "Response to the estimate", "neurons recorded", "share of the response to the feature")
    band(axes[1], counts.astype(float), cosines, "")
    label(axes[1], "Likeness of estimate and feature", "neurons recorded", "cosine, with quartiles")
    typical = np.argsort(cosines[0])[len(targets) // 2]
    axes[2].fill_between(asari.SEMITONES, features[typical], color="0.8", label="feature")
    for row in (0, -1):
        axes[2].plot(asari.SEMITONES, unit_rows(estimates[row, typical]), linewidth=1, label=f"from {counts[row]}")
    asari.tick_octaves(axes[2].xaxis)
    label(axes[2], "The median cello neuron", "frequency (Hz)", "magnitude")
    return Result(claims, {"neurons_recorded": counts, "median_response": rate, "median_cosine": nearness}, figure)
