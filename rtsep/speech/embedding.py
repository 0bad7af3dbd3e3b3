"""The speaker embedding network, one frame at a time. `training.voice.model` is the model that it is the twin of.

Each frame gives a vector, and a voice's embedding is the direction of their sum.
So embeddings of any stretches can be added.
"""

from collections.abc import Iterator
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from rtsep._bundled import bundled_arrays
from rtsep.dsp.arrays import Float32, Floats, Integers
from rtsep.dsp.fastmath import fine_log
from rtsep.dsp.kernel import kernel
from rtsep.dsp.matrix import project
from rtsep.dsp.stft import Transform
from rtsep.speech.bands import BAND_COUNT, EDGES_HZ
from rtsep.speech.denoiser import Denoiser, Speech

EMBEDDING_VERSION = 1
"""Raise this when `embedding.npz` is trained again. Libraries then take their embeddings anew from their lessons."""
STEP_SECONDS = 0.024
UNITS, WIDE_UNITS, EMBEDDING_SIZE = BAND_COUNT, 384, 96
TAPS, STRIDES = 3, (1, 2, 3)
"""Each layer looks at three frames of the one below, so many steps apart."""
_PAST_STEPS, _HOPS_PER_STEP = 8, 3
_LEAST_PROBABILITY, _FAINT_RATIO, _USUAL_SECONDS = 0.05, 0.02, 1.0
_WIDTHS_HZ = np.diff(EDGES_HZ).astype(np.float32)
_PRIOR_SECONDS, _COLOUR_SECONDS, _MOST_LOG = 1.0, 60.0, 3.5
_SHAPE_SCALE, _MIDDLE_BANDS = 4.0, (10, 90)
_OCTAVES = np.log2(EDGES_HZ[1:] + 150)
_NEARNESS = np.exp(-0.5 * ((_OCTAVES[:, None] - _OCTAVES) / 0.25) ** 2)
_SMOOTHING = (_NEARNESS / _NEARNESS.sum(axis=1, keepdims=True)).astype(np.float32)


@cache
def _bundled_weights(network: str) -> tuple[Float32, ...]:
    arrays = bundled_arrays(f"{network}.npz")
    return tuple(arrays[name].astype(np.float32) for name in ("taps", "tap_biases", "wide", "wide_biases", "out"))


class FrameEmbedding(NamedTuple):
    """A moment of clear speech."""

    vector: Float32
    seconds: float


class SpeakerEmbedder:
    """Follows the input."""

    def __init__(self, network: Literal["embedding", "phrase_embedding"] = "embedding") -> None:
        """Pitch tells much over many seconds, but wanders between phrases. The second network relies less on it."""
        self._weights = _bundled_weights(network)
        self._past = np.zeros((len(STRIDES), _PAST_STEPS, UNITS), np.float32)
        self._clock = np.zeros(1, np.int64)
        self._usual_power, self._heard_seconds = 0.0, _PRIOR_SECONDS
        self._usual_shape = bundled_arrays(f"{network}.npz")["usual_shape"]
        self._colour, self._evening = np.zeros(BAND_COUNT, np.float32), np.ones(BAND_COUNT, np.float32)

    def hear(self, speech: Speech, seconds: float) -> FrameEmbedding | None:
        """Take the next step, which should be near `STEP_SECONDS` long. Only clear speech gives a result."""
        if speech.probability < _LEAST_PROBABILITY:
            return None
        vector = self.vector(speech.band_power * self._evening)
        whole = float(speech.band_power @ _WIDTHS_HZ)
        spoken = float(speech.band_power @ (_WIDTHS_HZ * speech.band_gains))
        self._usual_power += seconds / _USUAL_SECONDS * (spoken - self._usual_power)
        is_clear = speech.probability > 0.5 and spoken > max(whole / 2, _FAINT_RATIO * self._usual_power)
        if not is_clear:
            return None
        self._even_out(speech.band_power, seconds)
        return FrameEmbedding(vector, seconds)

    def _even_out(self, band_power: Float32, seconds: float) -> None:
        """A microphone's colour is much of any embedding, so the talk's smooth mean spectrum is made the usual one."""
        self._heard_seconds = min(self._heard_seconds + seconds, _COLOUR_SECONDS)
        step = seconds / self._heard_seconds
        _follow_colour(band_power, self._usual_shape, _SMOOTHING, step, self._colour, self._evening)

    def vector(self, band_power: Float32) -> Float32:
        """Take the next step's mean power in each of the speech network's bands. Returns (EMBEDDING_SIZE,)."""
        return _advance(band_power, self._past, self._clock, *self._weights)


def frame_embeddings(
    audio: Floats, sample_rate: int, patience_seconds: float = np.inf
) -> Iterator[tuple[float, FrameEmbedding]]:
    """Those of a recording (frames, one or two channels), with their times. It gives up after so long without any."""
    transform = Transform(sample_rate, 2 * STEP_SECONDS / _HOPS_PER_STEP)
    denoiser, embedder, hop = Denoiser(transform), SpeakerEmbedder(), transform.hop_frames
    rows, last_seconds = np.pad(audio[:, [0, -1]].T.astype(np.float32), ((0, 0), (transform.size, 0))), 0.0
    for hops in range(len(audio) // hop):
        if (seconds := hops * transform.hop_seconds) > last_seconds + patience_seconds:
            return
        speech = denoiser.hear(hops, transform.analyse(rows[:, (hops + 1) * hop :][:, : transform.size]))
        if hops % _HOPS_PER_STEP == 0 and (
            frame_embedding := embedder.hear(speech, _HOPS_PER_STEP * transform.hop_seconds)
        ):
            last_seconds = seconds
            yield seconds, frame_embedding


@kernel
def fill_shape(power: Float32, shape: Float32) -> None:
    """Each band's log level over the frame's own, so that the input's level is of no account."""
    total = 1e-36
    for band in range(BAND_COUNT):
        total += power[band]
    scale = np.float32(BAND_COUNT / total)
    for band in range(BAND_COUNT):
        shape[band] = np.float32(1 / _SHAPE_SCALE) * fine_log(power[band] * scale + np.float32(1e-6)) + np.float32(1)


@kernel
def _follow_colour(
    power: Float32, usual_shape: Float32, smoothing: Float32, step: float, colour: Float32, evening: Float32
) -> None:
    """Update `colour`, and write the gains that undo it to `evening`. Each row of `smoothing` adds up to 1."""
    middle = 0.0
    fill_shape(power, evening)
    for band in range(BAND_COUNT):
        colour[band] += step * (evening[band] - usual_shape[band] - colour[band])
    for band in range(_MIDDLE_BANDS[0], _MIDDLE_BANDS[1]):
        middle += colour[band] / (_MIDDLE_BANDS[1] - _MIDDLE_BANDS[0])
    project(smoothing, colour, evening)
    for band in range(BAND_COUNT):
        evening[band] = np.exp(min(_MOST_LOG, max(-_MOST_LOG, _SHAPE_SCALE * (middle - evening[band]))))


@kernel
def _advance(
    power: Float32,
    past: Float32,
    clock: Integers,
    taps: Float32,
    tap_biases: Float32,
    wide: Float32,
    wide_biases: Float32,
    out: Float32,
) -> Float32:
    units, joined = np.empty(UNITS, np.float32), np.empty(TAPS * UNITS, np.float32)
    fill_shape(power, units)
    now = clock[0] = clock[0] + 1
    for layer in range(len(STRIDES)):
        for n in range(UNITS):
            past[layer, now % _PAST_STEPS, n] = units[n]
        for tap in range(TAPS):
            then = (now - (TAPS - 1 - tap) * STRIDES[layer]) % _PAST_STEPS
            for n in range(UNITS):
                joined[tap * UNITS + n] = past[layer, then, n]
        project(taps[layer], joined, units)
        for n in range(UNITS):
            units[n] = max(units[n] + tap_biases[layer, n], np.float32(0))
    spread, vector = np.empty(WIDE_UNITS + 1, np.float32), np.empty(EMBEDDING_SIZE, np.float32)
    project(wide, units, spread)
    for n in range(WIDE_UNITS):
        spread[n] = max(spread[n] + wide_biases[n], np.float32(0))
    spread[WIDE_UNITS] = 1  # the last column of `out` is its bias
    project(out, spread, vector)
    return vector
