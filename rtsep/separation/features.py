"""The mask estimator's input: what is known, in each bin, about which class it belongs to. Class 0 is the background.

Every feature is a share or a ratio, so none depends on the input's level. None is made from past output:
a mask estimator that can see its own decisions learns to repeat them, and one source then swallows the others.
Whether a source is a voice does come from past output, so the two features that use it are 0 among voices in clean
speech.
"""

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.fastmath import rough_level, rough_log2
from rtsep.dsp.kernel import kernel, subkernel
from rtsep.dsp.simd import WIDTH, load, splat, store, summed

(
    FIT,  # the class's share of the direction likelihood, under the covariances that were learned
    LOG_FIT,
    MODEL_FIT,  # the same under the rig's models, which cannot drift to another source
    DENSITY,  # the likelihood itself
    SHARPNESS,  # how nearly the covariance has rank one
    CODE_LEVEL,  # the power that the L1 code gives the class, over the bin's
    CODE_SHARE,
    RECENT_FIT,  # FIT over the last few hops and the neighbouring bins
    ONSET_FIT,  # FIT when this bin last rose: an echo belongs to whoever began it
    USUAL_FIT,  # FIT over seconds
    OCTAVE_FIT,  # RECENT_FIT an octave up, where a voice has its next harmonic
    OVERTONE_FIT,  # and at its other overtones, which tell direction better than the bass does
    BAND_LEAD,  # log-likelihood behind the best class, over some hundred hertz
    NOISE_LEVEL,
    RISE,
    PITCH,
    NOISE_AT_VOICE,  # for a voice, the part of the bin that is not speech
    SPEECH_AT_NOISE,  # for another sound, the part that is
) = range(FEATURE_COUNT := 18)
# These hold for all bins.
(
    FRAME_LEAD,  # BAND_LEAD over the whole frame
    ONSET_LEAD,  # under the rig's models, over all bins that rose in the last tenth of a second
    TURN_LEAD,  # and in the last half second
    IS_BACKGROUND,
    HAS_OWN_ATOMS,
    SOURCE_COUNT,
) = range(FRAME_FEATURE_COUNT := 6)

MEMORY_SECONDS = np.array([0.025, 0.12, 4.0, 0.08, 0.5, 0.03])
"""Time constants of RECENT_FIT, ONSET_FIT and USUAL_FIT; of ONSET_LEAD and TURN_LEAD; and of RISE."""
FIT_MEMORIES, LEAD_MEMORIES = 3, 2

_BAND_BINS = 2 * WIDTH
VOICE_BINS = 416
_HARMONIC_BINS = 64
_TINY = np.float32(1e-30)


@kernel
def fill_features(
    power: Float32,
    bin_covariances: Float32,
    floor: Float32,
    code: Float32,
    speech_gains: Float32,
    speech_scores: Float32,
    covariances: Float32,
    models: Float32,
    steps: Float32,
    recent_power: Float32,
    fit_memory: Float32,
    lead_memory: Float32,
    features: Float32,
    frame_features: Float32,
) -> None:
    """Write all features that change from frame to frame, and update the memories. `steps` go with MEMORY_SECONDS."""
    _direction_features(bin_covariances, covariances, models, features)
    risen = _power_features(power, floor, code, recent_power, steps[-1], features)
    _history_features(power, risen, steps, fit_memory, features)
    _harmonic_features(fit_memory, features)
    for k in range(len(features)):
        voice, noise = max(np.float32(0), speech_scores[k]), max(np.float32(0), -speech_scores[k])
        for f in range(len(power)):
            features[k, NOISE_AT_VOICE, f] = voice * (np.float32(1) - speech_gains[f])
        for f in range(len(power)):
            features[k, SPEECH_AT_NOISE, f] = noise * speech_gains[f]
    _band_leads(power, features, frame_features)
    _onset_leads(risen, steps[FIT_MEMORIES:], lead_memory, features, frame_features)


@subkernel
def _fits(bin_covariances: Float32, covariances: Float32, densities: Float32, features: Float32, row: int) -> None:
    """Write the angular Gaussian densities (classes, bins), and their shares to a row of `features`."""
    total = np.zeros(bin_covariances.shape[1], np.float32)
    for k in range(len(covariances)):
        r = covariances[k]
        for f in range(len(total)):
            crossed = r[2, f] * bin_covariances[2, f] + r[3, f] * bin_covariances[3, f]
            form = max(
                r[1, f] * bin_covariances[0, f] + r[0, f] * bin_covariances[1, f] - crossed - crossed, np.float32(1e-5)
            )
            densities[k, f] = (r[0, f] * r[1, f] - r[2, f] * r[2, f] - r[3, f] * r[3, f]) / (form * form)
        for f in range(len(total)):
            total[f] += densities[k, f]
    for k in range(len(covariances)):
        for f in range(len(total)):
            features[k, row, f] = densities[k, f] / total[f]


@subkernel
def _direction_features(bin_covariances: Float32, covariances: Float32, models: Float32, features: Float32) -> None:
    """Fill the rows FIT to SHARPNESS of `features` (classes, FEATURE_COUNT, bins)."""
    count, _, bins = covariances.shape
    densities = np.empty((count, bins), np.float32)
    _fits(bin_covariances, models, densities, features, MODEL_FIT)
    _fits(bin_covariances, covariances, densities, features, FIT)
    for k in range(count):
        feature, r = features[k], covariances[k]
        for f in range(bins):
            feature[LOG_FIT, f] = rough_level(feature[FIT, f])
        for f in range(bins):
            feature[DENSITY, f] = rough_level(densities[k, f] * np.float32(1 / 16))
        for f in range(bins):
            feature[SHARPNESS, f] = rough_level(r[0, f] * r[1, f] - r[2, f] * r[2, f] - r[3, f] * r[3, f])


@subkernel
def _power_features(
    power: Float32, floor: Float32, code: Float32, recent_power: Float32, step: float, features: Float32
) -> Float32:
    """Fill the rows made from powers, and return each bin's power above `recent_power`, which is updated.

    `code` is (sources, bins). For the background, the noise `floor` takes its place.
    """
    count, _, bins = features.shape
    coded, risen = np.zeros(bins, np.float32), np.empty(bins, np.float32)
    for k in range(count):
        own = code[k - 1] if k else floor
        for f in range(bins):
            coded[f] += own[f]
    for k in range(count):
        feature, own = features[k], code[k - 1] if k else floor
        for f in range(bins):
            feature[CODE_LEVEL, f] = rough_level(own[f] / (power[f] + _TINY))
        for f in range(bins):
            feature[CODE_SHARE, f] = own[f] / (coded[f] + _TINY)
        for f in range(bins):
            feature[NOISE_LEVEL, f] = features[0, CODE_LEVEL, f]
        for f in range(bins):
            feature[RISE, f] = rough_level(recent_power[f] / (power[f] + _TINY))
    for f in range(bins):
        risen[f] = max(power[f] - recent_power[f], _TINY)
        recent_power[f] += np.float32(step) * (power[f] + _TINY - recent_power[f])
    return risen


@subkernel
def _history_features(power: Float32, risen: Float32, steps: Float32, memory: Float32, features: Float32) -> None:
    """Fill RECENT_FIT, ONSET_FIT and USUAL_FIT from `memory` (classes, 3, bins), which is updated."""
    count, rows, bins = memory.shape
    total = np.empty(bins, np.float32)
    for row in range(rows):
        weights, step, target = risen if row == 1 else power, steps[row], RECENT_FIT + row
        for f in range(bins):
            total[f] = 0
        for k in range(count):
            past, feature = memory[k, row], features[k, target]
            for f in range(bins):
                past[f] += step * (weights[f] * features[k, FIT, f] + _TINY - past[f])
            feature[0], feature[-1] = past[0], past[-1]
            inner = feature[1:-1]
            for f in range(bins - 2):
                inner[f] = past[f] + past[f + 1] + past[f + 2]
            for f in range(bins):
                total[f] += feature[f]
        for k in range(count):
            for f in range(bins):
                features[k, target, f] = rough_level(features[k, target, f] / total[f]) * np.float32(2)


@subkernel
def _harmonic_features(memory: Float32, features: Float32) -> None:
    """Fill OCTAVE_FIT and OVERTONE_FIT up to about 1 kHz, from the `memory` of `_history_features`."""
    count = len(memory)
    bins = min(_HARMONIC_BINS, (memory.shape[2] - 4) // 5)
    root, near = np.empty(5 * bins + 4, np.float32), np.empty(5 * bins + 2, np.float32)
    sums, tops = np.empty((2, count, bins), np.float32), np.zeros((2, bins), np.float32)
    for k in range(count):
        for f in range(len(root)):
            root[f] = np.sqrt(memory[k, 0, f])
        for f in range(len(near)):
            near[f] = root[f] + root[f + 1] + root[f + 2]
        for f in range(2, bins):
            sums[0, k, f] = near[2 * f - 1]
            sums[1, k, f] = root[3 * f >> 1] + root[5 * f >> 1] + near[3 * f - 1] + near[4 * f - 1] + near[5 * f - 1]
    for row in range(2):
        for k in range(count):
            for f in range(2, bins):
                tops[row, f] = max(tops[row, f], sums[row, k, f])
        for k in range(count):
            feature, own, top = features[k, OCTAVE_FIT + row, 2:], sums[row, k, 2:], tops[row, 2:]
            for f in range(len(top)):
                feature[f] = np.float32(4) * rough_level(own[f] / top[f])


@subkernel
def _band_leads(power: Float32, features: Float32, frame_features: Float32) -> None:
    """Fill BAND_LEAD, and FRAME_LEAD of `frame_features` (classes, FRAME_FEATURE_COUNT)."""
    count, _, bins = features.shape
    bands, voice_bands = bins // _BAND_BINS, min(bins, VOICE_BINS) // _BAND_BINS
    # Each class's weighted log-likelihoods, then the weights. Roots keep the loud bass, which tells least about
    # direction, from deciding alone.
    terms, sums = np.empty((count + 1, bins), np.float32), np.zeros((count + 1, bands + 2), np.float32)
    for f in range(bins):
        terms[count, f] = np.sqrt(np.sqrt(power[f] + _TINY))
    for k in range(count):
        for f in range(bins):
            terms[k, f] = terms[count, f] * rough_log2(features[k, FIT, f] + np.float32(0.1))
    near, whole = np.empty((count + 1, bands), np.float32), np.zeros(count + 1, np.float32)
    for k in range(count + 1):
        for band in range(bands):
            sums[k, band + 1] = summed(
                load(terms, (k, band * _BAND_BINS)) + load(terms, (k, band * _BAND_BINS + WIDTH))
            )
        for band in range(bands):
            near[k, band] = sums[k, band + 1] + np.float32(0.5) * (sums[k, band] + sums[k, band + 2])
        for band in range(voice_bands):
            whole[k] += sums[k, band + 1]
    for band in range(bands):
        best = near[0, band]
        for k in range(count):
            best = max(best, near[k, band])
        for k in range(count):
            lead = splat((near[k, band] - best) / near[count, band])
            store(features, (k, BAND_LEAD, band * _BAND_BINS), lead)
            store(features, (k, BAND_LEAD, band * _BAND_BINS + WIDTH), lead)
    best = whole[0]
    for k in range(count):
        best = max(best, whole[k])
    for k in range(count):
        frame_features[k, FRAME_LEAD] = 2 * (whole[k] - best) / whole[count]


@subkernel
def _onset_leads(risen: Float32, steps: Float32, memory: Float32, features: Float32, frame_features: Float32) -> None:
    """Fill ONSET_LEAD and TURN_LEAD from `memory` (classes, 2), which is updated."""
    count, bins = len(features), min(len(risen), VOICE_BINS)
    weights = np.empty(bins, np.float32)
    for f in range(bins):
        weights[f] = np.sqrt(np.sqrt(risen[f]))
    for k in range(count):
        scored = np.float32(0)
        for f in range(bins):
            scored += weights[f] * rough_log2(features[k, MODEL_FIT, f] + np.float32(0.1))
        for row in range(2):
            memory[k, row] += steps[row] * (scored - memory[k, row])
    for row in range(2):
        best, mean = memory[0, row], 0.0
        for k in range(count):
            best, mean = max(best, memory[k, row]), mean + memory[k, row] / count
        for k in range(count):
            frame_features[k, ONSET_LEAD + row] = 3 * (memory[k, row] - best) / (_TINY - mean)
