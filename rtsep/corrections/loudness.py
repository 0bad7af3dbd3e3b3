"""Loudness and true peaks by ITU-R BS.1770, for sound of any length."""

import math
from collections.abc import Iterable

import numpy as np
import pyloudnorm
import soxr
from scipy import ndimage, signal

from rtsep.dsp.arrays import Float32

CEILING = 10 ** (-1 / 20)
"""−1 dB, as EBU R 128 has it."""
LIMITER_REACH_SECONDS = 0.05
"""No sample further away than this bears on a sample's gain."""
_RAMP_SECONDS = 0.02
_STEPS_PER_SECOND, _STEPS_PER_BLOCK = 10, 4
_RELATIVE_GATE = 10 ** (-10 / 10)
_ABSOLUTE_GATE = 10 ** (-60 / 10)
"""Here it is relative to the loudest block. The standard's −70 LUFS would drop all of a very quiet recording."""
_OFFSET_DB = -0.691
_OVERSAMPLING = 4


def loudness_lufs(blocks: Iterable[Float32], rate: int) -> float | None:
    """The gated loudness of `blocks`, each (frames, channels), end to end. None if they are silent or under 0.4 s.

    pyloudnorm's meter takes a whole signal at once, so only its K-weighting is used.
    """
    stages = [pyloudnorm.IIRfilter(4.0, 0.5**0.5, 1500.0, rate, "high_shelf")]
    stages.append(pyloudnorm.IIRfilter(0.0, 0.5, 38.0, rate, "high_pass"))
    sections = np.array([[*stage.b, *stage.a] for stage in stages])
    step_frames, state, rest = rate // _STEPS_PER_SECOND, None, np.zeros(0)
    steps: list[float] = []
    for block in blocks:
        state = np.zeros((len(sections), 2, block.shape[1])) if state is None else state
        weighted, state = signal.sosfilt(sections, block.astype(np.float64), axis=0, zi=state)
        squares = np.concatenate([rest, np.square(weighted).sum(axis=1)])
        whole, rest = np.split(squares, [len(squares) - len(squares) % step_frames])
        steps += whole.reshape(-1, step_frames).mean(axis=1).tolist()
    if len(steps) < _STEPS_PER_BLOCK or not max(steps) > 0:
        return None
    powers = np.convolve(steps, np.ones(_STEPS_PER_BLOCK) / _STEPS_PER_BLOCK, "valid")
    powers = powers[powers > _ABSOLUTE_GATE * powers.max()]
    return _OFFSET_DB + 10 * math.log10(powers[powers > _RELATIVE_GATE * powers.mean()].mean())


def limited(audio: Float32, rate: int) -> Float32:
    """`audio` (frames, channels), turned down around each true peak that passes `CEILING`.

    The gain is held for a ramp's length on each side of a peak, and then smoothed over as much, so it is down in time.
    """
    if np.abs(audio).max() < CEILING / 2:
        return audio
    between = soxr.resample(audio, 1, _OVERSAMPLING, "MQ").reshape(len(audio), -1)
    peaks = np.maximum(np.abs(between).max(axis=1), np.abs(audio).max(axis=1))
    half_ramp = round(_RAMP_SECONDS * rate / 2)
    gains = ndimage.minimum_filter1d(CEILING / np.maximum(peaks, CEILING), 4 * half_ramp + 1)
    for _ in range(2):
        gains = ndimage.uniform_filter1d(gains, 2 * half_ramp + 1)
    return np.asarray(audio * gains[:, None], np.float32)
