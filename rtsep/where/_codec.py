"""Leaves out the bins whose direction a thrifty codec has falsified. No room does any of this to a run of bins.

It may drop the channels' difference in a band, which then points straight ahead. It may keep only their levels
(intensity stereo), which points between there and the source. Or it may zero the quieter channel, which points too
far to the side; the bands above such a hole have few bits too.
"""

from functools import lru_cache

import numpy as np

from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.kernel import kernel
from rtsep.rigs.builtin import PANNED
from rtsep.rigs.rig import Rig
from rtsep.where._onsets import OnsetFrame

COLLAPSED_RATIO, HOLE_RATIO = 1e-4, 1e-3
"""Of a bin's power: that of the channels' difference, and that of the quieter channel."""
IN_PHASE_RADIANS, PANNED_SHARE = 0.08, 0.1
"""Intensity stereo has less phase difference than this, and yet channels that differ by more of the power."""
STARVED_HZ = 1500.0
"""Below this a codec spends bits enough, and close microphones are in phase by nature."""
_RUN_BINS, _LEAST_FAULTY, _LEAST_IN_PHASE = 9, 3, 5


def without_codec_faults(frame: OnsetFrame, frequencies_hz: Floats, rig: Rig) -> OnsetFrame:
    """In a pan-potted mix all of that is as it should be."""
    if rig is PANNED:
        return frame
    starved_bin = int(frequencies_hz.searchsorted(STARVED_HZ))
    onsets, steady = _sound_bins(frame.covariances, frame.onsets, frame.steady, starved_bin, _is_spaced(rig))
    return frame._replace(onsets=onsets, steady=steady)


@lru_cache(maxsize=48)
def _is_spaced(rig: Rig) -> bool:
    """Whether a source at the side has a phase difference."""
    _, _, real, imag = rig.direct_covariances(np.linspace(STARVED_HZ, 4000, 8), np.array([45.0]))[0]
    return bool(np.any(np.abs(imag) > 4 * IN_PHASE_RADIANS * np.abs(real)))


@kernel
def _sound_bins(
    covariances: Float32, onsets: Integers, steady: Integers, starved_bin: int, is_spaced: bool
) -> tuple[Integers, Integers]:
    bins, reach = len(steady), _RUN_BINS // 2
    near = np.zeros((3, bins + 2 * reach), np.int64)
    for f in range(bins):
        left, right, real, imag = covariances[0, f], covariances[1, f], covariances[2, f], covariances[3, f]
        is_collapsed = 0.5 - real < COLLAPSED_RATIO
        is_hole = f >= starved_bin and min(left, right) < HOLE_RATIO
        is_in_phase = abs(imag) < IN_PHASE_RADIANS * abs(real) and abs(left - right) > PANNED_SHARE
        is_panned = is_spaced and f >= starved_bin and is_in_phase
        if is_collapsed or is_hole or is_panned:
            for n in range(f, f + _RUN_BINS):
                near[0, n] += is_collapsed
                near[1, n] += is_hole
                near[2, n] += is_panned
    is_sound, still = np.zeros(bins, np.bool_), np.zeros_like(steady)
    for f in range(bins):
        if near[1, f + reach] >= _LEAST_FAULTY:
            break
        is_sound[f] = near[0, f + reach] < _LEAST_FAULTY and near[2, f + reach] < _LEAST_IN_PHASE
        still[f] = steady[f] * is_sound[f]
    kept, count = np.empty_like(onsets), 0
    for f in onsets:
        kept[count] = f
        count += is_sound[f]
    return kept[:count], still
