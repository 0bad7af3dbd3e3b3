"""The input's lowest 4 kHz at about 8 kHz, on a clock that keeps step with a transform's hops and bins."""

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.fourier import fast_size
from rtsep.dsp.resampler import Resampler
from rtsep.dsp.stft import Transform

RATE = 8000
DELAY_SAMPLES = 8
"""The low band ends this long before the input does."""


class LowBand:
    def __init__(self, transform: Transform) -> None:
        self.hop = min(transform.hop_frames, fast_size(round(transform.hop_seconds * RATE), 1))
        ratio = transform.hop_frames / self.hop
        places = ratio * np.arange(transform.size // transform.hop_frames * self.hop)
        self.window: Float32 = (ratio * np.interp(places, np.arange(transform.size), transform.window)).astype("f4")
        """Under it, the low band has the same spectrum as the input has under the transform's."""
        frames = np.arange(-int((self.hop + 2 * DELAY_SAMPLES) * ratio), 0)
        lags = frames[:, None] / ratio - (np.arange(-self.hop, 0) - DELAY_SAMPLES)
        taper = np.where(np.abs(lags) < DELAY_SAMPLES, np.cos(np.pi / 2 * lags / DELAY_SAMPLES) ** 2, 0)
        self.resampler = Resampler((np.sinc(lags) * taper / ratio).T)
        """For the samples (2, hop) that the newest hop of a history (2, frames) completes."""
