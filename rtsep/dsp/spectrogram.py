"""Whole recordings as the engine would see them, for learning from."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.stft import Transform


def magnitude_spectrogram(audio: Floats, sample_rate: int, step_seconds: float) -> Float32:
    """Magnitudes (steps, bins) of `audio` (frames,) under the engine's analysis window."""
    window = Transform(sample_rate, 0.016).window
    padded = np.concatenate([np.zeros(len(window) - 1, np.float32), audio.astype(np.float32)])
    step = round(step_seconds * sample_rate)
    frames = sliding_window_view(padded, len(window))[min(step, len(audio)) - 1 :: step]
    return np.asarray(np.abs(np.fft.rfft(frames * window)), np.float32)
