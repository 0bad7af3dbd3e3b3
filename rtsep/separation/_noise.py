"""Gives steady diffuse noise to the background.

The floor under a spectrum may be noise, or a source's own steady sound or echoes. One bin cannot tell which,
so the mask estimator hedges. All the bins near the floor together can: noise fits the diffuse field better than
any source.
"""

import math

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.fastmath import rough_log2
from rtsep.dsp.kernel import kernel
from rtsep.separation.features import MODEL_FIT, VOICE_BINS
from rtsep.separation.network import softmax

MEAN_OVER_FLOOR = 1.8
"""A running minimum lies this far under the mean power of noise."""
DOUBTFUL_LEAD, SURE_LEAD = 0.15, 0.35
LEAD_SECONDS, DOUBTING_DEG = 0.7, 6.0
CLEAN_SECONDS = 0.03


class NoiseClaim:
    def __init__(self, bins: int, hop_seconds: float, judging_seconds: float) -> None:
        """`judging_seconds` is the time between calls of `judge`."""
        self._lead_step = 1 - math.exp(-judging_seconds / LEAD_SECONDS)
        self._clean_step = 1 - math.exp(-hop_seconds / CLEAN_SECONDS)
        self._lead = self._sureness = 0.0
        self._clean = np.zeros(bins, np.float32)

    def judge(self, power: Float32, floor: Float32, features: Float32) -> None:
        """Learn from one frame whether the floor is noise."""
        self._lead += self._lead_step * (_lead(power, floor, features) - self._lead)
        self._sureness = min(1.0, (self._lead - DOUBTFUL_LEAD) / (SURE_LEAD - DOUBTFUL_LEAD))

    def doubt(self, moved_deg: float) -> None:
        """A source that is on the move fits its own model badly, and its steady sound would pass for noise."""
        self._lead *= math.exp(-moved_deg / DOUBTING_DEG)

    def write_masks(self, scores: Float32, power: Float32, floor: Float32, masks: Float32) -> None:
        """Write the `masks` (classes, bins) for the network's `scores`, with the background's raised to the noise."""
        _write_masks(scores, power, floor, self._sureness, self._clean_step, self._clean, masks)


@kernel
def _lead(power: Float32, floor: Float32, features: Float32) -> float:
    """How much better the background fits the bins near the floor than any source, in bits a bin."""
    count, bins = len(features), min(len(power), VOICE_BINS)
    background = best = np.float32(-np.inf)
    for k in range(count):
        score = np.float32(0)
        for f in range(bins):
            near = np.float32(power[f] < np.float32(4) * floor[f])
            score += near * rough_log2(features[k, MODEL_FIT, f] + np.float32(0.01))
        background, best = (background, max(best, score)) if k else (score, best)
    return float(background - best) / bins


@kernel
def _write_masks(
    scores: Float32, power: Float32, floor: Float32, sureness: float, step: float, clean: Float32, masks: Float32
) -> None:
    """The sources' power is estimated from the last frame's result and this one's excess (Ephraim and Malah 1984)."""
    softmax(scores.reshape(masks.shape), masks)
    if sureness <= 0:
        return
    kept, one, tiny = np.empty_like(power), np.float32(1), np.float32(1e-30)
    for f in range(len(power)):
        noise = np.float32(MEAN_OVER_FLOOR) * floor[f]
        expected = clean[f] + np.float32(step) * (max(power[f] - noise, np.float32(0)) - clean[f])
        noisy = noise / (noise + expected + tiny)
        clean[f] = (one - noisy) * (one - noisy) * power[f] + tiny
        claimed = min(np.float32(0.97), np.float32(sureness) * noisy)
        kept[f] = (one - claimed) / (one - masks[0, f]) if claimed > masks[0, f] else one
        masks[0, f] = max(claimed, masks[0, f])
    for k in range(1, len(masks)):
        for f in range(len(power)):
            masks[k, f] *= kept[f]
