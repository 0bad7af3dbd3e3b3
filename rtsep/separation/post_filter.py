"""The post-filter: takes out of the voices what is not speech, and gives it to the background.

The speech network's gains are right for the input. A voice's image has already lost the noise from other directions,
so the same gains would suppress twice. A small network chooses, in each bin, how much of them is still called for.
In noise the separator also loses speech to the other images, so the network chooses how much of that to take back.
"""

import math

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.fastmath import rough_exp2, rough_level
from rtsep.dsp.kernel import kernel
from rtsep.separation.network import MlpWeights, Network, softmax

(
    GAIN,  # the speech network's
    MASK,  # the amplitude that the voices together hold of the bin
    CLAIM,  # this one's part of their power, fading to 0 where there is no noise
    OWN_LEVEL,
    REST_LEVEL,  # the power of all that is not a voice's
    NOISE_HELD,  # over seconds: of what was not speech, the part that this image held
    IMPURITY,  # over seconds: of this image, the part that was not speech
    SPEECH_LOST,  # over seconds: the speech in the rest, over that in the input
    PITCH,
) = range(FEATURE_COUNT := 9)
# These hold for all bins.
FRAME_NOISE_HELD, FRAME_IMPURITY, FRAME_SPEECH_LOST, NOISE_LEVEL, VOICE_COUNT, OTHER_COUNT = range(
    FRAME_FEATURE_COUNT := 6
)
CHOICE_COUNT = 4
"""A bin gets a blend of 1, the gain, its square, and the gain over `MASK`. All are 1 where all is speech.
One more score says how much the voice takes of the speech in the rest."""
MEMORY_SECONDS = 1.5
CHOICES_PER_SECOND = 16000
"""What the network may cost, in bins of one voice. Only the blend ages; the choices are fresh on every hop."""
_TOP_HZ = 7500.0
_NOISY_RATIO = np.float32(10**-1.5)
_TINY = np.float32(1e-30)


class PostFilter:
    def __init__(self, count: int, frequencies_hz: Floats, hop_seconds: float, weights: MlpWeights) -> None:
        """For `count` voices. Above the speech network's bands, a bin has the blend of the highest one below."""
        bins = int(np.searchsorted(frequencies_hz, _TOP_HZ))
        self._network = Network(weights, count, bins, CHOICES_PER_SECOND * hop_seconds)
        self._step = 1 - math.exp(-hop_seconds / MEMORY_SECONDS)
        self.memory = np.zeros((count, 5, bins), np.float32)
        """Fading sums for each voice: its noise and power, the input's noise and speech, the rest's speech."""
        self.features = np.zeros((count, FEATURE_COUNT, bins), np.float32)
        self.features[:, PITCH] = np.log2(np.maximum(frequencies_hz[:bins], 30) / 700) / 3
        self.frame_features = np.zeros((count, FRAME_FEATURE_COUNT), np.float32)

    def clean(self, spectrum: Float32, gains: Float32, least_gain: float, rows: Integers, images: Float32) -> None:
        """Change the `images`, of which `rows` are the voices, in place. They still add up."""
        power = _fill_features(
            spectrum, gains, rows, images, self._step, self.memory, self.features, self.frame_features
        )
        apply_choices(
            self._network.score(power, self.features, self.frame_features),
            gains,
            self.features,
            least_gain,
            rows,
            images,
        )


@kernel
def _fill_features(
    spectrum: Float32,
    gains: Float32,
    rows: Integers,
    images: Float32,
    step: float,
    memory: Float32,
    features: Float32,
    frame_features: Float32,
) -> Float32:
    """Returns the input's power in each bin."""
    count, _, bins = features.shape
    whole, held, rest = np.full(bins, _TINY), np.zeros(bins, np.float32), np.zeros(bins, np.float32)
    powers, voices = np.zeros((count, bins), np.float32), np.full(bins, _TINY)
    one, pace = np.float32(1), np.float32(step)
    for row in range(4):
        x, left = spectrum[row], spectrum[row, :bins].copy()
        for k in range(count):
            y = images[rows[k], row]
            for f in range(bins):
                held[f] += x[f] * y[f]
                powers[k, f] += y[f] * y[f]
                voices[f] += y[f] * y[f]
            for f in range(bins):
                left[f] -= y[f]
        for f in range(bins):
            whole[f] += x[f] * x[f]
            rest[f] += left[f] * left[f]
    news, sums = np.empty((5, bins), np.float32), np.empty(5, np.float32)
    for k in range(count):
        feature, past = features[k], memory[k]
        for f in range(bins):
            news[0, f], news[1, f] = (one - gains[f]) * (one - gains[f]) * powers[k, f], powers[k, f]
        for f in range(bins):
            news[2, f] = (one - gains[f]) * (one - gains[f]) * whole[f]
        for f in range(bins):
            news[3, f], news[4, f] = gains[f] * gains[f] * whole[f], gains[f] * gains[f] * rest[f]
        for row in range(len(news)):
            total = np.float32(0)
            for f in range(bins):
                past[row, f] += pace * (news[row, f] + _TINY - past[row, f])
                total += past[row, f]
            sums[row] = total
        # In the quiet, speech in another image is a newcomer's, who is not yet known for a voice.
        noisiness = min(one, sums[2] / (_NOISY_RATIO * sums[3]))
        for f in range(bins):
            feature[GAIN, f] = gains[f]
        for f in range(bins):
            feature[MASK, f] = min(one, max(np.float32(0.01), held[f] / whole[f]))
        for f in range(bins):
            feature[CLAIM, f] = noisiness * powers[k, f] / voices[f]
        for f in range(bins):
            feature[OWN_LEVEL, f] = rough_level(powers[k, f] / whole[f])
        for f in range(bins):
            feature[REST_LEVEL, f] = rough_level(rest[f] / whole[f])
        for f in range(bins):
            feature[NOISE_HELD, f] = np.sqrt(min(one, past[0, f] / past[2, f]))
        for f in range(bins):
            feature[IMPURITY, f] = rough_level(past[0, f] / past[1, f])
        for f in range(bins):
            feature[SPEECH_LOST, f] = rough_level(past[4, f] / past[3, f])
        frame_feature = frame_features[k]
        frame_feature[FRAME_NOISE_HELD] = np.sqrt(min(one, sums[0] / sums[2]))
        frame_feature[FRAME_IMPURITY] = rough_level(sums[0] / sums[1])
        frame_feature[FRAME_SPEECH_LOST] = rough_level(sums[4] / sums[3])
        frame_feature[NOISE_LEVEL] = rough_level(sums[2] / sums[3])
        frame_feature[VOICE_COUNT], frame_feature[OTHER_COUNT] = min(2, count - 1), min(1, len(images) - 1 - count)
    return whole


@kernel
def apply_choices(
    scores: Float32, gains: Float32, features: Float32, least_gain: float, rows: Integers, images: Float32
) -> None:
    """Change `images[rows]` as `scores` (voices, CHOICE_COUNT + 1, bins) say, but for the part `least_gain`."""
    count, _, bins = scores.shape
    mix, given = np.empty((CHOICE_COUNT, bins), np.float32), np.empty_like(gains)
    taken, kept, rest = np.empty((count, bins), np.float32), np.ones(bins, np.float32), np.zeros((4, bins), np.float32)
    one, strength = np.float32(1), np.float32(1 - least_gain)
    is_voice = np.zeros(len(images), np.bool_)
    for k in range(count):
        is_voice[rows[k]] = True
        for f in range(bins):
            reluctance = rough_exp2(min(np.float32(20), max(np.float32(-20), -scores[k, CHOICE_COUNT, f])))
            taken[k, f] = strength * gains[f] * features[k, CLAIM, f] / (one + reluctance)
            kept[f] -= taken[k, f]
    for k in range(len(images)):
        for row in range(0 if is_voice[k] else 4):
            for f in range(bins):
                rest[row, f] += images[k, row, f]
                images[k, row, f] *= kept[f]
    for k in range(count):
        softmax(scores[k, :CHOICE_COUNT], mix)
        for f in range(bins):
            gain = gains[f]
            capped = min(one, gain / features[k, MASK, f])
            given[f] = mix[1, f] * (one - gain) + mix[2, f] * (one - gain * gain) + mix[3, f] * (one - capped)
        plain, squared, treble_gains, treble = mix[1, -1] + mix[3, -1], mix[2, -1], gains[bins:], given[bins:]
        for f in range(len(treble)):
            treble[f] = plain * (one - treble_gains[f]) + squared * (one - treble_gains[f] * treble_gains[f])
        for row in range(4):
            voice, background = images[rows[k], row], images[0, row]
            for f in range(len(given)):
                noise = strength * given[f] * voice[f]
                voice[f] -= noise
                background[f] += noise
            for f in range(bins):
                voice[f] += taken[k, f] * rest[row, f]
