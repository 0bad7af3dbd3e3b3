"""The speech network, one frame at a time. `training.speech.model` is the model that it is the twin of.

Each part of the spectrum is a column, so the layers that the parts share are matrix products.
"""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.fastmath import fine_sigmoid, fine_tanh
from rtsep.dsp.kernel import kernel, subkernel
from rtsep.dsp.matrix import multiply, project
from rtsep.speech.bands import BAND_COUNT, FEATURE_COUNT

PARTS, PATCH_BANDS = 16, 16
WHOLE_UNITS, LOCAL_UNITS, PART_UNITS, HINTS = 160, 48, 32, 16
OVERSHOOT = 0.01
"""The gains' sigmoid is stretched by this much at each end and clipped, so that a gain can be exactly 1."""
STATE_SHAPE = (2, WHOLE_UNITS + PART_UNITS * PARTS)
"""The outputs and the cells of both LSTMs."""
_STRIDE = BAND_COUNT // PARTS
_MARGIN = (PATCH_BANDS - _STRIDE) // 2
_HINTED = LOCAL_UNITS + HINTS


class DenoiserWeights(NamedTuple):
    patch: Float32
    places: Float32
    spectrum: Float32
    spectrum_bias: Float32
    whole: Float32
    whole_bias: Float32
    heads: Float32
    """From the whole spectrum's LSTM: the hints, each band's gain, and speech."""
    heads_bias: Float32
    parts: Float32
    parts_bias: Float32
    across: Float32
    joined: Float32
    joined_bias: Float32
    part_gains: Float32
    part_speaking: Float32


def weights_of(trained: Mapping[str, Floats]) -> DenoiserWeights:
    """From the model's parameters, by their names in PyTorch."""

    def by_hint(rows: Floats) -> Floats:
        return rows.reshape(PARTS, HINTS, -1).swapaxes(0, 1).reshape(rows.shape)

    def lstm(name: str) -> tuple[Floats, Floats]:
        matrix = np.hstack([trained[f"{name}.weight_ih_l0"], trained[f"{name}.weight_hh_l0"]])
        return matrix, np.add(trained[f"{name}.bias_ih_l0"], trained[f"{name}.bias_hh_l0"], dtype=np.float32)

    speaking = trained["speaking.weight"]
    arrays = (
        *(trained["patch.weight"], trained["places"].T, trained["spectrum.weight"], trained["spectrum.bias"]),
        *lstm("whole"),
        np.vstack([by_hint(trained["hints.weight"]), trained["whole_gains.weight"], speaking[:, :WHOLE_UNITS]]),
        np.hstack([by_hint(trained["hints.bias"]), trained["whole_gains.bias"], trained["speaking.bias"]]),
        *lstm("parts"),
        *(trained["across.weight"].T, trained["joined.weight"], trained["joined.bias"], trained["part_gains.weight"]),
        speaking[0, WHOLE_UNITS:].astype(np.float32) / PARTS,
    )
    return DenoiserWeights(*(np.array(array, np.float32, order="C") for array in arrays))


@cache
def bundled_weights() -> DenoiserWeights:
    return weights_of(bundled_arrays("speech.npz"))


def advance(weights: DenoiserWeights, features: Float32, state: Float32, gains: Float32) -> float:
    """Take one frame's `features`, update `state`, and write each band's gain. Returns the probability of speech."""
    heads = _follow_whole(features, *weights[2:8], state)
    return _follow_parts(features, heads, *weights[:2], *weights[8:], state, gains)


@subkernel
def _lstm(gates: Float32, outputs: Float32, cells: Float32) -> None:
    """`gates` is flat, in PyTorch's order: input, forget, candidate, output."""
    count = len(cells)
    forget, candidate, output = gates[count:], gates[2 * count :], gates[3 * count :]
    for n in range(count):
        cells[n] = fine_sigmoid(forget[n]) * cells[n] + fine_sigmoid(gates[n]) * fine_tanh(candidate[n])
    for n in range(count):
        outputs[n] = fine_sigmoid(output[n]) * fine_tanh(cells[n])


@kernel
def _follow_whole(
    features: Float32,
    spectrum: Float32,
    spectrum_bias: Float32,
    whole: Float32,
    whole_bias: Float32,
    heads: Float32,
    heads_bias: Float32,
    state: Float32,
) -> Float32:
    given, gates = np.empty(2 * WHOLE_UNITS, np.float32), np.empty(4 * WHOLE_UNITS, np.float32)
    project(spectrum, features.reshape(-1), given)
    for n in range(WHOLE_UNITS):
        given[n], given[WHOLE_UNITS + n] = max(given[n] + spectrum_bias[n], np.float32(0)), state[0, n]
    project(whole, given, gates)
    for n in range(len(gates)):
        gates[n] += whole_bias[n]
    _lstm(gates, state[0, :WHOLE_UNITS], state[1, :WHOLE_UNITS])
    found = np.empty(len(heads), np.float32)
    project(heads, state[0, :WHOLE_UNITS], found)
    for n in range(len(found)):
        found[n] += heads_bias[n]
    return found


@kernel
def _follow_parts(
    features: Float32,
    heads: Float32,
    patch: Float32,
    places: Float32,
    parts: Float32,
    parts_bias: Float32,
    across: Float32,
    joined: Float32,
    joined_bias: Float32,
    part_gains: Float32,
    part_speaking: Float32,
    state: Float32,
    gains: Float32,
) -> float:
    patches, no_bias = np.zeros((FEATURE_COUNT * PATCH_BANDS, PARTS), np.float32), np.zeros(LOCAL_UNITS, np.float32)
    for feature in range(FEATURE_COUNT):
        for part in range(PARTS):
            first = part * _STRIDE - _MARGIN
            for band in range(max(0, first), min(BAND_COUNT, first + PATCH_BANDS)):
                patches[feature * PATCH_BANDS + band - first, part] = features[feature, band]
    # Its rows are first the LSTM's inputs, and then those of the layer that joins all.
    rows, gates = np.empty((len(joined[0]), PARTS), np.float32), np.empty((4 * PART_UNITS, PARTS), np.float32)
    flat, outputs = rows.reshape(-1), state[0, WHOLE_UNITS:]
    multiply(patch, patches, no_bias, -np.inf, rows[:LOCAL_UNITS])
    for unit in range(LOCAL_UNITS):
        for part in range(PARTS):
            rows[unit, part] = max(rows[unit, part] + places[unit, part], np.float32(0))
    for n in range(HINTS * PARTS):
        flat[LOCAL_UNITS * PARTS + n] = heads[n]
    for n in range(len(outputs)):
        flat[_HINTED * PARTS + n] = outputs[n]
    multiply(parts, rows[: _HINTED + PART_UNITS], parts_bias, -np.inf, gates)
    _lstm(gates.reshape(-1), outputs, state[1, WHOLE_UNITS:])
    speaking = heads[-1]
    for n in range(len(outputs)):
        flat[LOCAL_UNITS * PARTS + n] = outputs[n]
        speaking += part_speaking[n // PARTS] * outputs[n]
    multiply(outputs.reshape(PART_UNITS, PARTS), across, no_bias, -np.inf, rows[LOCAL_UNITS + PART_UNITS :])
    multiply(joined, rows, joined_bias, 0.0, gates[:LOCAL_UNITS])
    multiply(part_gains, gates[:LOCAL_UNITS], no_bias, -np.inf, rows[:_STRIDE])
    for band in range(BAND_COUNT):
        gains[band] = rows[band % _STRIDE, band // _STRIDE] + heads[HINTS * PARTS + band]
    for band in range(BAND_COUNT):
        stretched = np.float32(1 + 2 * OVERSHOOT) * fine_sigmoid(gains[band]) - np.float32(OVERSHOOT)
        gains[band] = min(np.float32(1), max(np.float32(0), stretched))
    return float(fine_sigmoid(speaking))
