"""Gives steady diffuse noise to the background.

The floor under a spectrum may be noise, or a source's own steady sound or echoes. One bin cannot tell which,
so the weigher hedges. All the bins near the floor together can: noise fits the diffuse field better than any source.
"""

import math

import numpy as np

from rtsep._arrays import Float32
from rtsep._fastmath import rough_log2
from rtsep._kernel import kernel
from rtsep.separation._cues import MODEL_FIT, VOICE_BINS
from rtsep.separation._network import shares_from

MEAN_OVER_FLOOR = 1.8
"""A running minimum lies this far under the mean power of noise."""
DOUBTFUL_LEAD, SURE_LEAD = 0.15, 0.35
LEAD_SECONDS = 0.7
CLEAN_SECONDS = 0.03


class NoiseClaim:
    def __init__(self, bins: int, hop_seconds: float) -> None:
        self._lead_step, self._clean_step = (1 - math.exp(-hop_seconds / tau) for tau in (LEAD_SECONDS, CLEAN_SECONDS))
        self._lead = 0.0
        self._clean = np.zeros(bins, np.float32)

    def shares(self, scores: Float32, power: Float32, floor: Float32, cues: Float32) -> Float32:
        """The shares (classes, bins) for the weigher's `scores`, with the background's raised to fit the noise."""
        shares, lead = _shares_and_lead(scores, power, floor, cues)
        self._lead += self._lead_step * (lead - self._lead)
        sureness = min(1.0, (self._lead - DOUBTFUL_LEAD) / (SURE_LEAD - DOUBTFUL_LEAD))
        if sureness > 0:
            _claim(power, floor, sureness, self._clean_step, self._clean, shares)
        return shares


@kernel
def _shares_and_lead(scores: Float32, power: Float32, floor: Float32, cues: Float32) -> tuple[Float32, float]:
    """The lead is how much better the background fits the bins near the floor than any source, in bits a bin."""
    count, bins = len(cues), min(len(power), VOICE_BINS)
    background = best = np.float32(-np.inf)
    for k in range(count):
        score = np.float32(0)
        for f in range(bins):
            near = np.float32(power[f] < np.float32(4) * floor[f])
            score += near * rough_log2(cues[k, MODEL_FIT, f] + np.float32(0.01))
        background, best = (background, max(best, score)) if k else (score, best)
    return shares_from(scores.reshape(count, -1)), float(background - best) / bins


@kernel
def _claim(power: Float32, floor: Float32, sureness: float, step: float, clean: Float32, shares: Float32) -> None:
    """The sources' power is estimated from the last frame's result and this one's excess (Ephraim and Malah 1984)."""
    kept, one, tiny = np.empty_like(power), np.float32(1), np.float32(1e-30)
    for f in range(len(power)):
        noise = np.float32(MEAN_OVER_FLOOR) * floor[f]
        expected = clean[f] + np.float32(step) * (max(power[f] - noise, np.float32(0)) - clean[f])
        noisy = noise / (noise + expected + tiny)
        clean[f] = (one - noisy) * (one - noisy) * power[f] + tiny
        claimed = min(np.float32(0.97), np.float32(sureness) * noisy)
        kept[f] = (one - claimed) / (one - shares[0, f]) if claimed > shares[0, f] else one
        shares[0, f] = max(claimed, shares[0, f])
    for k in range(1, len(shares)):
        for f in range(len(power)):
            shares[k, f] *= kept[f]
