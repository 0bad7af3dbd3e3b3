"""YAMNet, a MobileNet (Howard and others 2017), in steps that are each a small part of a hop."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from rtsep.dsp.arrays import Float32
from rtsep.dsp.kernel import kernel

RATE, PATCH_FRAMES = 16000, 15600
PATCH_SECONDS = PATCH_FRAMES / RATE
_HOP_FRAMES, _FFT_SIZE = 160, 512
_LEAST_LEVEL = 0.001
_CEILING = 6.0


class Layer(NamedTuple):
    weights: Float32
    """(3, 3, channels) for a filter of each channel, and (given, made) for a mixing of them."""
    biases: Float32
    stride: int


class Judgement(NamedTuple):
    scores: Float32
    """From 0 to 1, for each class."""
    embedding: Float32
    """Of unit length."""


@dataclass(frozen=True, eq=False)
class Yamnet:
    classes: tuple[str, ...]
    window: Float32
    mel: Float32
    """(bins, bands)."""
    layers: tuple[Layer, ...]
    head: Layer

    def judge(self, audio: Float32, sample_rate: int) -> Generator[None, None, Judgement]:
        """Of `PATCH_SECONDS` of one channel. It yields between steps."""
        patch = np.zeros(PATCH_FRAMES, np.float32)
        resampled = audio if sample_rate == RATE else soxr.resample(audio, sample_rate, RATE, "MQ")
        patch[: len(resampled)] = resampled[:PATCH_FRAMES]
        yield
        frames = sliding_window_view(patch, len(self.window))[::_HOP_FRAMES] * self.window
        levels = np.log(np.abs(np.fft.rfft(frames, _FFT_SIZE)).astype(np.float32) @ self.mel + np.float32(_LEAST_LEVEL))
        # The first layer filters one channel in many ways.
        units = np.repeat(levels[..., None], len(self.layers[0].biases), axis=2)
        for weights, biases, stride in self.layers:
            if weights.ndim == 3:
                yield
                units = _filtered(units, weights, biases, stride)
            else:
                units = (units.reshape(-1, len(weights)) @ weights).reshape(*units.shape[:2], -1)
                _rectify(units, biases)
        yield
        embedding = units.mean(axis=(0, 1))
        logits = np.clip(embedding @ self.head.weights + self.head.biases, -30, 30)
        return Judgement(1 / (1 + np.exp(-logits)), embedding / (np.linalg.norm(embedding) + np.float32(1e-9)))


@kernel
def _rectify(units: Float32, biases: Float32) -> None:
    for row in range(units.shape[0]):
        for column in range(units.shape[1]):
            own = units[row, column]
            for n in range(len(biases)):
                own[n] = min(np.float32(_CEILING), max(np.float32(0), own[n] + biases[n]))


@kernel
def _filtered(units: Float32, weights: Float32, biases: Float32, stride: int) -> Float32:
    """With zeros all around, or with a stride of 2 only after the ends, as TensorFlow pads an even size."""
    rows, columns, channels = units.shape
    made = np.zeros((rows // stride, columns // stride, channels), np.float32)
    for row in range(made.shape[0]):
        for column in range(made.shape[1]):
            own = made[row, column]
            for down in range(3):
                for across in range(3):
                    y, x = stride * row + down + stride - 2, stride * column + across + stride - 2
                    if 0 <= y < rows and 0 <= x < columns:
                        given, gains = units[y, x], weights[down, across]
                        for n in range(channels):
                            own[n] += gains[n] * given[n]
    _rectify(made, biases)
    return made
