"""Short-time spectra of a whole stretch at once, under symmetric Hann windows that overlap fourfold."""

import numpy as np

from rtsep._arrays import Float32
from rtsep.frames._fourier import Fourier

OVERLAP = 4


def frame_count(samples: int, size: int) -> int:
    return (samples - 1) // (size // OVERLAP) + OVERLAP


def spectra(audio: Float32, size: int) -> Float32:
    """Of `audio` (count, 2, samples), the spectra (frames, count, 4, bins)."""
    hop = size // OVERLAP
    padded = np.pad(audio, ((0, 0), (0, 0), (size - hop, size - 1)))
    frames = np.lib.stride_tricks.sliding_window_view(padded, size, axis=-1)[:, :, ::hop].transpose(2, 0, 1, 3)
    rows = np.empty((frame_count(audio.shape[2], size), len(audio), 4, size // 2 + 1), np.float32)
    for index in range(len(audio)):
        rows[:, index] = Fourier(size).forward(np.ascontiguousarray(frames[:, index]), _window(size), 0, size // 2 + 1)
    return rows


def audio_of(rows: Float32, samples: int) -> Float32:
    """The inverse of `spectra`."""
    frames, count, _, bins = rows.shape
    size = 2 * (bins - 1)
    hop, window = size // OVERLAP, _window(size) * np.float32(size**2 / 1.5)
    audio = np.zeros((count, 2, frames + OVERLAP - 1, hop), np.float32)
    for index in range(count):
        pieces = Fourier(size).inverse(np.ascontiguousarray(rows[:, index]), window)
        for part in range(OVERLAP):
            audio[index, :, part : part + frames] += pieces[..., part * hop : (part + 1) * hop].swapaxes(0, 1)
    return audio.reshape(count, 2, -1)[..., size - hop : size - hop + samples]


def _window(size: int) -> Float32:
    return (np.hanning(size + 1)[:-1] / size).astype(np.float32)
