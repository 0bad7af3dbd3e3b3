"""Short-time spectra of a whole stretch, under symmetric Hann windows that overlap fourfold."""

from collections.abc import Iterable, Iterator

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.fourier import Fourier

OVERLAP = 4


def frame_count(samples: int, size: int) -> int:
    return (samples - 1) // (size // OVERLAP) + OVERLAP


def each_spectrum(audio: Float32, size: int) -> Iterator[Float32]:
    """Of `audio` (count, 2, samples), one frame's spectra (count, 4, bins) after another."""
    hop, fourier, window = size // OVERLAP, Fourier(size), _window(size)
    padded = np.pad(audio, ((0, 0), (0, 0), (size - hop, size - 1)))
    for start in range(0, hop * frame_count(audio.shape[2], size), hop):
        yield fourier.forward(padded[..., start : start + size].copy(), window, 0, size // 2 + 1)


def spectra(audio: Float32, size: int) -> Float32:
    """Of `audio` (2, samples), the spectra (frames, 4, bins)."""
    rows = np.empty((frame_count(audio.shape[1], size), 4, size // 2 + 1), np.float32)
    for index, spectrum in enumerate(each_spectrum(audio[None], size)):
        rows[index] = spectrum[0]
    return rows


def audio_of(frames: Iterable[Float32], count: int, samples: int, size: int) -> Float32:
    """The inverse of `each_spectrum`."""
    hop, fourier, window = size // OVERLAP, Fourier(size), _window(size) * np.float32(size**2 / 1.5)
    audio = np.zeros((count, 2, samples + 2 * size), np.float32)
    for index, spectrum in enumerate(frames):
        audio[..., index * hop : index * hop + size] += fourier.inverse(spectrum, window)
    return audio[..., size - hop : size - hop + samples]


def _window(size: int) -> Float32:
    return (np.hanning(size + 1)[:-1] / size).astype(np.float32)
