"""The fusion network: in each bin, a blend of what the Wiener filter and the beamformers make of a source.

A beamformer keeps a source whole and cancels one rival well, but it goes stale when people move or take turns.
A network, trained on the error of the blend, judges from the features below which of the two to believe.
"""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.fastmath import rough_level, rough_log2
from rtsep.dsp.kernel import inline, kernel, subkernel
from rtsep.separation.network import MlpWeights, Network, softmax
from rtsep.separation.unmixing import Unmixed

BEAM, BEAM_REST, FIRST, FIRST_REST, DISCORD, WHOLE = range(6)
"""Powers: each stage's estimate and what it leaves of the input, their difference, and the input."""
MEMORY_SECONDS = np.array([0.02, 0.12, 1.5])
(
    LEVELS,  # the first five powers over the input's
    LEADS,  # for each memory: the lead of each stage's estimate over its rest, and their discord
    RISE,
    MASK,  # what the first stage's mask estimator gave the source
    BACKGROUND,
    BEAM_SHARE,  # its beamformer's power among all of theirs
    SURPLUS,  # by how much the beamformers' outputs fail to add up
    BLUNTNESS,  # the ratio of the eigenvalues
    PITCH,
    MISFIT,  # the mask estimator's NOISE_AT_VOICE or SPEECH_AT_NOISE
) = (0, 5, *range(14, FEATURE_COUNT := 22))
# These hold for all bins.
(
    FRAME_LEADS,  # the means of the first six LEADS
    AGE,
    SOURCE_COUNT,
) = (0, *range(6, FRAME_FEATURE_COUNT := 8))
CHOICE_COUNT = 5
"""A source gets a blend of nothing, the input, the first stage's estimate, the beamformer's, and that one's rest.
One more score says how much it takes of what the blends then leave over."""
_TINY = np.float32(1e-30)


class FusionNetwork:
    def __init__(
        self, count: int, frequencies_hz: Floats, hop_seconds: float, weights: MlpWeights, budget: float = np.inf
    ) -> None:
        """For `count` sources, in the bins at `frequencies_hz`, which may be the lowest of many."""
        self._network = Network(weights, count, len(frequencies_hz), budget)
        self._steps = (1 - np.exp(-hop_seconds / MEMORY_SECONDS)).astype(np.float32)
        self._memory = np.zeros((count, len(self._steps), WHOLE + 1, len(frequencies_hz)), np.float32)
        self.features = np.zeros((count, FEATURE_COUNT, len(frequencies_hz)), np.float32)
        self.features[:, PITCH] = np.log2(np.maximum(frequencies_hz, 30) / 500) / 2
        self.frame_features = np.zeros((count, FRAME_FEATURE_COUNT), np.float32)
        self.frame_features[:, SOURCE_COUNT] = min(count, 4) - 3

    def improve(self, spectrum: Float32, masks: Float32, unmixed: Unmixed, images: Float32) -> None:
        """Change the `images` (1 + sources, 4, bins) of `spectrum` in place. They still add up to it.

        `masks` (1 + sources, bins) are the shares of each bin that they were made from.
        """
        power = _fill_features(
            spectrum, images, masks, *unmixed, self._steps, self._memory, self.features, self.frame_features
        )
        fuse(spectrum, unmixed.spectra, self._network.score(power, self.features, self.frame_features), images)


@inline
def _lead(own: np.float32, rest: np.float32) -> np.float32:
    return min(np.float32(12), max(np.float32(-12), rough_log2(own) - rough_log2(rest))) * np.float32(1 / 6)


@subkernel
def _power_features(
    spectrum: Float32, images: Float32, unmixed: Float32, steps: Float32, memory: Float32, features: Float32
) -> None:
    count, _, bins = features.shape
    powers, near = np.empty((WHOLE + 1, bins), np.float32), np.empty((WHOLE + 1, bins), np.float32)
    for k in range(count):
        feature = features[k]
        powers.fill(_TINY)
        for row in range(4):
            x, first, beam = spectrum[row], images[k + 1, row], unmixed[k, row]
            for f in range(bins):
                powers[BEAM, f] += beam[f] * beam[f]
                powers[BEAM_REST, f] += (x[f] - beam[f]) * (x[f] - beam[f])
                powers[DISCORD, f] += (first[f] - beam[f]) * (first[f] - beam[f])
            for f in range(bins):
                powers[FIRST, f] += first[f] * first[f]
                powers[FIRST_REST, f] += (x[f] - first[f]) * (x[f] - first[f])
                powers[WHOLE, f] += x[f] * x[f]
        for row in range(WHOLE):
            for f in range(bins):
                feature[LEVELS + row, f] = rough_level(powers[row, f] / powers[WHOLE, f])
        for span in range(len(steps)):
            for row in range(WHOLE + 1):
                past, inner = memory[k, span, row], near[row, 1:-1]
                for f in range(bins):
                    past[f] += steps[span] * (powers[row, f] - past[f])
                near[row, 0], near[row, -1] = 4 * past[0], 4 * past[-1]
                for f in range(bins - 2):
                    inner[f] = past[f] + past[f + 1] + past[f + 1] + past[f + 2]
            leads = feature[LEADS + 3 * span :]
            for f in range(bins):
                leads[0, f] = _lead(near[BEAM, f], near[BEAM_REST, f])
            for f in range(bins):
                leads[1, f] = _lead(near[FIRST, f], near[FIRST_REST, f])
            for f in range(bins):
                leads[2, f] = _lead(near[DISCORD, f], near[WHOLE, f])
        for f in range(bins):
            feature[RISE, f] = _lead(powers[WHOLE, f], memory[k, 1, WHOLE, f])


@kernel
def _fill_features(
    spectrum: Float32,
    images: Float32,
    masks: Float32,
    unmixed: Float32,
    ratios: Float32,
    ages: Float32,
    steps: Float32,
    memory: Float32,
    features: Float32,
    frame_features: Float32,
) -> Float32:
    """Returns the input's power in each bin."""
    _power_features(spectrum, images, unmixed, steps, memory, features)
    count, _, bins = features.shape
    whole, background, surplus = np.full(bins, _TINY), np.zeros(bins, np.float32), np.zeros(bins, np.float32)
    powers, total, left = np.zeros((count, bins), np.float32), np.full(bins, _TINY), np.empty(bins, np.float32)
    for row in range(4):
        for f in range(bins):
            left[f] = spectrum[row, f]
            whole[f] += spectrum[row, f] * spectrum[row, f]
            background[f] += images[0, row, f] * images[0, row, f]
        for k in range(count):
            beam = unmixed[k, row]
            for f in range(bins):
                left[f] -= beam[f]
                powers[k, f] += beam[f] * beam[f]
                total[f] += beam[f] * beam[f]
        for f in range(bins):
            surplus[f] += left[f] * left[f]
    for k in range(count):
        feature = features[k]
        for f in range(bins):
            feature[MASK, f] = masks[k + 1, f]
        for f in range(bins):
            feature[BACKGROUND, f] = rough_level(background[f] / whole[f])
        for f in range(bins):
            feature[BEAM_SHARE, f] = powers[k, f] / total[f]
        for f in range(bins):
            feature[SURPLUS, f] = rough_level(surplus[f] / whole[f])
        for f in range(bins):
            feature[BLUNTNESS, f] = rough_level(ratios[k, f])
        for row in range(AGE - FRAME_LEADS):
            lead = np.float32(0)
            for f in range(bins):
                lead += feature[LEADS + row, f]
            frame_features[k, FRAME_LEADS + row] = lead / np.float32(bins)
        frame_features[k, AGE] = ages[k] / (ages[k] + np.float32(1.5))
    return whole


@kernel
def fuse(spectrum: Float32, unmixed: Float32, scores: Float32, images: Float32) -> None:
    """Replace the low bins of `images` as `scores` (sources, CHOICE_COUNT + 1, bins) say."""
    count, _, bins = scores.shape
    claims, left = np.zeros((count + 1, bins), np.float32), np.zeros((4, bins), np.float32)
    share, takings = np.empty((CHOICE_COUNT, bins), np.float32), np.empty_like(claims)
    for k in range(count):
        softmax(scores[k, :CHOICE_COUNT], share)
        for f in range(bins):
            claims[k + 1, f] = scores[k, CHOICE_COUNT, f]
        for row in range(4):
            for f in range(bins):
                x, first, beam = spectrum[row, f], images[k + 1, row, f], unmixed[k, row, f]
                fused = share[1, f] * x + share[2, f] * first + share[3, f] * beam + share[4, f] * (x - beam)
                left[row, f] += first - fused
                images[k + 1, row, f] = fused
    softmax(claims, takings)
    for k in range(count + 1):
        for row in range(4):
            for f in range(bins):
                images[k, row, f] += takings[k, f] * left[row, f]
