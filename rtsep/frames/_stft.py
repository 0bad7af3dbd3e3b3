"""A short-time Fourier transform with fine frequency resolution and little latency.

The analysis window is long and rises slowly; the synthesis window covers only its last two hops
(Mauler and Martin 2007). Their product is a Hann window, so overlap-add gives the input back.
"""

import numpy as np
from scipy import fft

from rtsep._arrays import Complexes, Float32, Floats
from rtsep._kernel import kernel

ANALYSIS_SECONDS = 0.064


class Transform:
    """Windows and FFTs at one sample rate. Spectra are (4, bins): Re left, Im left, Re right, Im right."""

    def __init__(self, sample_rate: int, latency_seconds: float) -> None:
        self.sample_rate = sample_rate
        self.hop_frames = hop = fft.prev_fast_len(int(round(sample_rate * latency_seconds, 6) / 2))
        self.hop_seconds = hop / sample_rate
        self.size = size = hop * fft.next_fast_len(round(ANALYSIS_SECONDS / self.hop_seconds))
        self.frequencies_hz: Floats = fft.rfftfreq(size, 1 / sample_rate)
        hann = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2
        rising = np.sin(np.pi * (np.arange(size - hop) + 0.5) / (2 * (size - hop)))
        analysis = np.concatenate([rising, np.sqrt(hann[hop:])])
        # A sound then has the same spectrum at every rate: the square root of its power density per kHz.
        analysis /= np.sqrt(np.sum(analysis**2) * sample_rate / 2000)
        self.window: Float32 = analysis.astype(np.float32)
        brief = np.sin(np.pi * (np.arange(size // 2) + 0.5) / (size // 2)) ** 2 / (size // 2)
        self._windows = np.array([analysis, np.pad(brief, (size - len(brief), 0))], np.float32)
        self._synthesis = (hann / analysis[-2 * hop :]).astype(np.float32)

    def analyse(self, history: Float32) -> Float32:
        """The spectrum of the newest `size` frames of `history`, which is (2, frames)."""
        return self.analyse_twice(history)[0, :]

    def analyse_twice(self, history: Float32) -> Float32:
        """That spectrum, and one under a Hann window on the newer half of the frame: (2, 4, bins).

        The second is free, because SciPy transforms four rows at once faster than two one by one.
        """
        return as_rows(fft.rfft(_windowed(history, self._windows)))

    def mean_square(self, power: Float32) -> float:
        """The mean square of the samples of a steady sound whose spectra have `power` |x|², (bins,)."""
        return float(power.sum()) * float(self.frequencies_hz[1]) / 2000

    def synthesise(self, spectra: Float32, tails: Float32) -> Float32:
        """Turn spectra (sources, 4, bins) into one finished hop each, (sources, hop, 2).

        `tails` (sources, hop, 2) holds the overlap from the last call, and is updated.
        """
        frames: Floats = fft.irfft(as_complex(spectra), self.size)
        return _overlap_add(frames, self._synthesis, tails)


@kernel
def as_rows(spectra: Complexes) -> Float32:
    """Spectra (count, 2, bins) as real rows, (count, 4, bins)."""
    count, _, bins = spectra.shape
    rows, pairs = np.empty((count, 4, bins), np.float32), spectra.view(np.float32)
    for k in range(count):
        for channel in range(2):
            for f in range(bins):
                rows[k, 2 * channel, f] = pairs[k, channel, 2 * f]
                rows[k, 2 * channel + 1, f] = pairs[k, channel, 2 * f + 1]
    return rows


@kernel
def _windowed(history: Float32, windows: Float32) -> Float32:
    count, size = windows.shape
    frames = np.empty((count, 2, size), np.float32)
    for k in range(count):
        for channel in range(2):
            newest = history[channel, history.shape[1] - size :]
            for n in range(size):
                frames[k, channel, n] = newest[n] * windows[k, n]
    return frames


@kernel
def as_complex(spectra: Float32) -> Complexes:
    """The inverse of `as_rows`. An odd count is padded with zeros, which SciPy transforms faster."""
    count, _, bins = spectra.shape
    pairs = np.empty((count + count % 2, 2, 2 * bins), np.float32)
    pairs[count:] = 0
    for k in range(count):
        for channel in range(2):
            for f in range(bins):
                pairs[k, channel, 2 * f] = spectra[k, 2 * channel, f]
                pairs[k, channel, 2 * f + 1] = spectra[k, 2 * channel + 1, f]
    return pairs.view(np.complex64)


@kernel
def _overlap_add(frames: Floats, window: Float32, tails: Float32) -> Float32:
    hop = tails.shape[1]
    start = frames.shape[2] - 2 * hop
    finished = np.empty_like(tails)
    for source in range(len(tails)):
        for channel in range(2):
            for n in range(hop):
                finished[source, n, channel] = (
                    tails[source, n, channel] + window[n] * frames[source, channel, start + n]
                )
                tails[source, n, channel] = window[hop + n] * frames[source, channel, start + hop + n]
    return finished
