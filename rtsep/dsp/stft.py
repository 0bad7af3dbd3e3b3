"""A short-time Fourier transform with fine frequency resolution and little latency.

The analysis window is long and rises slowly; the synthesis window covers only its last two hops
(Mauler and Martin 2007). Their product is a Hann window, so overlap-add gives the input back.
"""

import numpy as np

from rtsep.dsp.arrays import Float32, Floats
from rtsep.dsp.fourier import Fourier, fast_size
from rtsep.dsp.kernel import kernel

ANALYSIS_SECONDS = 0.064


class Transform:
    """Windows and FFTs at one sample rate. Spectra are (4, bins): Re left, Im left, Re right, Im right."""

    def __init__(self, sample_rate: int, latency_seconds: float) -> None:
        self.sample_rate = sample_rate
        self.hop_frames = hop = fast_size(int(round(sample_rate * latency_seconds, 6) / 2), -1)
        self.hop_seconds = hop / sample_rate
        self.size = size = 2 * hop * fast_size(round(ANALYSIS_SECONDS / 2 / self.hop_seconds), 1)
        self.frequencies_hz: Floats = np.fft.rfftfreq(size, 1 / sample_rate)
        hann = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)) ** 2
        rising = np.sin(np.pi * (np.arange(size - hop) + 0.5) / (2 * (size - hop)))
        analysis = np.concatenate([rising, np.sqrt(hann[hop:])])
        # A sound then has the same spectrum at every rate: the square root of its power density per kHz.
        analysis /= np.sqrt(np.sum(analysis**2) * sample_rate / 2000)
        self.window: Float32 = analysis.astype(np.float32)
        self._synthesis = (hann / analysis[-2 * hop :]).astype(np.float32)
        self._fourier = Fourier(size)

    def analyse(self, history: Float32) -> Float32:
        """The spectrum of the newest `size` frames of `history`, which is (2, frames)."""
        return self._fourier.forward(np.ascontiguousarray(history)[None], self.window, 0, self.size // 2 + 1)[0, :]

    def synthesise(self, spectra: Float32, tails: Float32) -> Float32:
        """Turn spectra (sources, 4, bins) into one finished hop each, shaped like `tails`.

        `tails` (sources, hop, one or two channels) holds the overlap from the last call, and is updated.
        """
        return _overlap_add(self._fourier.inverse(spectra, self._synthesis), tails)


@kernel
def _overlap_add(frames: Float32, tails: Float32) -> Float32:
    count, hop, channels = tails.shape
    finished = np.empty_like(tails)
    for k in range(count):
        tail, done = tails[k].reshape(-1), finished[k].reshape(-1)
        left, right, late_left, late_right = frames[k, 0], frames[k, 1], frames[k, 0, hop:], frames[k, 1, hop:]
        if channels == 2:
            for n in range(hop):
                done[2 * n], done[2 * n + 1] = tail[2 * n] + left[n], tail[2 * n + 1] + right[n]
            for n in range(hop):
                tail[2 * n], tail[2 * n + 1] = late_left[n], late_right[n]
        else:
            for n in range(hop):
                done[n], tail[n] = tail[n] + left[n], late_left[n]
    return finished
