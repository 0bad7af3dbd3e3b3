"""In each bin, a blend of what the first stage and the long filters make of a source.

A long filter keeps a source whole and cancels one rival well, but it goes stale when people move or take turns.
A network, trained on the error of the blend, judges from the cues below which of the two to believe.
"""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.fastmath import rough_level, rough_log2
from rtsep.dsp.kernel import inline, kernel, subkernel
from rtsep.separation.network import Network, Weights, write_shares
from rtsep.separation.unmixing import Unmixed

LONG, LONG_REST, FIRST, FIRST_REST, DISCORD, WHOLE = range(6)
"""Powers: each stage's estimate and what it leaves of the input, their difference, and the input."""
MEMORY_SECONDS = np.array([0.02, 0.12, 1.5])
(
    LEVELS,  # the first five powers over the input's
    LEADS,  # for each memory: the lead of each stage's estimate over its rest, and their discord
    RISE,
    SHARE,  # what the first stage's weigher gave the source
    BACKGROUND,
    LONG_SHARE,  # its long filter's power among all of theirs
    SURPLUS,  # by how much the long filters' outputs fail to add up
    BLUNTNESS,  # the ratio of the eigenvalues
    PITCH,
    MISFIT,  # the weigher's NOISE_AT_VOICE or SPEECH_AT_NOISE
) = (0, 5, *range(14, CUE_COUNT := 22))
# These hold for all bins.
(
    FRAME_LEADS,  # the means of the first six LEADS
    AGE,
    SOURCE_COUNT,
) = (0, *range(6, FRAME_CUE_COUNT := 8))
CHOICE_COUNT = 5
"""A source gets a blend of nothing, the input, the first stage's estimate, the long filter's, and that one's rest.
One more score says how much it takes of what the blends then leave over."""
_TINY = np.float32(1e-30)


class Blender:
    def __init__(
        self, count: int, frequencies_hz: Floats, hop_seconds: float, weights: Weights, budget: float = np.inf
    ) -> None:
        """For `count` sources, in the bins at `frequencies_hz`, which may be the lowest of many."""
        self._network = Network(weights, count, len(frequencies_hz), budget)
        self._steps = (1 - np.exp(-hop_seconds / MEMORY_SECONDS)).astype(np.float32)
        self._memory = np.zeros((count, len(self._steps), WHOLE + 1, len(frequencies_hz)), np.float32)
        self.cues = np.zeros((count, CUE_COUNT, len(frequencies_hz)), np.float32)
        self.cues[:, PITCH] = np.log2(np.maximum(frequencies_hz, 30) / 500) / 2
        self.frame_cues = np.zeros((count, FRAME_CUE_COUNT), np.float32)
        self.frame_cues[:, SOURCE_COUNT] = min(count, 4) - 3

    def improve(self, spectrum: Float32, shares: Float32, unmixed: Unmixed, images: Float32) -> None:
        """Change the `images` (1 + sources, 4, bins) of `spectrum` in place. They still add up to it.

        `shares` (1 + sources, bins) are the shares of each bin that they were made from.
        """
        power = _fill_cues(spectrum, images, shares, *unmixed, self._steps, self._memory, self.cues, self.frame_cues)
        blend(spectrum, unmixed.spectra, self._network.score(power, self.cues, self.frame_cues), images)


@inline
def _lead(own: np.float32, rest: np.float32) -> np.float32:
    return min(np.float32(12), max(np.float32(-12), rough_log2(own) - rough_log2(rest))) * np.float32(1 / 6)


@subkernel
def _power_cues(
    spectrum: Float32, images: Float32, unmixed: Float32, steps: Float32, memory: Float32, cues: Float32
) -> None:
    count, _, bins = cues.shape
    powers, near = np.empty((WHOLE + 1, bins), np.float32), np.empty((WHOLE + 1, bins), np.float32)
    for k in range(count):
        cue = cues[k]
        powers.fill(_TINY)
        for row in range(4):
            x, first, long = spectrum[row], images[k + 1, row], unmixed[k, row]
            for f in range(bins):
                powers[LONG, f] += long[f] * long[f]
                powers[LONG_REST, f] += (x[f] - long[f]) * (x[f] - long[f])
                powers[DISCORD, f] += (first[f] - long[f]) * (first[f] - long[f])
            for f in range(bins):
                powers[FIRST, f] += first[f] * first[f]
                powers[FIRST_REST, f] += (x[f] - first[f]) * (x[f] - first[f])
                powers[WHOLE, f] += x[f] * x[f]
        for row in range(WHOLE):
            for f in range(bins):
                cue[LEVELS + row, f] = rough_level(powers[row, f] / powers[WHOLE, f])
        for span in range(len(steps)):
            for row in range(WHOLE + 1):
                past, inner = memory[k, span, row], near[row, 1:-1]
                for f in range(bins):
                    past[f] += steps[span] * (powers[row, f] - past[f])
                near[row, 0], near[row, -1] = 4 * past[0], 4 * past[-1]
                for f in range(bins - 2):
                    inner[f] = past[f] + past[f + 1] + past[f + 1] + past[f + 2]
            leads = cue[LEADS + 3 * span :]
            for f in range(bins):
                leads[0, f] = _lead(near[LONG, f], near[LONG_REST, f])
            for f in range(bins):
                leads[1, f] = _lead(near[FIRST, f], near[FIRST_REST, f])
            for f in range(bins):
                leads[2, f] = _lead(near[DISCORD, f], near[WHOLE, f])
        for f in range(bins):
            cue[RISE, f] = _lead(powers[WHOLE, f], memory[k, 1, WHOLE, f])


@kernel
def _fill_cues(
    spectrum: Float32,
    images: Float32,
    shares: Float32,
    unmixed: Float32,
    ratios: Float32,
    ages: Float32,
    steps: Float32,
    memory: Float32,
    cues: Float32,
    frame_cues: Float32,
) -> Float32:
    """Returns the input's power in each bin."""
    _power_cues(spectrum, images, unmixed, steps, memory, cues)
    count, _, bins = cues.shape
    whole, background, surplus = np.full(bins, _TINY), np.zeros(bins, np.float32), np.zeros(bins, np.float32)
    powers, total, left = np.zeros((count, bins), np.float32), np.full(bins, _TINY), np.empty(bins, np.float32)
    for row in range(4):
        for f in range(bins):
            left[f] = spectrum[row, f]
            whole[f] += spectrum[row, f] * spectrum[row, f]
            background[f] += images[0, row, f] * images[0, row, f]
        for k in range(count):
            long = unmixed[k, row]
            for f in range(bins):
                left[f] -= long[f]
                powers[k, f] += long[f] * long[f]
                total[f] += long[f] * long[f]
        for f in range(bins):
            surplus[f] += left[f] * left[f]
    for k in range(count):
        cue = cues[k]
        for f in range(bins):
            cue[SHARE, f] = shares[k + 1, f]
        for f in range(bins):
            cue[BACKGROUND, f] = rough_level(background[f] / whole[f])
        for f in range(bins):
            cue[LONG_SHARE, f] = powers[k, f] / total[f]
        for f in range(bins):
            cue[SURPLUS, f] = rough_level(surplus[f] / whole[f])
        for f in range(bins):
            cue[BLUNTNESS, f] = rough_level(ratios[k, f])
        for row in range(AGE - FRAME_LEADS):
            lead = np.float32(0)
            for f in range(bins):
                lead += cue[LEADS + row, f]
            frame_cues[k, FRAME_LEADS + row] = lead / np.float32(bins)
        frame_cues[k, AGE] = ages[k] / (ages[k] + np.float32(1.5))
    return whole


@kernel
def blend(spectrum: Float32, unmixed: Float32, scores: Float32, images: Float32) -> None:
    """Replace the low bins of `images` as `scores` (sources, CHOICE_COUNT + 1, bins) say."""
    count, _, bins = scores.shape
    claims, left = np.zeros((count + 1, bins), np.float32), np.zeros((4, bins), np.float32)
    share, takings = np.empty((CHOICE_COUNT, bins), np.float32), np.empty_like(claims)
    for k in range(count):
        write_shares(scores[k, :CHOICE_COUNT], share)
        for f in range(bins):
            claims[k + 1, f] = scores[k, CHOICE_COUNT, f]
        for row in range(4):
            for f in range(bins):
                x, first, long = spectrum[row, f], images[k + 1, row, f], unmixed[k, row, f]
                blended = share[1, f] * x + share[2, f] * first + share[3, f] * long + share[4, f] * (x - long)
                left[row, f] += first - blended
                images[k + 1, row, f] = blended
    write_shares(claims, takings)
    for k in range(count + 1):
        for row in range(4):
            for f in range(bins):
                images[k, row, f] += takings[k, f] * left[row, f]
