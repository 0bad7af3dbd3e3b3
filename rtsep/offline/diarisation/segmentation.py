"""Who of up to three local speakers talks when, in each window, by pyannote's model (Plaquet and Bredin 2023).

A local speaker's number holds only within their window.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from rtsep.dsp.arrays import Booleans, Float32, Floats
from rtsep.offline.diarisation.grid import FRAME_SAMPLES, frames_in
from rtsep.offline.diarisation.windows import WINDOW_FRAMES, Window

SegmentationModel = Callable[[Float32], Float32]
"""From (batch, samples) at 16 kHz to (batch, frames, 7): the log-probability of each row of `_POWERSET`."""
THRESHOLD = 0.4
"""Of a probability of talk. It is under a half because faint talk is missed far more often than invented."""
CHANGE_FRAMES = frames_in(0.2)
_POWERSET = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1]], np.float32)
_MODEL_STEP_SAMPLES, _MODEL_FRAME_SAMPLES = 270, 991
_TAPER = np.hamming(WINDOW_FRAMES)
"""A window knows more of its middle than of its edges."""


class LocalSpeakers(NamedTuple):
    first_frame: int
    probabilities: Floats
    """(frames, 3): that each one talks."""

    @property
    def frames(self) -> slice:
        return slice(self.first_frame, self.first_frame + len(self.probabilities))

    @property
    def taper(self) -> Floats:
        """(frames,): how much each frame's result counts."""
        return _TAPER[: len(self.probabilities)]

    @property
    def activity(self) -> Floats:
        """(frames, 3): that anyone talks, that two do, and that one takes over from another."""
        probabilities, reach = self.probabilities.astype(np.float32), 2 * CHANGE_FRAMES + 1
        before, after = (
            ndimage.uniform_filter1d(probabilities, reach, axis=0, origin=way * CHANGE_FRAMES) for way in (1, -1)
        )
        change = np.minimum(np.maximum(after - before, 0).sum(axis=1), np.maximum(before - after, 0).sum(axis=1))
        talkers = probabilities.sum(axis=1)
        return np.column_stack([np.minimum(talkers, 1), np.maximum(talkers - 1, 0), change])

    @property
    def is_alone(self) -> Booleans:
        """(frames, 3): whether each one talks, and nobody else."""
        talkers, most = self.probabilities.sum(axis=1, keepdims=True), self.probabilities.max(axis=1, keepdims=True)
        return np.asarray((self.probabilities == most) & (talkers > THRESHOLD) & (talkers - most < THRESHOLD))


def local_speakers(window: Window, model: SegmentationModel) -> LocalSpeakers:
    padded = np.pad(window.audio, (0, WINDOW_FRAMES * FRAME_SAMPLES - len(window.audio)))
    probabilities = np.exp(model(padded[None] / (np.abs(padded).max() + np.float32(1e-20)))[0]) @ _POWERSET
    middles = (np.arange(len(window.audio) // FRAME_SAMPLES) + 0.5) * FRAME_SAMPLES
    nearest = np.rint((middles - _MODEL_FRAME_SAMPLES / 2) / _MODEL_STEP_SAMPLES).astype(int)
    return LocalSpeakers(window.first_frame, probabilities.take(nearest, axis=0, mode="clip").astype(np.float16))


def averaged(windows: Iterable[LocalSpeakers], values: Iterable[Floats], shape: tuple[int, int]) -> Floats:
    """The mean (frames, columns) of each window's `values` (its frames, columns), where the windows overlap."""
    sums, weights = np.zeros(shape, np.float32), np.full((shape[0], 1), 1e-9, np.float32)
    for window, own in zip(windows, values, strict=True):
        sums[window.frames] += window.taper[:, None] * own
        weights[window.frames] += window.taper[:, None]
    return sums / weights
